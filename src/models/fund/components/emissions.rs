//! Emissions with no abatement: CO2 by the Kaya identity (CO2.1 to CO2.3), SF6 from income, and CH4 and N2O as given.

use super::{Draw, Extra, Regions, Year, YearInputs};
use crate::models::fund::ByRegion;
use crate::models::lanes::Bounded;

pub fn start(step: &YearInputs, now: &mut Regions) {
    (now.energint, now.emissint, now.cumaeei) = (1.0.into(), step.regional.emissint0, 1.0.into());
    (now.emission, now.sf6) = (now.emissint * now.income, step.regional.sf60);
    now.so2 = if step.is_iwg { step.regional.so20 } else { ByRegion::ZERO };
}

#[inline(always)]
pub fn update(step: &YearInputs, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let last = step.last;
    let year = step.year;
    now.energint = (1.0 - 0.01 * now.aeei) * last.energint;
    now.emissint = (1.0 - 0.01 * now.acei) * last.emissint;
    now.emission = now.emissint * (now.energint * now.income);
    now.cumaeei = if year > 2000 { last.cumaeei * (1.0 - 0.01 * now.aeei) } else { 1.0.into() };

    let by_income = global.sf6gdp * (now.income - regional.gdp90);
    let by_person = global.sf6ypc * (last.income / last.population - regional.gdp90 / regional.pop90);
    let trend = if year <= 2010 { 1.0 + f64::from(year - 1990) / 40.0 } else { 1.5 * 0.99_f64.powi(year - 2010) };
    now.sf6 = ((regional.sf60 + by_income + by_person) * trend).at_least(0.0);

    if step.is_iwg {
        let cleaner = (1.0 - 0.01 * now.aeei - 0.01 * now.acei).powf(1.02);
        now.so2 =
            last.so2 * (1.0 + 0.01 * last.pgrowth).powf(0.33) * (1.0 + 0.01 * last.ypcgrowth).powf(-0.45) * cleaner;
    }
}

/// The uncertain part of each of the three lesser gases grows by the year from 2000.
pub fn add_up(draw: &Draw, extra: Extra, now: &mut Year) {
    let global = &draw.global;
    let given = draw.scenario.exogenous(now.year);
    let years = f64::from(now.year - 2000).max(0.0);
    let regions = &now.regions;
    now.world.mco2 = (regions.emission + regions.forestemm).sum() + extra.mco2;
    now.world.globch4 = (given.ch4em.sum() + global.ch4add * years).at_least(0.0) + extra.globch4;
    now.world.globn2o = (given.n2oem.sum() + global.n2oadd * years).at_least(0.0) + extra.globn2o;
    now.world.globsf6 = (regions.sf6.sum() + global.sf6add * years).at_least(0.0) + extra.globsf6;
    now.world.globso2 = regions.so2.sum();
}
