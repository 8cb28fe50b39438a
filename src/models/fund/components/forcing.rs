//! Radiative forcing (C.3).

use super::{Draw, World};

/// What CH4 and N2O lose by absorbing the same wavelengths.
fn overlap(ch4: f64, n2o: f64) -> f64 {
    0.47 * (1.0 + 2.01e-5 * (ch4 * n2o).powf(0.75) + 5.31e-15 * ch4 * (ch4 * n2o).powf(1.52)).ln()
}

/// FUND 3.8 works the aerosols' forcing out from sulphur: natural, and then that of people.
fn sulphate(globso2: f64) -> f64 {
    let sulphur = 34.4 + globso2;
    0.9 - 0.03 * sulphur / 14.6 - 0.08 * (1.0 + sulphur / 34.4).ln() / (1.0_f64 + 14.6 / 34.4).ln()
}

pub fn update(draw: &Draw, year: i32, now: &mut World) {
    let global = &draw.global;
    let before = overlap(global.ch4pre, global.n2opre);
    let rfco2 = 5.35 * (now.acco2 / global.co2pre).ln();
    let rfch4 = 0.036 * (1.0 + global.ch4ind) * (now.acch4.sqrt() - global.ch4pre.sqrt())
        - overlap(now.acch4, global.n2opre)
        + before;
    let rfn2o = 0.12 * (now.acn2o.sqrt() - global.n2opre.sqrt()) - overlap(global.ch4pre, now.acn2o) + before;
    let rfsf6 = 0.000_52 * (now.acsf6 - global.sf6pre);
    let rfso2 = if draw.scenario.is_iwg { sulphate(now.globso2) } else { draw.scenario.rfso2(year) };
    now.radforc = rfco2 + rfch4 + rfn2o + rfsf6 + rfso2;
}
