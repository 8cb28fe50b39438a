//! Deaths and sickness from diarrhoea (HD.1).

use super::{Region, YearInputs};

pub fn update(step: &YearInputs, now: &mut Region) {
    let global = step.global;
    let regional = step.regional;
    // The world had warmed by 0.49 °C in 1990.
    let preindustrial_c = regional.temp90 - 0.49 * regional.bregtmp;
    let log_warmer = if preindustrial_c > 0.0 { ((preindustrial_c + now.regtmp) / preindustrial_c).ln() } else { 0.0 };
    let extra = |rate: f64, elasticity: f64, power: f64| {
        rate * now.population * now.richer(elasticity) * ((power * log_warmer).exp() - 1.0)
    };
    (now.diadead, now.diasick) = (
        extra(regional.diamort, global.diamortel, global.diamortnl),
        extra(regional.diayld, global.diayldel, global.diayldnl),
    );
}
