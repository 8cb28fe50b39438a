//! Runs of the model as tables. Each scenario and draw is run when a query reaches it, and is not kept.

use std::ops::RangeInclusive;
use std::sync::Arc;

use itertools::Itertools;

use super::ByRegion;
use super::categories::{dice, parts};
use super::model::{Pulse, Run};
use super::parameters::{Draw, Scenario};
use super::state::{Regions, World};
use super::{FIRST_YEAR, Numbers, REGIONS};
use crate::models::generated::{Generated, Generator, Sink, Worker};
use crate::models::schema::ModelSchema;
use crate::session::columns::is_money;
use bydegree_core::arrays::{batch_of, counts, texts, years};
use bydegree_core::error::Result;
use bydegree_core::random::Key;

/// The Working Group's factor from 1995 dollars to 2007's.
const IWG_PRICES: f64 = 1.3839;

#[derive(Debug)]
pub struct Runs {
    pub scenarios: Vec<Arc<Scenario>>,
    /// Draw 0 is the best guess.
    pub draws: RangeInclusive<usize>,
    pub seed: Key,
    pub pulse: Pulse,
    pub last_year: i32,
    /// Whose income equity weights are relative to, if not the world's.
    pub equity_region: Option<usize>,
    /// What `--dollar-year` multiplies the social cost by.
    pub conversion: Option<f64>,
}

impl Runs {
    /// From the model's 1995 dollars to those of the social cost.
    fn prices(&self) -> f64 {
        self.conversion.unwrap_or(1.0) * if self.scenarios[0].is_iwg { IWG_PRICES } else { 1.0 }
    }

    /// The same for the model's own variables, which stay as they are unless `--dollar-year` is given.
    fn prices_of_variables(&self) -> f64 {
        self.conversion.map_or(1.0, |_| self.prices())
    }

    fn draw(&self, unit: &[usize]) -> Draw {
        let number = self.draws.start() + unit[0];
        Draw::new(&self.scenarios[unit[1]], (number > 0).then(|| self.seed.with(number as u64)))
    }

    pub fn add_to(self: &Arc<Self>, schema: &ModelSchema) -> Result<()> {
        let outer = vec![
            batch_of([("draw", counts(self.draws.clone()))])?,
            batch_of([("scenario", texts(self.scenarios.iter().map(|scenario| scenario.name)))])?,
        ];
        let from = |first| batch_of([("year", years(first..=self.last_year))]);
        let regions = batch_of([("region", texts(REGIONS))])?;
        let add = |name, inner, values: &[&str], generator| {
            schema.add_generated(name, Generated::new(outer.clone(), inner, values, generator))
        };
        let base = |is_regional| {
            let (table, names) = if is_regional { ("regions", Regions::NAMES) } else { ("world", World::NAMES) };
            let scale = |name: &&str| if is_money("fund", table, name) { self.prices_of_variables() } else { 1.0 };
            Arc::new(Base { runs: Arc::clone(self), is_regional, scales: names.iter().map(scale).collect() })
        };
        add("world", vec![from(FIRST_YEAR)?], World::NAMES, base(false));
        add("regions", vec![from(FIRST_YEAR)?, regions.clone()], Regions::NAMES, base(true));
        let names = OWN_COLUMNS.into_iter().chain(parts().map(|part| part.0)).collect_vec();
        add("marginal_damages", vec![from(self.pulse.year)?, regions], &names, Arc::new(Marginal(Arc::clone(self))));
        Ok(())
    }
}

/// The run with no pulse.
#[derive(Debug)]
struct Base {
    runs: Arc<Runs>,
    is_regional: bool,
    /// What each variable is multiplied by.
    scales: Vec<f64>,
}

impl Base {
    fn scaled<const N: usize>(&self, values: [f64; N]) -> [f64; N] {
        std::array::from_fn(|variable| values[variable] * self.scales[variable])
    }
}

impl Generator for Base {
    fn worker(self: Arc<Self>, inner: Vec<Vec<usize>>) -> Worker {
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            let draw = self.runs.draw(unit);
            let mut run = Run::new(&draw);
            for &year in &inner[0] {
                run.advance_to(FIRST_YEAR + year as i32);
                if self.is_regional {
                    let values = run.now.regions.values();
                    inner[1]
                        .iter()
                        .for_each(|region| sink.push(&[year, *region], &self.scaled(values.map(|each| each[*region]))));
                } else {
                    sink.push(&[year], &self.scaled(run.now.world.values()));
                }
            }
        })
    }
}

/// What a tonne adds to each year's damages. If either run fails in any year, the whole draw is null.
#[derive(Debug)]
struct Marginal(Arc<Runs>);

/// These come before the parts of the damages.
const OWN_COLUMNS: [&str; 5] = ["ypc", "growth", "reference_ypc", "total", "dice"];

impl Marginal {
    /// Fills each wanted column, year after year.
    fn fill(&self, draw: &Draw, wanted: &[usize], columns: &mut [Vec<ByRegion>]) {
        let Runs { pulse, last_year, equity_region, .. } = &*self.0;
        let is_iwg = draw.scenario.is_iwg;
        let costs = parts().map(|(.., cost)| cost).collect_vec();
        let mut base = Run::new(draw);
        base.advance_to(pulse.year - 1);
        let mut pulsed = base.clone();
        let mut reference_ypc = None;
        let per_tonne = 1e9 / pulse.tonnes * self.0.prices();
        let prices = self.0.prices_of_variables();
        columns.iter_mut().for_each(Vec::clear);
        for year in pulse.year..=*last_year {
            base.advance_to(year);
            pulsed.advance(pulse.in_year(year));
            let reference_ypc = *reference_ypc
                .get_or_insert(equity_region.map_or(base.now.world.globalypc, |region| base.now.regions.ypc[region]));
            let without = &base.now.regions;
            let with = &pulsed.now.regions;
            // The Working Group takes damages as a share of income, on the base run's income.
            let scale = if is_iwg { without.income / with.income } else { 1.0.into() };
            let added = |with: ByRegion, without: ByRegion| (with * scale - without) * per_tonne;
            for &column in wanted {
                columns[column].push(match column {
                    0 => without.ypc * prices,
                    1 => without.ypc / base.last.regions.ypc - 1.0,
                    2 => (reference_ypc * prices).into(),
                    3 => added(with.eloss + with.sloss, without.eloss + without.sloss),
                    4 => added(dice(&pulsed.now.world, with), dice(&base.now.world, without)),
                    _ => {
                        let cost = costs[column - OWN_COLUMNS.len()];
                        added(cost(with), cost(without))
                    }
                });
            }
        }
        if base.has_failed || pulsed.has_failed {
            columns.iter_mut().for_each(|column| column.fill(f64::NAN.into()));
        }
    }
}

impl Generator for Marginal {
    fn worker(self: Arc<Self>, inner: Vec<Vec<usize>>) -> Worker {
        let mut columns = vec![Vec::new(); OWN_COLUMNS.len() + parts().count()];
        Box::new(move |unit: &[usize], sink: &mut Sink| {
            self.fill(&self.0.draw(unit), &sink.wanted(), &mut columns);
            let columns = &columns;
            // Region by region, so that each one's years are together.
            for &region in &inner[1] {
                let in_years = |column: usize| inner[0].iter().map(move |year| columns[column][*year][region]);
                sink.push_along(&inner[0], &[region], in_years);
            }
        })
    }
}
