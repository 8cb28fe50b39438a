//! The 15 categories added up. Market damages cannot pass income, and only they feed back on it.

use super::{Region, YearInputs};
use crate::models::fund::state::at_most;

pub fn update(step: &YearInputs, now: &mut Region) {
    let gains = now.water + now.forests + now.heating + now.cooling + now.agcost;
    let market = now.drycost + now.protcost + now.entercost + now.hurrdam + now.extratropicalstormsdam - gains;
    now.eloss = at_most(market + step.exogenous.eloss_other, now.income);
    now.sloss = now.species + now.deadcost + now.morbcost + now.wetcost + now.leavecost + step.exogenous.sloss_other;
    now.other = now.eloss - market + step.exogenous.sloss_other;
    now.loss = (now.eloss + now.sloss) * 1e9;
}
