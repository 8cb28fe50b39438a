//! Keeps DataFusion from leaving out a sort because of what it wrongly infers about the rows.
//!
//! It takes a column for constant, or two for equal, even after an outer join or a grouping set has put nulls in them, and
//! it forgets what it inferred once a later rule has moved a step. So a sort, a window or an aggregate is told nothing of
//! its input, unless that comes already in order and through steps whose inferences are sound.

use std::fmt;
use std::sync::Arc;

use datafusion::common::Statistics;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::{JoinType, SetMonotonicity};
use datafusion::physical_expr::EquivalenceProperties;
use datafusion::physical_expr::window::{PlainAggregateWindowExpr, SlidingAggregateWindowExpr};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::aggregates::AggregateExec;
use datafusion::physical_plan::execution_plan::CardinalityEffect;
use datafusion::physical_plan::joins::{CrossJoinExec, HashJoinExec, NestedLoopJoinExec};
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::union::UnionExec;
use datafusion::physical_plan::windows::{BoundedWindowAggExec, WindowAggExec};
use datafusion::physical_plan::{
    ChildStats, DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, PlanProperties, StatisticsArgs,
};

use bydegree_core::operator;

/// Gives its input's rows as they are, and says nothing of their order or of their values.
#[derive(Debug)]
struct FenceExec {
    input: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
}

fn fenced(input: Arc<dyn ExecutionPlan>) -> Arc<dyn ExecutionPlan> {
    let properties =
        PlanProperties::clone(input.properties()).with_eq_properties(EquivalenceProperties::new(input.schema()));
    Arc::new(FenceExec { input, properties: Arc::new(properties) })
}

impl DisplayAs for FenceExec {
    fn fmt_as(&self, how: DisplayFormatType, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if how == DisplayFormatType::TreeRender { "" } else { "FenceExec" })
    }
}

impl ExecutionPlan for FenceExec {
    operator!(named "FenceExec", properties, unary);

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false]
    }

    fn cardinality_effect(&self) -> CardinalityEffect {
        CardinalityEffect::Equal
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(fenced(children.swap_remove(0)))
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        self.input.execute(partition, context)
    }

    fn child_stats_requests(&self, partition: Option<usize>) -> Vec<ChildStats> {
        vec![ChildStats::At(partition)]
    }

    fn statistics_from_inputs(&self, inputs: &[Arc<Statistics>], _: &StatisticsArgs) -> Result<Arc<Statistics>> {
        Ok(Arc::clone(&inputs[0]))
    }
}

fn is_window(step: &Arc<dyn ExecutionPlan>) -> bool {
    step.is::<BoundedWindowAggExec>() || step.is::<WindowAggExec>()
}

/// A running minimum or the like is taken to be in order, though it starts with nulls.
fn claims_to_rise(step: &Arc<dyn ExecutionPlan>) -> bool {
    let bounded = step.downcast_ref::<BoundedWindowAggExec>().map(BoundedWindowAggExec::window_expr);
    let calls = bounded.or(step.downcast_ref::<WindowAggExec>().map(WindowAggExec::window_expr)).unwrap_or_default();
    calls.iter().any(|call| {
        let plain = call.as_any().downcast_ref().map(PlainAggregateWindowExpr::get_aggregate_expr);
        let total = plain.or(call.as_any().downcast_ref().map(SlidingAggregateWindowExpr::get_aggregate_expr));
        total.is_some_and(|total| total.set_monotonicity() != SetMonotonicity::NotMonotonic)
    })
}

/// Whether what is inferred of a step's rows may be wrong.
fn misleads(step: &Arc<dyn ExecutionPlan>) -> bool {
    step.downcast_ref::<HashJoinExec>()
        .is_some_and(|join| matches!(join.join_type(), JoinType::Left | JoinType::Right | JoinType::Full))
        || step.downcast_ref::<AggregateExec>().is_some_and(|aggregate| aggregate.group_expr().has_grouping_set())
        || claims_to_rise(step)
        || step.is::<NestedLoopJoinExec>()
        || step.is::<CrossJoinExec>()
        || step.is::<UnionExec>()
        || step.is::<FenceExec>()
        || step.is::<SortExec>()
}

fn needs_fence(step: &Arc<dyn ExecutionPlan>) -> Result<bool> {
    let [input] = step.children()[..] else { return Ok(false) };
    let known = input.equivalence_properties();
    let takes_order = match step.downcast_ref::<AggregateExec>() {
        Some(aggregate) => {
            let is_ordered = aggregate.aggr_expr().iter().any(|call| !call.order_bys().is_empty());
            // Above a fence there will be a sort.
            let is_told = !known.eq_group().is_empty() || input.output_ordering().is_some();
            !input.is::<AggregateExec>()
                && (is_ordered || is_told || input.exists(|beneath| Ok(beneath.is::<FenceExec>()))?)
        }
        None => step.is::<SortExec>() || is_window(step),
    };
    Ok(takes_order && (input.output_ordering().is_none() || input.exists(|beneath| Ok(misleads(beneath)))?))
}

/// Puts the fences in, before the sorts are chosen. A cluster takes them out again afterwards.
#[derive(Debug)]
pub enum Fences {
    In,
    Out,
}

impl PhysicalOptimizerRule for Fences {
    fn name(&self) -> &str {
        "fences"
    }

    fn schema_check(&self) -> bool {
        true
    }

    fn optimize(&self, plan: Arc<dyn ExecutionPlan>, _: &ConfigOptions) -> Result<Arc<dyn ExecutionPlan>> {
        let each = |step: Arc<dyn ExecutionPlan>| match (self, step.downcast_ref::<FenceExec>()) {
            (Self::In, _) if needs_fence(&step)? => step.map_children(|input| Ok(Transformed::yes(fenced(input)))),
            (Self::In, _) => Ok(Transformed::no(step)),
            (Self::Out, fence) => {
                Ok(fence.map_or(Transformed::no(Arc::clone(&step)), |fence| Transformed::yes(Arc::clone(&fence.input))))
            }
        };
        plan.transform_up(each).data()
    }
}
