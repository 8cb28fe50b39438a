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
use super::state::{Regions, World, Year};
use crate::models::lanes::Base;
use bydegree_core::vectors::vectorized;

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
    pub last: &'a Regions,
    /// The logarithm of last year's CO2 over the pre-industrial.
    pub last_log_co2: f64,
}

/// What several components raise to a power.
pub struct Bases {
    pub warming: Base,
    /// Dollars a person, and that over 1990's.
    pub ypc: Base,
    pub richer: Base,
}

impl Bases {
    #[inline(always)]
    fn new(step: &YearInputs, now: &Regions) -> Self {
        let ypc90 = step.regional.gdp90 / step.regional.pop90 * 1000.0;
        Self {
            warming: Base::new(now.temp),
            ypc: Base::new(now.ypc),
            richer: Base::with_logs(now.ypc / ypc90, now.log_ypc_ratio),
        }
    }
}

/// A year's inputs, and the regions that it changes.
#[inline(always)]
fn in_regions<'a>(draw: &'a Draw, last: &'a Year, now: &'a mut Year) -> (YearInputs<'a>, &'a mut Regions) {
    let step = YearInputs {
        year: now.year,
        is_iwg: draw.scenario.is_iwg,
        global: &draw.global,
        regional: &draw.regions,
        exogenous: draw.scenario.exogenous(now.year),
        world: &now.world,
        last_world: &last.world,
        last: &last.regions,
        last_log_co2: (last.world.acco2 / draw.global.co2pre).ln(),
    };
    (step, &mut now.regions)
}

/// The model's first year, which has no damages.
pub fn start(draw: &Draw) -> Year {
    let mut now = Year { year: FIRST_YEAR, ..Year::default() };
    carbon_cycle::start(&draw.global, &mut now.world);
    other_gases::start(&draw.global, &mut now.world);
    climate::start(&mut now.world);
    ecosystems::start(&draw.global, &mut now.world);
    let before = now.clone();
    let (ref step, regions) = in_regions(draw, &before, &mut now);
    scenario::update(step, regions);
    population::start(step, regions);
    economy::start(step, regions);
    emissions::start(step, regions);
    climate::regionalize(step, regions);
    agriculture::start(step, regions);
    economy::add_up(&mut now);
    now
}

vectorized! {
    /// Overwrites `now` with the year after `last`. The regional components are inlined, so that they are vectorized too.
    pub fn advance(draw: &Draw, extra: Extra, last: &Year, now: &mut Year) {
        now.year = last.year + 1;
        let (ref step, regions) = in_regions(draw, last, now);
        scenario::update(step, regions);
        population::update(step, regions);
        economy::update(step, regions);
        emissions::update(step, regions);

        economy::add_up(now);
        emissions::add_up(draw, extra, now);
        carbon_cycle::update(&draw.global, now.year, &last.world, &mut now.world);
        other_gases::update(&draw.global, &last.world, &mut now.world);
        forcing::update(draw, now.year, &mut now.world);
        climate::update(&draw.global, &last.world, &mut now.world);
        ecosystems::lose_species(&draw.global, now.year, &last.world, &mut now.world);

        let (ref step, regions) = in_regions(draw, last, now);
        climate::regionalize(step, regions);
        let bases = &Bases::new(step, regions);
        agriculture::update(step, regions);
        forests::update(step, bases, regions);
        water::update(step, bases, regions);
        energy::update(step, bases, regions);
        ecosystems::update(step, regions);
        cardiovascular::update(step, regions);
        diarrhoea::update(step, regions);
        vector_borne::update(step, bases, regions);
        storms::update(step, regions);
        death_and_sickness::update(step, bases, regions);
        sea_level::update(step, bases, regions);
        migration::update(draw, regions);
        aggregation::update(step, regions);
    }
}
