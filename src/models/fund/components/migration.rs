//! People who lose their land to the sea, and what their move costs them and their hosts, as multiples of income.

use super::{Draw, Regions};
use crate::models::fund::ByRegion;
use crate::models::lanes::Bounded;

#[inline(always)]
pub fn update(draw: &Draw, now: &mut Regions) {
    now.leave = draw.regions.coastpd * now.popdens * now.landloss.at_least(0.0);
    now.leavecost = draw.global.emcst * now.ypc * now.leave / 1e9;
    let origins = now.leave.0.iter().zip(&draw.migration);
    now.enter = origins.fold(ByRegion::ZERO, |entering, (people, shares)| entering + *people * *shares);
    now.entercost = draw.global.immcst * now.ypc * now.enter / 1e9;
}
