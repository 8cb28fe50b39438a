//! The operator that streams annual drivers. Each batch holds whole scenarios, and each scenario comes once.
//!
//! Take 1,000 scenarios in Parquet row groups of 100, two partitions, and `WHERE scenario <= 850 AND year = 2050`. The row
//! groups cut the ids into ten ranges, of which the filter keeps nine. The first partition takes five and the second four.
//! Each loads a range, tests its ids against the filter, turns the scenarios that pass into rows for 2050 until a batch is
//! full, and drops the range before it loads the next. So memory holds about a row group for each partition.

use std::collections::VecDeque;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::filter_record_batch;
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
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use itertools::Itertools;

use super::annual::{Batcher, Column, id_array, reach};
use crate::climate::SeaParameters;
use crate::ensemble::Ensemble;
use crate::quantity::Quantity;
use crate::sea_draws::drawn_id;
use crate::store::id_range::{IdRange, ahead_of, expect_scan, id_ranges};
use crate::store::loaded::Loaded;
use bydegree_core::filters::passes;
use bydegree_core::operator;
use bydegree_core::operators::unordered;
use bydegree_core::sync::lock;
use bydegree_io::Id;

/// Points that a partition may fetch ahead, so that many small objects are fetched together.
const PREFETCH_POINTS: usize = 1 << 18;

/// Progress is counted in this many steps to a range.
const STEPS: u64 = 1 << 20;

#[derive(Debug)]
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

/// One of some equal parts of a range's wanted scenarios.
#[derive(Debug, Clone, Copy)]
struct ScenarioShare {
    number: usize,
    count: usize,
}

impl ScenarioShare {
    fn keep<T>(self, items: &mut Vec<T>) {
        let all = items.len();
        items.truncate(all * (self.number + 1) / self.count);
        items.drain(..all * self.number / self.count);
    }
}

/// What one partition is to scan. It is gone once the partition has begun.
type Share = Option<Vec<(IdRange, ScenarioShare)>>;

impl Scan {
    /// Each partition's ranges, in order of id. A few large ranges are cut into parts, so that all partitions work.
    fn share_out(&self) -> Vec<Share> {
        let kept = id_ranges(&self.ensemble, &self.quantities, true)
            .into_iter()
            .zip(&self.kept)
            .filter_map(|(range, is_kept)| is_kept.then_some(range))
            .collect_vec();
        if self.is_in_one_process {
            expect_scan(&self.ensemble, &kept);
        }
        let is_cut = self.is_in_one_process && kept.len() < 4 * self.partitions;
        let parts = if is_cut { self.partitions } else { self.partitions.div_ceil(kept.len().max(1)) };
        let tasks = kept
            .into_iter()
            .cartesian_product((0..parts).map(|number| ScenarioShare { number, count: parts }))
            .collect_vec();
        self.ensemble.progress.add_planned(tasks.len() as u64 * STEPS);
        let count = tasks.len();
        let mut shares = vec![Some(Vec::new()); self.partitions];
        for (index, task) in tasks.into_iter().enumerate() {
            // Parts of a range go to different partitions, which then work on it at the same time.
            let partition = if is_cut { index % parts } else { index * self.partitions / count };
            shares[partition].get_or_insert_default().push(task);
        }
        shares
    }
}

#[derive(Debug)]
pub struct ScenarioScanExec {
    pub scan: Arc<Scan>,
    properties: Arc<PlanProperties>,
    /// Each partition takes its ranges from here, so that a point table is freed when the last that needs it is done.
    shares: Mutex<Vec<Share>>,
}

impl ScenarioScanExec {
    pub fn new(scan: Scan) -> Result<Self> {
        let schema = Arc::new(scan.worked_schema.project(&(0..scan.shown).collect_vec())?);
        let properties = unordered(schema, scan.partitions);
        Ok(Self {
            scan: Arc::new(scan),
            properties: Arc::new(properties.with_scheduling_type(SchedulingType::Cooperative)),
            shares: Mutex::default(),
        })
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
        let scan = Arc::clone(&self.scan);
        let mut shares = lock(&self.shares);
        if shares.get(partition).is_none_or(Option::is_none) {
            *shares = scan.share_out();
        }
        let tasks = shares.get_mut(partition).and_then(Option::take).unwrap_or_default();
        let ahead =
            (PREFETCH_POINTS / tasks.iter().map(|(range, _)| range.points).max().unwrap_or(0).max(1)).clamp(1, 16);
        let ensemble = Arc::clone(&scan.ensemble);
        let last_year = reach(&scan.columns, *scan.years.end());
        let mut fetching = ahead_of(&ensemble, tasks.iter().map(|(range, _)| range), last_year, scan.partitions);
        let load = move |(range, part): (IdRange, ScenarioShare)| {
            fetching.advance();
            let ensemble = Arc::clone(&ensemble);
            async move { Ok((range.load(&ensemble, last_year).await?, part)) }
        };
        let batcher = Batcher::new(
            Arc::clone(&scan.ensemble),
            scan.columns.clone(),
            Arc::clone(&scan.worked_schema),
            scan.years.clone(),
            scan.by_place,
            context.session_config().batch_size(),
        );
        let scanning = PartitionScan {
            scan,
            loads: stream::iter(tasks).map(load).buffered(ahead).fuse().boxed(),
            batcher,
            loaded: Loaded::default(),
            part: ScenarioShare { number: 0, count: 1 },
            waiting: VecDeque::new(),
            climates_done: 0,
            step: 0,
        };
        let batches = stream::try_unfold(scanning, async |mut scanning| {
            Ok(scanning.next().await?.map(|batch| (batch, scanning)))
        });
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
    }
}

/// One partition's way through its ranges.
struct PartitionScan {
    scan: Arc<Scan>,
    loads: BoxStream<'static, bydegree_core::error::Result<(Loaded, ScenarioShare)>>,
    batcher: Batcher,
    loaded: Loaded,
    part: ScenarioShare,
    /// Wanted scenarios of the loaded range: the id, and its place among the range's ids, the crossed ids and the sea's draws.
    waiting: VecDeque<(Id, usize, usize, usize)>,
    climates_done: usize,
    /// The progress that one waiting scenario makes.
    step: u64,
}

impl PartitionScan {
    async fn next(&mut self) -> Result<Option<RecordBatch>> {
        let scan = Arc::clone(&self.scan);
        while !self.batcher.is_full() {
            if let Some((id, climate, economy, draw)) = self.waiting.pop_front() {
                let climate = (&self.loaded, &self.loaded.ids[climate]);
                let lent = match &scan.ensemble.lent {
                    Some(lent) => Some(lent.of(&scan.ensemble, climate.1).await?),
                    None => None,
                };
                let own = scan.ensemble.crossed.as_deref().map_or(climate, |crossed| (crossed, &crossed.ids[economy]));
                self.batcher.add(
                    id,
                    climate,
                    lent.as_ref().map_or(own, |(loaded, id)| (*loaded, id)),
                    scan.ensemble.sea_draws.get(draw).copied().unwrap_or(SeaParameters::CENTRAL),
                )?;
                scan.ensemble.progress.add_done(self.step);
            } else if self.climates_done < self.loaded.ids.len() {
                self.queue()?;
            } else {
                // The last range's memory goes before the next is loaded.
                (self.loaded, self.climates_done) = (Loaded::default(), 0);
                let Some(next) = self.loads.try_next().await? else { break };
                (self.loaded, self.part) = next;
                if scan.ensemble.has_joined_ids() {
                    self.part.keep(&mut self.loaded.ids);
                }
            }
        }
        // Without this, a busy scan would never let its query be cancelled.
        tokio::task::yield_now().await;
        let Some(mut batch) = self.batcher.take()? else { return Ok(None) };
        if let Some(filter) = &scan.row_filter {
            batch = filter_record_batch(&batch, &passes(filter, &batch)?)?;
        }
        Ok(Some(batch.project(&(0..scan.shown).collect_vec())?))
    }

    /// Queues the range's wanted scenarios: all at once, or with `--cross` or `--slr-draws` one climate's at a time.
    fn queue(&mut self) -> Result<()> {
        let ensemble = &self.scan.ensemble;
        let ids = &self.loaded.ids;
        let first = self.climates_done;
        let climates = if ensemble.has_joined_ids() { 1 } else { ids.len() };
        let mut scenarios = match &ensemble.crossed {
            Some(crossed) => {
                let pair = |(economy, id)| (Id::crossed(&ids[first], id), first, economy, 0);
                crossed.ids.iter().enumerate().map(pair).collect_vec()
            }
            None => (first..first + climates).map(|climate| (ids[climate].clone(), climate, 0, 0)).collect(),
        };
        if !ensemble.sea_draws.is_empty() {
            let drawn = scenarios.iter().cartesian_product(0..ensemble.sea_draws.len());
            scenarios =
                drawn.map(|((id, climate, economy, _), draw)| (drawn_id(id, draw), *climate, *economy, draw)).collect();
        }
        if let Some((filter, schema)) = &self.scan.scenario_filter {
            let ids = id_array(scenarios.iter().map(|(id, ..)| Some(id)), &ensemble.id_type());
            let kept = passes(filter, &RecordBatch::try_new(Arc::clone(schema), vec![ids])?)?;
            scenarios = scenarios
                .into_iter()
                .zip(kept.values())
                .filter_map(|(scenario, is_kept)| is_kept.then_some(scenario))
                .collect();
        }
        // Parts are taken after the filter, which often keeps only neighbours.
        if !ensemble.has_joined_ids() {
            self.part.keep(&mut scenarios);
        }
        self.step = STEPS * climates as u64 / (ids.len() * scenarios.len().max(1)) as u64;
        self.climates_done += climates;
        self.waiting = scenarios.into();
        Ok(())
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
