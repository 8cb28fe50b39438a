//! Income, which from 1990 loses a part of last year's market damages, and what follows from it: ageing and cities (HC.3).

use super::{Regions, Year, YearInputs};
use crate::models::fund::ByRegion;
use crate::models::lanes::{Bounded, each};

#[inline(always)]
fn per_person(step: &YearInputs, now: &mut Regions) {
    let regional = step.regional;
    now.ypc = now.income / now.population * 1000.0;
    now.log_ypc_ratio = (now.ypc / (regional.gdp90 / regional.pop90 * 1000.0)).ln();
    now.plus = (regional.plus90 * now.richer(step.global.plusel)).at_most(1.0);
    let pull = 0.031 * now.ypc.map(f64::sqrt) - 0.011 * now.popdens.map(f64::sqrt);
    now.urbpop = pull / (1.0 + pull) / (1.0 + regional.urbcorr / (1.0 + 0.001 * f64::from(step.year - 1990).powi(2)));
}

pub fn start(step: &YearInputs, now: &mut Regions) {
    now.income = step.regional.gdp0;
    now.consumption = 1e9 * now.income * (1.0 - step.global.savingsrate);
    per_person(step, now);
}

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let global = step.global;
    let last = step.last;
    let is_damaged = global.runwithoutdamage == 0.0;
    let lost = if is_damaged && step.year >= 1990 { global.consleak * last.eloss / 10.0 } else { ByRegion::ZERO };
    let growth = (1.0 + 0.01 * last.pgrowth) * (1.0 + 0.01 * last.ypcgrowth) - 1.0;
    let income = (1.0 + growth) * (last.income - lost);
    // Below $10 a person, a region starts again from $100.
    let millions = now.population;
    now.income =
        each!(region => if income[region] < 0.01 * millions[region] { 0.1 * millions[region] } else { income[region] });
    let damages = if is_damaged { last.eloss + last.sloss } else { ByRegion::ZERO };
    now.consumption = 1e9 * (now.income * (1.0 - global.savingsrate) - damages).at_least(0.0);
    per_person(step, now);
}

pub fn add_up(now: &mut Year) {
    now.world.globalpopulation = (now.regions.population * 1e6).sum();
    now.world.globalincome = now.regions.income.sum();
    now.world.globalypc = now.world.globalincome / now.world.globalpopulation * 1e9;
}
