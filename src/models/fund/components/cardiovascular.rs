//! Cardiovascular deaths from heat and cold, and respiratory deaths (HC.2). Heat kills only in cities.

use super::{Regions, YearInputs};
use crate::models::fund::ByRegion;
use crate::models::lanes::Bounded;

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let temp = now.temp;
    let plus = now.plus;
    // Deaths for each 100,000 people, of whom there are ten to the million.
    let deaths =
        |linear: ByRegion, quadratic: ByRegion| (linear * temp + quadratic * temp.squared()) * now.population * 10.0;
    let by_age = |over_65: ByRegion, under_65: ByRegion| over_65 * plus + under_65 * (1.0 - plus);
    let cap = |rate_1990: ByRegion, slope: f64| {
        let baseline = (rate_1990 + slope * (plus - regional.plus90)).at_most(1.0);
        1000.0 * global.maxcardvasc * baseline * now.population
    };
    let heart_cap = cap(regional.cardvasc90, global.cvlin);
    let lung_cap = cap(regional.resp90, global.rlin);

    let heat = deaths(by_age(regional.chplbm, regional.chmlbm), by_age(regional.chpqbm, regional.chmqbm));
    let cold = deaths(by_age(regional.ccplbm, regional.ccmlbm), by_age(regional.ccpqbm, regional.ccmqbm));
    let lungs = deaths(regional.rlbm, regional.rqbm);
    now.cardheat = (heat * now.urbpop).at_most(heart_cap * now.urbpop).at_least(0.0);
    now.resp = (lungs * now.urbpop).at_most(lung_cap * now.urbpop).at_least(0.0);
    now.cardcold = cold.at_least(-heart_cap).at_most(0.0);
}
