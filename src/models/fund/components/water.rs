//! Water resources (W.1). Technology lessens the impact from 2000.

use super::climate::Warming;
use super::{Region, YearInputs};
use crate::models::fund::state::at_most;

pub fn update(step: &YearInputs, warming: Warming, now: &mut Region) {
    let global = step.global;
    let regional = step.regional;
    let technology = (1.0 - global.watechrate).powi((step.year - 2000).max(0));
    let demand = now.richer(global.wrel) * (now.population / regional.pop90).powf(global.wrpl);
    now.water =
        at_most(regional.wrbm * regional.gdp90 * technology * demand * warming.to_the(global.wrnl), 0.1 * now.income);
}
