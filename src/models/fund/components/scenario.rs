//! The scenario's growth rates, and the uncertainty about them, which widens from 2000.

use super::{Regions, YearInputs};

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let given = step.exogenous;
    let noise = step.regional;
    let half_centuries = (f64::from(step.year) - step.global.timeofuncertaintystart).max(0.0) / 50.0;
    let spread = half_centuries / (1.0 + half_centuries);
    now.pgrowth = given.scenpgrowth + noise.pgadd * spread;
    now.ypcgrowth = given.scenypcgrowth + noise.ecgradd * spread;
    now.aeei = given.scenaeei + noise.aeeiadd * spread;
    now.acei = given.scenacei + noise.aceiadd * spread;
    now.forestemm = given.scenforestemm + noise.foremadd * spread;
}
