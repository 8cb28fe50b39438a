//! The domestic cost of a tonne of each gas in each year, for each scenario. It is that of `npd`, by a quicker way.
//!
//! The baseline and its discount factors are worked out once. So is the plan of the national total, with the pack's curves
//! folded into it, and each pulse only puts its own climate beneath that plan.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type, Int32Type};
use datafusion::physical_plan::execution_plan::replace_children_if_necessary;
use datafusion::physical_plan::{ExecutionPlan, collect};
use futures::TryStreamExt;

use super::RAMSEY;
use crate::models::fredi::PackSchema;
use bydegree_core::error::{Error, Result};
use bydegree_scenario::{Scan, ScenarioScanExec, Simulation};
use bydegree_sql::frame;

/// A value at each of the Ramsey rates.
pub type ByRate = [f64; RAMSEY.len()];

pub struct Baseline<'a> {
    schema: &'a PackSchema,
    /// The scenarios, in the order of every list here.
    pub ids: Vec<String>,
    /// They add up to 1.
    pub weights: Vec<f64>,
    positions: HashMap<String, usize>,
    years: RangeInclusive<i32>,
    /// By scenario, and then by year.
    factors: Vec<ByRate>,
    damages: Vec<f64>,
    query: String,
    plan: Arc<dyn ExecutionPlan>,
}

/// The same plan under another climate, if it is a chain of steps above one scan.
fn under(plan: &Arc<dyn ExecutionPlan>, climate: &Arc<dyn Simulation>) -> Option<Arc<dyn ExecutionPlan>> {
    if let [child] = plan.children()[..] {
        return replace_children_if_necessary(Arc::clone(plan), vec![under(child, climate)?]).ok();
    }
    let scan = &plan.downcast_ref::<ScenarioScanExec>()?.scan;
    let ensemble = Arc::new(scan.ensemble.with_simulation(climate));
    Some(Arc::new(ScenarioScanExec::new(Scan { ensemble, ..Scan::clone(scan) }).ok()?))
}

fn numbers(batch: &RecordBatch, column: usize) -> &[f64] {
    batch.column(column).as_primitive::<Float64Type>().values()
}

impl<'a> Baseline<'a> {
    /// `scenarios` have their weights. `filter` may keep others too, and `factors` is the query of every scenario's.
    pub async fn run(
        schema: &'a PackSchema,
        scenarios: Vec<(String, f64)>,
        filter: &str,
        factors: &str,
        first_year: i32,
    ) -> Result<Self> {
        let state = schema.state()?;
        let kept = format!("WHERE year >= {first_year} AND {filter}");
        let query = format!("SELECT scenario, year, annual_impacts FROM totals {kept}");
        let years = first_year..=schema.ensemble.last_year;
        let cells = scenarios.len() * years.clone().count();
        let total: f64 = scenarios.iter().map(|(_, weight)| weight).sum();
        let baseline = Self {
            schema,
            positions: scenarios.iter().map(|(id, _)| id.clone()).zip(0..).collect(),
            weights: scenarios.iter().map(|(_, weight)| weight / total).collect(),
            ids: scenarios.into_iter().map(|(id, _)| id).collect(),
            years,
            factors: Vec::new(),
            damages: Vec::new(),
            plan: frame(&state, &query).await?.create_physical_plan().await?,
            query,
        };
        let mut damages = vec![0.0; cells];
        for batch in frame(&state, &baseline.query).await?.collect().await? {
            let values = numbers(&batch, 2);
            baseline.each_row(&batch, |row, _, cell| damages[cell] = values[row])?;
        }
        let mut all = vec![[f64::NAN; RAMSEY.len()]; cells];
        let mut batches =
            frame(&state, &format!("SELECT * FROM (\n{factors}) AS factors {kept}")).await?.execute_stream().await?;
        while let Some(batch) = batches.try_next().await? {
            let values = [2, 3, 4].map(|column| numbers(&batch, column));
            baseline.each_row(&batch, |row, _, cell| all[cell] = values.map(|values| values[row]))?;
        }
        if all.iter().flatten().any(|factor| !factor.is_finite()) {
            return Err(Error::Data(
                "damages pass GDP in some scenarios, which leaves Ramsey discounting no answer. End the run sooner with --max-year, or give another economy".into(),
            ));
        }
        Ok(Self { damages, factors: all, ..baseline })
    }

    fn cell(&self, scenario: usize, year: i32) -> usize {
        scenario * (self.years.end() - self.years.start() + 1) as usize + (year - self.years.start()) as usize
    }

    /// Visits each row of ours in a batch that begins with `scenario` and `year`, with its scenario's position and its cell.
    fn each_row(&self, batch: &RecordBatch, mut visit: impl FnMut(usize, usize, usize)) -> Result<()> {
        let (ids, years) = (cast(batch.column(0), &DataType::Utf8View)?, cast(batch.column(1), &DataType::Int32)?);
        let mut latest = (None, None);
        for (row, (id, year)) in ids.as_string_view().iter().zip(years.as_primitive::<Int32Type>().values()).enumerate()
        {
            if latest.0 != id {
                latest = (id, id.and_then(|id| self.positions.get(id)));
            }
            if let Some(&scenario) = latest.1 {
                visit(row, scenario, self.cell(scenario, *year));
            }
        }
        Ok(())
    }

    /// From a year to the base year.
    pub fn factors(&self, scenario: usize, year: i32) -> ByRate {
        self.factors[self.cell(scenario, year)]
    }

    /// The damages that another climate adds in each scenario, discounted to the base year.
    pub async fn added_by(&self, climate: &Arc<dyn Simulation>) -> Result<Vec<ByRate>> {
        let PackSchema { ensemble, setting, .. } = self.schema;
        let batches = match under(&self.plan, climate) {
            Some(plan) => collect(plan, setting.bare.task_ctx()).await?,
            None => {
                let other = PackSchema::new(ensemble.with_simulation(climate), Vec::new(), setting)?;
                frame(&other.state()?, &self.query).await?.collect().await?
            }
        };
        let mut sums = vec![ByRate::default(); self.ids.len()];
        for batch in batches {
            let values = numbers(&batch, 2);
            self.each_row(&batch, |row, scenario, cell| {
                let added = values[row] - self.damages[cell];
                sums[scenario].iter_mut().zip(self.factors[cell]).for_each(|(sum, factor)| *sum += added * factor);
            })?;
        }
        Ok(sums)
    }
}
