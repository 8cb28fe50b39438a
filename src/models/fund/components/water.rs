//! Water resources (W.1). Technology lessens the impact from 2000.

use super::{Bases, Regions, YearInputs};
use crate::models::lanes::{Base, Bounded, product};

#[inline(always)]
pub fn update(step: &YearInputs, bases: &Bases, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let technology = (1.0 - global.watechrate).powi((step.year - 2000).max(0));
    let people = Base::new(now.population / regional.pop90);
    let growth = product([(&bases.richer, global.wrel), (&people, global.wrpl), (&bases.warming, global.wrnl)]);
    now.water = (regional.wrbm * regional.gdp90 * technology * growth).at_most(0.1 * now.income);
}
