//! Damage and deaths from tropical storms, which follow the sea's warmth (TS.1, TS.2), and from others, which follow CO2 (ETS.1, ETS.2).

use super::{Regions, YearInputs};

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let stronger = (1.0 + global.hurrpar * now.regstmp).powf(global.hurrnl) - 1.0;
    now.hurrdam = 0.001 * regional.hurrbasedam * now.income * now.richer(global.hurrdamel) * stronger;
    now.hurrdead = 1000.0 * regional.hurrbasedead * now.population * now.richer(global.hurrdeadel) * stronger;

    let stormier = (1.0 + regional.extratropicalstormspar * (step.world.acco2 / global.co2pre))
        .powf(global.extratropicalstormsnl)
        - 1.0;
    now.extratropicalstormsdam =
        regional.extratropicalstormsbasedam * now.income * now.richer(global.extratropicalstormsdamel) * stormier;
    now.extratropicalstormsdead = 1000.0
        * regional.extratropicalstormsbasedead
        * now.population
        * now.richer(global.extratropicalstormsdeadel)
        * stormier;
}
