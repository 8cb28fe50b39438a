//! All deaths and years of sickness, and their value (MM.1, MM.2).

use super::{Bases, Regions, YearInputs};
use crate::models::fund::ByRegion;
use crate::models::lanes::each;

#[inline(always)]
pub fn update(step: &YearInputs, bases: &Bases, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let diseases = [now.dengue, now.schisto, now.malaria, now.cardheat + now.cardcold, now.resp];
    let dead = diseases.into_iter().fold(ByRegion::ZERO, |sum, deaths| sum + deaths)
        + now.diadead
        + now.hurrdead
        + now.extratropicalstormsdead
        + step.exogenous.dead_other;
    // So FUND has it: more deaths than people are replaced by almost none.
    let millions = now.population;
    now.dead =
        each!(region => if dead[region] > millions[region] * 1e6 { millions[region] / 1e6 } else { dead[region] });
    let years = |for_each_death: [ByRegion; 5]| {
        diseases.iter().zip(&for_each_death).fold(ByRegion::ZERO, |sum, (deaths, years)| sum + *deaths * *years)
    };
    now.yll = years([regional.d2ld, regional.d2ls, regional.d2lm, regional.d2lc, regional.d2lr]);
    now.yld = years([regional.d2dd, regional.d2ds, regional.d2dm, regional.d2dc, regional.d2dr])
        + now.diasick
        + step.exogenous.sick_other;

    now.vsl = global.vslbm * bases.ypc.over(global.vslypc0).to_the(global.vslel);
    now.vmorb = global.vmorbbm * bases.ypc.over(global.vmorbypc0).to_the(global.vmorbel);
    (now.deadcost, now.morbcost) = (now.vsl * now.dead / 1e9, now.vmorb * now.yld / 1e9);
}
