//! The operator, which holds its left side and streams its right, as a hash join does.

use std::fmt;
use std::sync::{Arc, OnceLock};

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{SharedResult, Statistics};
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_plan::statistics::{ChildStats, StatisticsArgs};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, Distribution, ExecutionPlan, ExecutionPlanProperties, InputDistributionRequirements,
    PlanProperties,
};
use futures::future::{BoxFuture, Shared};
use futures::{FutureExt, Stream, TryFutureExt, TryStreamExt, stream};
use itertools::Itertools;

use super::paths::{Held, Keys};
use bydegree_core::arrays::bytes_in;
use bydegree_core::operators::unordered;

type Holding = Arc<(Held, MemoryReservation)>;

#[derive(Debug)]
pub struct PathJoinExec {
    sides: [Arc<dyn ExecutionPlan>; 2],
    keys: [Keys; 2],
    /// Which of the left's and then the right's columns it gives.
    columns: Vec<usize>,
    properties: Arc<PlanProperties>,
    held: OnceLock<Shared<BoxFuture<'static, SharedResult<Holding>>>>,
}

impl PathJoinExec {
    pub fn new(sides: [Arc<dyn ExecutionPlan>; 2], keys: [Keys; 2], columns: Vec<usize>, schema: SchemaRef) -> Self {
        let properties = Arc::new(unordered(schema, sides[1].output_partitioning().partition_count()));
        Self { sides, keys, columns, properties, held: OnceLock::new() }
    }
}

async fn hold(side: Arc<dyn ExecutionPlan>, keys: Keys, context: Arc<TaskContext>) -> Result<Holding> {
    let reservation = MemoryConsumer::new("a join on the year").register(context.memory_pool());
    let mut batches = side.execute(0, context)?;
    let mut held = Held::default();
    while let Some(batch) = batches.try_next().await? {
        reservation.try_grow(bytes_in(&batch)? + held.add(batch, &keys)?)?;
    }
    Ok(Arc::new((held, reservation)))
}

/// One partition's work, once the left side is held.
#[derive(Clone)]
struct Joiner {
    holding: Holding,
    keys: Keys,
    columns: Vec<usize>,
    schema: SchemaRef,
    batch_rows: usize,
}

impl Joiner {
    /// The rows that one batch of the right side makes, which may be many batches.
    fn join(self, batch: RecordBatch) -> Result<impl Stream<Item = Result<RecordBatch>>> {
        let holding = Arc::clone(&self.holding);
        let overlaps = self.keys.stretches(&batch)?.into_iter().flat_map(move |paths| holding.0.overlaps(&paths));
        Ok(stream::iter(overlaps.batching(move |overlaps| {
            let mut rows = 0;
            let taken = overlaps.take_while_inclusive(|overlap| {
                rows += overlap.rows;
                rows < self.batch_rows
            });
            let taken = Some(taken.collect_vec()).filter(|taken| !taken.is_empty())?;
            Some(self.holding.0.joined(&batch, &taken, &self.columns).and_then(|arrays| {
                let options = RecordBatchOptions::new().with_row_count(Some(rows));
                Ok(RecordBatch::try_new_with_options(Arc::clone(&self.schema), arrays, &options)?)
            }))
        })))
    }
}

impl DisplayAs for PathJoinExec {
    fn fmt_as(&self, style: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        let name = if style == DisplayFormatType::TreeRender { "" } else { "PathJoinExec: " };
        write!(f, "{name}on=[{}]", self.keys[1])
    }
}

impl ExecutionPlan for PathJoinExec {
    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let start = || hold(Arc::clone(&self.sides[0]), self.keys[0].clone(), Arc::clone(&context)).map_err(Arc::new);
        let held = self.held.get_or_init(|| start().boxed().shared()).clone();
        let batch_rows = context.session_config().batch_size();
        let streamed = self.sides[1].execute(partition, context)?;
        let keys = self.keys[1].clone();
        let columns = self.columns.clone();
        let schema = self.schema();
        let batches = held.map_err(DataFusionError::Shared).map_ok(move |holding| {
            let joiner = Joiner { holding, keys, columns, schema, batch_rows };
            streamed.and_then(move |batch| std::future::ready(joiner.clone().join(batch))).try_flatten()
        });
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches.try_flatten_stream())))
    }

    fn input_distribution_requirements(&self) -> InputDistributionRequirements {
        InputDistributionRequirements::new(vec![Distribution::SinglePartition, Distribution::UnspecifiedDistribution])
    }

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false; 2]
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        self.sides.iter().collect()
    }

    fn with_new_children(self: Arc<Self>, children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        let sides = [0, 1].map(|side| Arc::clone(&children[side]));
        Ok(Arc::new(Self::new(sides, self.keys.clone(), self.columns.clone(), self.schema())))
    }

    fn child_stats_requests(&self, partition: Option<usize>) -> Vec<ChildStats> {
        vec![ChildStats::At(None), ChildStats::At(partition)]
    }

    fn statistics_from_inputs(&self, inputs: &[Arc<Statistics>], _: &StatisticsArgs) -> Result<Arc<Statistics>> {
        Ok(Arc::new(Statistics::new_unknown(&self.schema()).with_num_rows(inputs[1].num_rows.to_inexact())))
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn name(&self) -> &str {
        "PathJoinExec"
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }
}
