//! The operator that streams annual drivers. Each batch holds whole scenarios, and each scenario comes once.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::Statistics;
use datafusion::common::stats::Precision;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_plan::execution_plan::SchedulingType;
use datafusion::physical_plan::statistics::StatisticsArgs;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, PlanProperties};
use futures::TryStreamExt;
use itertools::Itertools;

use super::abreast::Abreast;
use super::annual::Column;
use crate::ensemble::Ensemble;
use crate::quantity::Quantity;
use bydegree_core::operator;
use bydegree_core::operators::unordered;

#[derive(Debug, Clone)]
pub struct Scan {
    pub ensemble: Arc<Ensemble>,
    /// The inputs that are read.
    pub quantities: Vec<Quantity>,
    /// Which of their ranges can hold a wanted scenario.
    pub kept: Vec<bool>,
    /// About how many rows pass the filters on scenario and on year.
    pub estimated_rows: usize,
    pub years: RangeInclusive<i32>,
    pub by_place: bool,
    /// The columns to work out: first those shown, then those that only the row filter needs.
    pub columns: Vec<Column>,
    pub worked_schema: SchemaRef,
    pub shown: usize,
    pub scenario_filter: Option<(Arc<dyn PhysicalExpr>, SchemaRef)>,
    pub row_filter: Option<Arc<dyn PhysicalExpr>>,
    pub partitions: usize,
    /// Whether partitions can share a range that one of them has loaded.
    pub is_in_one_process: bool,
    /// The table, projection and filters that it was planned from, so that another process can plan it again.
    pub origin: (crate::DriverTable, Option<Vec<usize>>, Vec<datafusion::logical_expr::Expr>),
}

impl Scan {
    /// Rows for each scenario and year.
    pub fn places(&self) -> usize {
        if self.by_place { self.ensemble.pack.contents.places.len() } else { 1 }
    }

    /// Rows for each scenario, before any filter on rows.
    pub fn rows_each(&self) -> usize {
        (self.years.clone().count() * self.places()).max(1)
    }

    /// The position of a column among those that it shows.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.worked_schema.index_of(name).ok().filter(|at| *at < self.shown)
    }

    /// Where another scan has each of its columns, if that has just its rows.
    pub fn columns_among(&self, other: &Self) -> Option<Vec<usize>> {
        let ((ours, _, our_filters), (theirs, _, their_filters)) = (&self.origin, &other.origin);
        let is_alike =
            ours.has_rows_of(theirs) && Arc::ptr_eq(&ours.schema, &theirs.schema) && our_filters == their_filters;
        let names = self.worked_schema.fields()[..self.shown].iter().map(|field| field.name());
        is_alike.then(|| names.map(|name| other.position(name)).collect())?
    }
}

#[derive(Debug)]
pub struct ScenarioScanExec {
    pub scan: Arc<Scan>,
    properties: Arc<PlanProperties>,
    alone: Abreast,
}

impl ScenarioScanExec {
    pub fn new(scan: Scan) -> Result<Self> {
        let schema = Arc::new(scan.worked_schema.project(&(0..scan.shown).collect_vec())?);
        let properties = unordered(schema, scan.partitions).with_scheduling_type(SchedulingType::Cooperative).into();
        let scan = Arc::new(scan);
        Ok(Self { alone: Abreast::of_one(&scan), scan, properties })
    }
}

impl DisplayAs for ScenarioScanExec {
    fn fmt_as(&self, style: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        let scan = &self.scan;
        let mut facts = vec![
            format!(
                "inputs=[{}]",
                scan.quantities
                    .iter()
                    .filter(|quantity| scan.ensemble.input(**quantity).is_some())
                    .map(|quantity| &quantity.flag()[2..])
                    .join(", ")
            ),
            format!("years={} to {}", scan.years.start(), scan.years.end()),
            format!("scenario_ranges={} of {}", scan.kept.iter().filter(|is_kept| **is_kept).count(), scan.kept.len()),
            format!("columns=[{}]", scan.worked_schema.fields().iter().map(|field| field.name()).join(", ")),
        ];
        facts.extend(scan.scenario_filter.iter().map(|(filter, _)| format!("scenarios={filter}")));
        facts.extend(scan.row_filter.iter().map(|filter| format!("filter={filter}")));
        match style {
            DisplayFormatType::TreeRender => f.write_str(&facts.join("\n")),
            _ => write!(f, "ScenarioScanExec: {}", facts.join(", ")),
        }
    }
}

impl ExecutionPlan for ScenarioScanExec {
    operator!(named "ScenarioScanExec", properties, leaf);

    fn statistics_from_inputs(&self, _: &[Arc<Statistics>], args: &StatisticsArgs) -> Result<Arc<Statistics>> {
        let scan = &self.scan;
        let rows = scan.estimated_rows;
        let rows = if args.partition().is_some() { rows.div_ceil(scan.partitions) } else { rows };
        Ok(Arc::new(
            Statistics::new_unknown(&self.schema())
                .with_num_rows(Precision::Inexact(rows))
                .with_total_byte_size(Precision::Inexact(rows * 8 * scan.shown)),
        ))
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let scenarios = (context.session_config().batch_size() / self.scan.rows_each()).max(1);
        let batches = self.alone.batches(partition, scenarios).map_ok(|mut batches| batches.swap_remove(0));
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::arrow::array::{AsArray, RecordBatch};
    use datafusion::arrow::datatypes::{Float64Type, Int64Type};
    use datafusion::prelude::{SessionConfig, SessionContext};
    use itertools::Itertools;

    use crate::{Column, DriverTable, example};

    /// Scenario `n` of 200 is at `n` degrees in 2010 and `n + 2` in 2012. A batch has room for seven rows.
    async fn scan(filter: &str, partitions: usize) -> Vec<RecordBatch> {
        let lines = (1..=200).map(|id| format!("{id},2010,{id}\n{id},2012,{}\n", id + 2)).join("");
        let ensemble = example::ensemble(&format!("scenario,year,temp_c_conus\n{lines}")).await.unwrap();
        let table = DriverTable::new(&ensemble, 2010..=2012, [("temp_c".to_owned(), Column::TempC)]);
        let context =
            SessionContext::new_with_config(SessionConfig::new().with_target_partitions(partitions).with_batch_size(7));
        context.register_table("drivers", Arc::new(table)).unwrap();
        let batches =
            context.sql(&format!("SELECT * FROM drivers WHERE {filter}")).await.unwrap().collect().await.unwrap();
        assert!(ensemble.progress.fraction().is_some_and(|done| done > 0.0));
        batches
    }

    #[tokio::test]
    async fn each_scenario_comes_once_and_whole() {
        for partitions in [1, 2, 5] {
            let batches = scan("true", partitions).await;
            let runs = batches
                .iter()
                .flat_map(|batch| batch["scenario"].as_primitive::<Int64Type>().values().iter().dedup_with_count());
            assert_eq!(
                runs.map(|(rows, id)| (*id, rows)).sorted().collect_vec(),
                (1..=200).map(|id| (id, 3)).collect_vec()
            );
        }
    }

    #[tokio::test]
    async fn a_few_neighbours_are_shared_among_the_partitions() {
        // One partition would put both in one batch.
        assert_eq!(scan("scenario <= 2", 2).await.iter().map(RecordBatch::num_rows).collect_vec(), [3, 3]);
    }

    #[tokio::test]
    async fn filters_on_scenario_year_and_value_all_hold() {
        let batches = scan("scenario <= 70 AND year = 2011 AND temp_c > 68", 2).await;
        let temps = batches.iter().flat_map(|batch| batch["temp_c"].as_primitive::<Float64Type>().values().to_vec());
        assert_eq!(temps.sorted_by(f64::total_cmp).collect_vec(), [69.0, 70.0, 71.0]);
    }
}
