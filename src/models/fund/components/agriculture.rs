//! Agriculture: the rate of warming (A.2), its level (A.3) and CO2 fertilization (A.4), on a falling share of income (A.5).

use std::f64::consts::LN_2;

use super::{Regions, YearInputs};
use crate::models::lanes::Bounded;

/// The warming in a year for which `agrbm` is the impact.
const BENCHMARK_C: f64 = 0.04;

pub fn start(step: &YearInputs, now: &mut Regions) {
    now.agrate = step.regional.agrbm * (0.005 / BENCHMARK_C).powf(step.global.agnl) * step.regional.agtime;
}

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let last = step.last;
    let pace = (now.temp - last.temp).map(f64::abs) / BENCHMARK_C;
    now.agrate = regional.agrbm * pace.powf(global.agnl) + (1.0 - 1.0 / regional.agtime) * last.agrate;
    now.aglevel = regional.aglparl * now.temp + regional.aglparq * now.temp.squared();
    now.agco2 = regional.agcbm / LN_2 * step.last_log_co2;
    now.agrish = regional.agrish0 * now.richer(-global.agel);
    // The sum is a gain, so the cap limits gains and not losses (A.1).
    now.agcost = (now.agrate + now.aglevel + now.agco2).at_most(1.0) * now.agrish * now.income;
}
