//! Deaths and sickness from diarrhoea (HD.1).

use super::{Regions, YearInputs};
use crate::models::fund::ByRegion;
use crate::models::lanes::each;

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    // The world had warmed by 0.49 °C in 1990.
    let preindustrial_c = regional.temp90 - 0.49 * regional.bregtmp;
    let warmer = (preindustrial_c + now.regtmp) / preindustrial_c;
    let log_warmer = each!(region => if preindustrial_c[region] > 0.0 { warmer[region] } else { 1.0 }).ln();
    let extra = |rate: ByRegion, elasticity: f64, power: f64| {
        rate * now.population * now.richer(elasticity) * ((power * log_warmer).exp() - 1.0)
    };
    (now.diadead, now.diasick) = (
        extra(regional.diamort, global.diamortel, global.diamortnl),
        extra(regional.diayld, global.diayldel, global.diayldnl),
    );
}
