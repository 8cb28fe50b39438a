//! What is saved on heating (E.1) and on cooling (E.2), which is negative.

use std::f64::consts::FRAC_PI_4;

use super::{Bases, Regions, YearInputs};
use crate::models::lanes::product;

#[inline(always)]
pub fn update(step: &YearInputs, bases: &Bases, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let scale = now.cumaeei * regional.gdp90 * now.population / regional.pop90;
    now.heating = scale * regional.hebm * now.temp.map(f64::atan) / FRAC_PI_4 * now.richer(global.heel);
    now.cooling = scale * regional.cebm * product([(&bases.warming, global.cenl), (&bases.richer, global.ceel)]);
}
