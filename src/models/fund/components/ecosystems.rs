//! The loss of species (E.2 in the section on ecosystems), and what people would pay to avoid change in nature (E.1).

use super::{Global, Regions, World, YearInputs};
use crate::models::fund::ByRegion;
use crate::models::lanes::Bounded;

pub fn start(global: &Global, now: &mut World) {
    now.nospecies = global.nospecbase;
}

pub fn lose_species(global: &Global, year: i32, last: &World, now: &mut World) {
    let lost = if year > 2000 {
        global.bioloss + global.biosens * ((now.temp - last.temp) / global.dbsta).powi(2)
    } else {
        0.0
    };
    now.nospecies = (last.nospecies * (1.0 - lost)).at_least(global.nospecbase / 100.0);
}

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let global = step.global;
    let valinc = step.regional.valinc;
    let saturating = |x: ByRegion| x / (1.0 + x);
    // `spbm` dollars a person, at an income of `valbase`.
    let willingness =
        global.spbm * now.ypc / global.valbase * saturating(now.ypc / valinc) / saturating(global.valbase / valinc);
    let scarcity = 1.0 - global.bioshare + global.bioshare * global.nospecbase / step.world.nospecies;
    now.species = willingness * now.population / 1000.0
        * saturating((now.temp - step.last.temp).map(f64::abs) / global.dbsta)
        * scarcity;
}
