//! Forestry's gain from warmth and CO2 (F.1).

use super::{Bases, Regions, YearInputs};
use crate::models::lanes::Bounded;

#[inline(always)]
pub fn update(step: &YearInputs, bases: &Bases, now: &mut Regions) {
    let global = step.global;
    let climate = 0.5 * bases.warming.to_the(global.fornl) + 0.5 * global.forco2 * step.last_log_co2;
    now.forests = (step.regional.forbm * now.income * now.richer(global.forel) * climate).at_most(0.1 * now.income);
}
