//! People and land. From 1990, climate's deaths and migrants change the population.

use super::{Regions, YearInputs};
use crate::models::fund::ByRegion;

pub fn start(step: &YearInputs, now: &mut Regions) {
    (now.population, now.area) = (step.regional.pop0, step.regional.area0);
    now.popdens = now.population / now.area * 1e6;
}

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let last = step.last;
    let is_perturbed = step.year >= 1990 && step.global.runwithoutpopulationperturbation == 0.0;
    let dead = last.dead.map(|dead| dead.max(0.0));
    let change = if is_perturbed { last.enter / 1e6 - last.leave / 1e6 - dead / 1e6 } else { ByRegion::ZERO };
    let population = (1.0 + 0.01 * last.pgrowth) * (last.population + change);
    now.population = population.map(|millions| if millions < 0.0 { 1e-6 } else { millions });
    now.area = last.area - last.landloss;
    now.popdens = now.population / now.area * 1e6;
}
