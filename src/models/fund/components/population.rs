//! People and land. From 1990, climate's deaths and migrants change the population.

use super::{Region, YearInputs};

pub fn start(step: &YearInputs, now: &mut Region) {
    (now.population, now.area) = (step.regional.pop0, step.regional.area0);
    now.popdens = now.population / now.area * 1e6;
}

pub fn update(step: &YearInputs, now: &mut Region) {
    let last = step.last;
    let is_perturbed = step.year >= 1990 && step.global.runwithoutpopulationperturbation == 0.0;
    let change = if is_perturbed { last.enter / 1e6 - last.leave / 1e6 - last.dead.max(0.0) / 1e6 } else { 0.0 };
    now.population = (1.0 + 0.01 * last.pgrowth) * (last.population + change);
    if now.population < 0.0 {
        now.population = 1e-6;
    }
    now.area = last.area - last.landloss;
    now.popdens = now.population / now.area * 1e6;
}
