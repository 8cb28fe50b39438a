//! What is saved on heating (E.1) and on cooling (E.2), which is negative.

use std::f64::consts::FRAC_PI_4;

use super::climate::Warming;
use super::{Region, YearInputs};

pub fn update(step: &YearInputs, warming: Warming, now: &mut Region) {
    let global = step.global;
    let regional = step.regional;
    let scale = now.cumaeei * regional.gdp90 * now.population / regional.pop90;
    now.heating = scale * regional.hebm * now.temp.atan() / FRAC_PI_4 * now.richer(global.heel);
    now.cooling = scale * regional.cebm * warming.to_the(global.cenl) * now.richer(global.ceel);
}
