//! Cardiovascular deaths from heat and cold, and respiratory deaths (HC.2). Heat kills only in cities.

use super::{Region, YearInputs};
use crate::models::fund::state::{at_least, at_most};

pub fn update(step: &YearInputs, now: &mut Region) {
    let global = step.global;
    let regional = step.regional;
    let temp = now.temp;
    let plus = now.plus;
    // Deaths for each 100,000 people, of whom there are ten to the million.
    let deaths = |linear: f64, quadratic: f64| (linear * temp + quadratic * temp.powi(2)) * now.population * 10.0;
    let by_age = |over_65: f64, under_65: f64| over_65 * plus + under_65 * (1.0 - plus);
    let cap = |rate_1990: f64, slope: f64| {
        let baseline = at_most(rate_1990 + slope * (plus - regional.plus90), 1.0);
        1000.0 * global.maxcardvasc * baseline * now.population
    };
    let heart_cap = cap(regional.cardvasc90, global.cvlin);
    let lung_cap = cap(regional.resp90, global.rlin);

    let heat = deaths(by_age(regional.chplbm, regional.chmlbm), by_age(regional.chpqbm, regional.chmqbm));
    let cold = deaths(by_age(regional.ccplbm, regional.ccmlbm), by_age(regional.ccpqbm, regional.ccmqbm));
    let lungs = deaths(regional.rlbm, regional.rqbm);
    now.cardheat = at_least(at_most(heat * now.urbpop, heart_cap * now.urbpop), 0.0);
    now.resp = at_least(at_most(lungs * now.urbpop, lung_cap * now.urbpop), 0.0);
    now.cardcold = at_most(at_least(cold, -heart_cap), 0.0);
}
