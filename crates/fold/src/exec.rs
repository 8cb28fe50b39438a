//! The operator that runs a fold over a stream of rows.

use std::fmt;
use std::sync::Arc;

use datafusion::common::stats::Precision;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Statistics, internal_err};
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::coop::cooperative;
use datafusion::physical_plan::execution_plan::SchedulingType;
use datafusion::physical_plan::metrics::{BaselineMetrics, ExecutionPlanMetricsSet, MetricsSet};
use datafusion::physical_plan::statistics::{ChildStats, StatisticsArgs};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, PlanProperties};
use futures::{StreamExt, TryStreamExt, stream};

use super::emit::Emitter;
use super::folding::Fold;
use super::node::FoldNode;
use super::partials::{Moments, Partials};
use super::request::Strategy;
use super::rows::Rows;
use bydegree_core::operator;
use bydegree_core::operators::unordered;

/// Moments are passed on, as partial sums, once they take this much memory.
const MOMENT_BYTES: usize = 16 << 20;

#[derive(Debug)]
pub struct FoldExec {
    pub node: FoldNode,
    input: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
    metrics: ExecutionPlanMetricsSet,
}

impl FoldExec {
    pub fn new(node: FoldNode, input: Arc<dyn ExecutionPlan>) -> Self {
        let properties = unordered(Arc::clone(node.schema.inner()), input.output_partitioning().partition_count());
        Self {
            node,
            input,
            properties: Arc::new(properties.with_scheduling_type(SchedulingType::Cooperative)),
            metrics: ExecutionPlanMetricsSet::new(),
        }
    }
}

impl DisplayAs for FoldExec {
    fn fmt_as(&self, style: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        match style {
            DisplayFormatType::TreeRender => f.write_str(&self.node.summary.replace("], ", "]\n")),
            _ => write!(f, "FoldExec: {}", self.node.summary),
        }
    }
}

impl ExecutionPlan for FoldExec {
    operator!(named "FoldExec", properties, unary);

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false]
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Arc::new(Self::new(self.node.clone(), children.swap_remove(0))))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.metrics.clone_inner())
    }

    fn child_stats_requests(&self, partition: Option<usize>) -> Vec<ChildStats> {
        vec![ChildStats::At(partition)]
    }

    /// A join builds its hash table on the side with fewer rows, and must not take a stream of cells for that.
    fn statistics_from_inputs(&self, inputs: &[Arc<Statistics>], _: &StatisticsArgs) -> Result<Arc<Statistics>> {
        let fold = &self.node.fold;
        let years = fold.space.year_count();
        let rows = inputs[0].num_rows.to_inexact().map(|rows| {
            let kept = match fold.strategy {
                Strategy::EachRow => rows,
                Strategy::ByBatch => rows.div_ceil(years),
                Strategy::Moments => rows.min(years),
            };
            kept.saturating_mul(fold.presence.counts.len())
        });
        let bytes = rows.multiply(&Precision::Inexact(8 * self.schema().fields().len()));
        Ok(Arc::new(Statistics::new_unknown(&self.schema()).with_num_rows(rows).with_total_byte_size(bytes)))
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        if self.node.needs_whole_scenarios && !gives_whole_scenarios(&*self.input) {
            return internal_err!("a fold needs whole scenarios in each batch, but its input may split them");
        }
        let fold = Arc::clone(&self.node.fold);
        let schema = self.schema();
        let batch_rows = context.session_config().batch_size();
        let metrics = BaselineMetrics::new(&self.metrics, partition);
        let start = (self.input.execute(partition, context)?.fuse(), Arc::clone(&fold), metrics.clone());
        let all_partials = stream::try_unfold(start, async |(mut input, fold, metrics)| {
            Ok::<_, datafusion::error::DataFusionError>(
                next_partials(&mut input, &fold, &metrics).await?.map(|partials| (partials, (input, fold, metrics))),
            )
        });
        let emit = move |partials| {
            let mut emitter =
                Emitter { fold: Arc::clone(&fold), schema: Arc::clone(&schema), batch_rows, partials, group: 0 };
            let metrics = metrics.clone();
            stream::iter(std::iter::from_fn(move || {
                let _timer = metrics.elapsed_compute().timer();
                emitter.next().inspect(|batch| batch.iter().for_each(|batch| metrics.record_output(batch.num_rows())))
            }))
        };
        Ok(Box::pin(cooperative(RecordBatchStreamAdapter::new(
            self.schema(),
            all_partials.map_ok(emit).try_flatten().boxed(),
        ))))
    }
}

fn gives_whole_scenarios(plan: &dyn ExecutionPlan) -> bool {
    match plan.name() {
        "ScenarioScanExec" | "EmptyExec" => true,
        "ProjectionExec" | "CooperativeExec" | "FenceExec" => {
            plan.children().into_iter().all(|child| gives_whole_scenarios(&**child))
        }
        _ => false,
    }
}

async fn next_partials(
    input: &mut stream::Fuse<SendableRecordBatchStream>,
    fold: &Fold,
    metrics: &BaselineMetrics,
) -> Result<Option<Partials>> {
    let mut moments = None;
    while let Some(batch) = input.try_next().await? {
        let _timer = metrics.elapsed_compute().timer();
        match fold.strategy {
            _ if batch.num_rows() == 0 => {}
            Strategy::EachRow | Strategy::ByBatch => {
                return Partials::of_batch(fold, &batch, Rows::new(fold, &batch)).map(Some);
            }
            Strategy::Moments => {
                let moments = moments.get_or_insert_with(|| Moments::new(fold));
                moments.add(fold, &batch)?;
                if moments.bytes() > MOMENT_BYTES {
                    break;
                }
            }
        }
    }
    moments.map(Moments::finish).transpose()
}
