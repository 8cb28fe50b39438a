//! FUND's components, one to a file. Labels such as A.1 are those of its documentation (`docs/src/science.md` in
//! MimiFUND.jl 3.13). Where that and the publisher's results disagree, these follow the results.

mod aggregation;
mod agriculture;
mod carbon_cycle;
mod cardiovascular;
mod climate;
mod death_and_sickness;
mod diarrhoea;
mod economy;
mod ecosystems;
mod emissions;
mod energy;
mod forcing;
mod forests;
mod migration;
mod other_gases;
mod population;
mod scenario;
mod sea_level;
mod storms;
mod vector_borne;
mod water;

use super::FIRST_YEAR;
use super::parameters::{Draw, Exogenous, Global, Regional};
use super::state::{Region, World, Year};

/// Extra emissions in one year, in the units of [`World`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Extra {
    pub mco2: f64,
    pub globch4: f64,
    pub globn2o: f64,
    pub globsf6: f64,
}

/// What a regional component reads. Every feedback reads last year, so no year needs a solver.
pub struct YearInputs<'a> {
    pub year: i32,
    pub is_iwg: bool,
    pub global: &'a Global,
    pub regional: &'a Regional,
    pub exogenous: &'a Exogenous,
    pub world: &'a World,
    pub last_world: &'a World,
    pub last: &'a Region,
    /// The logarithm of last year's CO2 over the pre-industrial.
    pub last_log_co2: f64,
}

fn in_each_region(draw: &Draw, last: &Year, now: &mut Year, update: impl Fn(&YearInputs, &mut Region)) {
    let year = now.year;
    let last_log_co2 = (last.world.acco2 / draw.global.co2pre).ln();
    for (index, region) in now.regions.iter_mut().enumerate() {
        let regional = &draw.regions[index];
        let exogenous = &draw.scenario.exogenous(year)[index];
        let is_iwg = draw.scenario.is_iwg;
        let global = &draw.global;
        let world = &now.world;
        let last_world = &last.world;
        update(
            &YearInputs {
                year,
                is_iwg,
                global,
                regional,
                exogenous,
                world,
                last_world,
                last: &last.regions[index],
                last_log_co2,
            },
            region,
        );
    }
}

/// The model's first year, which has no damages.
pub fn start(draw: &Draw) -> Year {
    let mut now = Year { year: FIRST_YEAR, ..Year::default() };
    carbon_cycle::start(&draw.global, &mut now.world);
    other_gases::start(&draw.global, &mut now.world);
    climate::start(&mut now.world);
    ecosystems::start(&draw.global, &mut now.world);
    in_each_region(draw, &now.clone(), &mut now, |step, region| {
        scenario::update(step, region);
        population::start(step, region);
        economy::start(step, region);
        emissions::start(step, region);
        climate::regionalize(step, region);
        agriculture::start(step, region);
    });
    economy::add_up(&mut now);
    now
}

/// Overwrites `now` with the year after `last`.
pub fn advance(draw: &Draw, extra: Extra, last: &Year, now: &mut Year) {
    now.year = last.year + 1;
    in_each_region(draw, last, now, |step, region| {
        scenario::update(step, region);
        population::update(step, region);
        economy::update(step, region);
        emissions::update(step, region);
    });
    economy::add_up(now);
    emissions::add_up(draw, extra, now);
    carbon_cycle::update(&draw.global, now.year, &last.world, &mut now.world);
    other_gases::update(&draw.global, &last.world, &mut now.world);
    forcing::update(draw, now.year, &mut now.world);
    climate::update(&draw.global, &last.world, &mut now.world);
    ecosystems::lose_species(&draw.global, now.year, &last.world, &mut now.world);
    in_each_region(draw, last, now, |step, region| {
        climate::regionalize(step, region);
        let warming = climate::Warming::new(region.temp);
        agriculture::update(step, region);
        forests::update(step, warming, region);
        water::update(step, warming, region);
        energy::update(step, warming, region);
        ecosystems::update(step, region);
        cardiovascular::update(step, region);
        diarrhoea::update(step, region);
        vector_borne::update(step, warming, region);
        storms::update(step, region);
        death_and_sickness::update(step, region);
        sea_level::update(step, region);
    });
    migration::update(draw, &mut now.regions);
    in_each_region(draw, last, now, aggregation::update);
}
