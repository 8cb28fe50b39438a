//! Water resources (W.1). Technology lessens the impact from 2000.

use super::{Regions, YearInputs};
use crate::models::fund::by_region::{Base, Bounded};

#[inline(always)]
pub fn update(step: &YearInputs, warming: &Base, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let technology = (1.0 - global.watechrate).powi((step.year - 2000).max(0));
    let demand = now.richer(global.wrel) * (now.population / regional.pop90).powf(global.wrpl);
    now.water =
        (regional.wrbm * regional.gdp90 * technology * demand * warming.to_the(global.wrnl)).at_most(0.1 * now.income);
}
