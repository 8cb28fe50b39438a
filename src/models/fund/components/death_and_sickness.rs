//! All deaths and years of sickness, and their value (MM.1, MM.2).

use super::{Region, YearInputs};

pub fn update(step: &YearInputs, now: &mut Region) {
    let global = step.global;
    let regional = step.regional;
    let diseases = [now.dengue, now.schisto, now.malaria, now.cardheat + now.cardcold, now.resp];
    now.dead = diseases.iter().sum::<f64>()
        + now.diadead
        + now.hurrdead
        + now.extratropicalstormsdead
        + step.exogenous.dead_other;
    // So FUND has it: more deaths than people are replaced by almost none.
    if now.dead > now.population * 1e6 {
        now.dead = now.population / 1e6;
    }
    let years = |for_each_death: [f64; 5]| {
        diseases.iter().zip(for_each_death).map(|(deaths, years)| deaths * years).sum::<f64>()
    };
    now.yll = years([regional.d2ld, regional.d2ls, regional.d2lm, regional.d2lc, regional.d2lr]);
    now.yld = years([regional.d2dd, regional.d2ds, regional.d2dm, regional.d2dc, regional.d2dr])
        + now.diasick
        + step.exogenous.sick_other;

    now.vsl = global.vslbm * (now.ypc / global.vslypc0).powf(global.vslel);
    now.vmorb = global.vmorbbm * (now.ypc / global.vmorbypc0).powf(global.vmorbel);
    (now.deadcost, now.morbcost) = (now.vsl * now.dead / 1e9, now.vmorb * now.yld / 1e9);
}
