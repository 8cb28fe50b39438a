//! Forestry's gain from warmth and CO2 (F.1).

use super::climate::Warming;
use super::{Region, YearInputs};
use crate::models::fund::state::at_most;

pub fn update(step: &YearInputs, warming: Warming, now: &mut Region) {
    let global = step.global;
    let climate = 0.5 * warming.to_the(global.fornl) + 0.5 * global.forco2 * step.last_log_co2;
    now.forests = at_most(step.regional.forbm * now.income * now.richer(global.forel) * climate, 0.1 * now.income);
}
