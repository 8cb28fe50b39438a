//! The 15 categories added up. Market damages cannot pass income, and only they feed back on it.

use super::{Regions, YearInputs};
use crate::models::lanes::Bounded;

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let gains = now.water + now.forests + now.heating + now.cooling + now.agcost;
    let market = now.drycost + now.protcost + now.entercost + now.hurrdam + now.extratropicalstormsdam - gains;
    now.eloss = (market + step.exogenous.eloss_other).at_most(now.income);
    now.sloss = now.species + now.deadcost + now.morbcost + now.wetcost + now.leavecost + step.exogenous.sloss_other;
    now.other = now.eloss - market + step.exogenous.sloss_other;
    now.loss = (now.eloss + now.sloss) * 1e9;
}
