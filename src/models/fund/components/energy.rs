//! What is saved on heating (E.1) and on cooling (E.2), which is negative.

use std::f64::consts::FRAC_PI_4;

use super::{Regions, YearInputs};
use crate::models::fund::by_region::Base;

#[inline(always)]
pub fn update(step: &YearInputs, warming: &Base, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let scale = now.cumaeei * regional.gdp90 * now.population / regional.pop90;
    now.heating = scale * regional.hebm * now.temp.map(f64::atan) / FRAC_PI_4 * now.richer(global.heel);
    now.cooling = scale * regional.cebm * warming.to_the(global.cenl) * now.richer(global.ceel);
}
