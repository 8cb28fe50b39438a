//! The tables of the domestic scope, which FaIR and a pack give.

use std::any::Any;
use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::Float64Type;
use datafusion::execution::SessionState;
use itertools::Itertools;

use super::pulses::{Baseline, ByRate};
use super::{RAMSEY, rates};
use crate::models::fair::{Experiment, Tonnes};
use crate::models::fredi::PackSchema;
use crate::models::fredi::assumptions::kinds::{DISCOUNT_RATE, ETA, RHO};
use crate::models::fredi::discounting::consumption_sql;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{batch_of, collect, in_memory, numbers, texts, years};
use bydegree_core::error::{Error, Result, require};
use bydegree_io::read::cell_text;
use bydegree_pack::FIRST_YEAR;
use bydegree_scenario::{MOST_ALTERNATIVES, OPTION, Simulation};
use bydegree_sql::{CATALOG, View, bind, float, frame, quoted, view};

/// Every scenario's cost of every pulse is kept, for the range.
const MOST_COSTS: usize = 2_000_000;
const MOST_SCENARIOS: usize = 20_000;
/// The near-term rate is that of so many years.
pub const NEAR_TERM_YEARS: i32 = 10;

/// These are asked of the pack's schema.
pub static QUERIES: [View; 3] =
    [view!("rule", "whole_run"), view!("rule", "whole_lives"), view!("rule", "whole_ozone")];

pub struct Domestic<'a> {
    pub pack: &'a PackSchema,
    experiment: &'a Experiment,
    options: &'a [String],
    base_year: i32,
}

/// One pulse in one scenario.
struct Cost<'a> {
    scenario: &'a str,
    weight: f64,
    gas: &'a str,
    year: i32,
    dollars: ByRate,
    /// From the pulse's year to the base year.
    factors: ByRate,
}

/// Some rows of the table `scenario_costs`.
fn cost_table(costs: &[Cost]) -> Result<RecordBatch> {
    let each = || costs.iter().cartesian_product(0..RAMSEY.len());
    batch_of([
        ("scenario", texts(each().map(|(cost, _)| cost.scenario))),
        ("weight", numbers(each().map(|(cost, _)| cost.weight))),
        ("rate", numbers(each().map(|(_, rate)| rates()[rate]))),
        ("gas", texts(each().map(|(cost, _)| cost.gas))),
        ("year", years(each().map(|(cost, _)| cost.year))),
        ("cost_per_tonne", numbers(each().map(|(cost, rate)| cost.dollars[rate]))),
        ("discount_factor", numbers(each().map(|(cost, rate)| cost.factors[rate]))),
    ])
}

fn add_factors(schema: &ModelSchema, rows: &[(i32, ByRate)]) -> Result<()> {
    let each = || rows.iter().cartesian_product(0..RAMSEY.len());
    let columns = [
        ("rate", numbers(each().map(|(_, rate)| rates()[rate]))),
        ("year", years(each().map(|(row, _)| row.0))),
        ("discount_factor", numbers(each().map(|(row, rate)| row.1[rate]))),
    ];
    schema.add_columns("domestic_factors", columns)
}

/// Adds the tables that the views need, with no rows, for a rule that has no domestic scope.
pub fn add_none(schema: &ModelSchema) -> Result<()> {
    schema.add("scenario_costs", in_memory(cost_table(&[])?)?);
    add_factors(schema, &[])
}

impl<'a> Domestic<'a> {
    /// It is absent unless the pack's climates come from emissions.
    pub fn of(pack: &'a PackSchema, options: &'a [String], base_year: i32) -> Option<Self> {
        let experiment = (&**pack.ensemble.simulation()? as &dyn Any).downcast_ref()?;
        Some(Self { pack, experiment, options, base_year })
    }

    /// `years` are the rule's.
    pub fn check(&self, years: &RangeInclusive<i32>) -> Result<()> {
        let ensemble = &self.pack.ensemble;
        let pathways = self.experiment.design().pathways.len() / self.options.len();
        require(
            (pathways == 1 || pathways > MOST_ALTERNATIVES || self.pack.setting.weights.is_some())
                && ensemble.alternative_economies() == 1,
            "a rule's domestic benefits rest on one baseline, as alternatives are not averaged. Give one pathway in --emissions and one --economy, or give --weights",
        )?;
        if pathways > MOST_ALTERNATIVES && self.pack.setting.weights.is_none() {
            ensemble.notes.warn("pooled pathways", || {
                format!("the {pathways} pathways are too many to be alternatives, so they are averaged as if they were draws")
            });
        }
        require(
            [DISCOUNT_RATE, RHO, ETA].iter().all(|name| !ensemble.assumes(name)),
            "a rule is valued at three stated rates, so the scenarios cannot have their own discounting. Leave that assumption out",
        )?;
        let last = ensemble.last_year;
        require(
            (FIRST_YEAR..=last - NEAR_TERM_YEARS).contains(&self.base_year),
            format!("for domestic benefits, --base-year must be from {FIRST_YEAR} to {}", last - NEAR_TERM_YEARS),
        )?;
        require(
            FIRST_YEAR <= *years.start() && *years.end() <= last,
            format!(
                "the rule is from {} to {}, but domestic damages are from {FIRST_YEAR} to {last}. Take the other years out of it, or give a later --max-year",
                years.start(),
                years.end()
            ),
        )
    }

    /// The query of each scenario's discount factors, with a column for each rate.
    fn factors(&self) -> String {
        let [low, middle, high] = RAMSEY.map(|ramsey| ramsey.factor_sql(self.base_year));
        let consumption = consumption_sql(self.base_year);
        format!(
            "SELECT scenario, year, {low} AS low, {middle} AS middle, {high} AS high FROM (\n{consumption}) AS consumption"
        )
    }

    /// The query of each scenario's option, and its weight within that.
    fn sides(&self) -> String {
        let option = if let [only] = self.options { quoted(only) } else { format!("CAST({OPTION} AS VARCHAR)") };
        format!(
            "SELECT scenario, option, weight / sum(weight) OVER (PARTITION BY option) AS weight FROM scenario_weights \
             JOIN (SELECT scenario, {option} AS option FROM scenarios) AS options USING (scenario)"
        )
    }

    /// Every option has the same baseline, so that of the first is run.
    async fn baseline(&self, first_year: i32, pulses: usize) -> Result<Baseline<'a>> {
        let first = &self.options[0];
        let query =
            format!("SELECT scenario, weight FROM ({}) AS sides WHERE option = {}", self.sides(), quoted(first));
        let rows = collect(frame(&self.pack.state()?, &format!("{query} ORDER BY scenario")).await?).await?;
        let (count, most) = (rows.num_rows(), MOST_SCENARIOS.min(MOST_COSTS / pulses));
        require(
            count <= most,
            format!(
                "with {pulses} gases and years, a rule's domestic benefits take at most {most} scenarios, and there are {count}. Run some of them with --sample"
            ),
        )?;
        let weights = rows.column(1).as_primitive::<Float64Type>().values().iter().enumerate();
        let scenarios = weights.map(|(row, weight)| (cell_text(rows.column(0), row).into_owned(), *weight)).collect();
        let are_named = self.options.len() > 1 && self.pack.ensemble.sample.is_none();
        let filter =
            if are_named { format!("starts_with(scenario, {})", quoted(&format!("{first}/"))) } else { "true".into() };
        Baseline::run(self.pack, scenarios, &filter, &self.factors(), first_year).await
    }

    /// Adds the cost of each gas and year in each scenario. `prices` brings the pack's dollars to the rule's.
    pub async fn add_costs(&self, schema: &ModelSchema, changes: &[Tonnes<'_>], prices: f64) -> Result<usize> {
        let pulses = changes.iter().map(|row| (row.gas, row.year)).unique().collect_vec();
        let ends = pulses.iter().map(|pulse| pulse.1).chain([self.base_year, self.base_year + NEAR_TERM_YEARS]);
        let (first, last) = ends.minmax().into_option().unwrap_or_default();
        let baseline = self.baseline(first, pulses.len()).await?;
        let mut batches = Vec::new();
        for (gas, year) in pulses {
            let (climate, tonnes) = self.experiment.with_pulse_of(gas, year);
            let added = baseline.added_by(&(Arc::new(climate) as Arc<dyn Simulation>)).await?;
            let row = |(scenario, added): (usize, ByRate)| {
                let factors = baseline.factors(scenario, year);
                let dollars = std::array::from_fn(|rate| added[rate] / factors[rate] / tonnes * prices);
                Cost {
                    scenario: &baseline.ids[scenario],
                    weight: baseline.weights[scenario],
                    gas,
                    year,
                    dollars,
                    factors,
                }
            };
            batches.push(cost_table(&added.into_iter().enumerate().map(row).collect_vec())?);
        }
        let table = datafusion::catalog::MemTable::try_new(batches[0].schema(), vec![batches])?;
        schema.add("scenario_costs", Arc::new(table));
        let mean = |year, rate: usize| {
            baseline.weights.iter().enumerate().map(|(at, weight)| weight * baseline.factors(at, year)[rate]).sum()
        };
        add_factors(
            schema,
            &(first..=last).map(|year| (year, std::array::from_fn(|rate| mean(year, rate)))).collect_vec(),
        )?;
        Ok(baseline.ids.len())
    }

    async fn rows(&self, state: &SessionState, query: &View, part: &str, prices: f64) -> Result<RecordBatch> {
        let fields =
            [("factors", self.factors()), ("sides", self.sides()), ("part", part.into()), ("prices", float(prices))];
        collect(frame(state, &bind(query.sql, &fields)).await?).await
    }

    /// Adds what each option avoids when it runs through FaIR whole: by sector, by place, and in lives by year.
    pub async fn add_whole_runs(&self, schema: &ModelSchema, prices: f64) -> Result<()> {
        let state = self.pack.state()?;
        for (table, part) in [("whole_sectors", "sector"), ("whole_places", "coalesce(state, region)")] {
            schema.add(table, in_memory(self.rows(&state, &QUERIES[0], part, prices).await?)?);
        }
        schema.add("lives", in_memory(self.rows(&state, &QUERIES[1], "", prices).await?)?);
        Ok(())
    }

    /// Adds the harm from ozone that each option avoids. `prices` is for the methane module's dollars.
    pub async fn add_ozone(&self, schema: &ModelSchema, methane: &Arc<ModelSchema>, prices: f64) -> Result<()> {
        let state = self.pack.state()?;
        if let Some(catalog) = state.catalog_list().catalog(CATALOG) {
            catalog.register_schema(methane.name, Arc::clone(methane) as _)?;
        }
        let rows = self.rows(&state, &QUERIES[2], "", prices).await?;
        if rows.num_rows() != self.options.len() {
            return Err(Error::Usage(
                "--ozone needs the methane module to have the pack's scenarios. Leave out --slr-draws".into(),
            ));
        }
        schema.add("whole_ozone", in_memory(rows)?);
        Ok(())
    }
}
