//! Temperature (C.4, C.5) and sea level (C.6), each of which moves part of the way to its equilibrium in a year.

use std::f64::consts::LN_2;

use super::{Global, Regions, World, YearInputs};

pub fn start(now: &mut World) {
    (now.temp, now.sea) = (0.2, 0.0);
}

pub fn update(global: &Global, last: &World, now: &mut World) {
    let sensitivity = global.climatesensitivity;
    let delay_years =
        (global.lifetempconst + global.lifetemplin * sensitivity + global.lifetempqd * sensitivity.powi(2)).max(1.0);
    now.temp = last.temp + (sensitivity / 5.35 / LN_2 * now.radforc - last.temp) / delay_years;
    now.sea = last.sea + (global.seas * now.temp - last.sea) / global.lifesea;
}

#[inline(always)]
pub fn regionalize(step: &YearInputs, now: &mut Regions) {
    now.regtmp = step.world.temp * step.regional.bregtmp + step.exogenous.scentemp;
    now.regstmp = step.world.temp * step.regional.bregstmp + step.exogenous.scentemp;
    now.temp = now.regtmp / step.regional.bregtmp;
}
