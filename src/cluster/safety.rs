//! Which plans give the same answer when Ballista cuts them into stages and runs their partitions apart.

use std::sync::Arc;

use datafusion::common::JoinType;
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::datasource::source::DataSourceExec;
use datafusion::error::Result;
use datafusion::physical_plan::joins::{HashJoinExec, NestedLoopJoinExec, PartitionMode};
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties, Partitioning};

use super::remote::RemoteExec;
use super::specs::Spec;

/// A plan carries its tables with it, to every task.
pub const PLAN_BYTES: usize = 32 << 20;
/// This is well within what Ballista will send to every task of a join.
const BROADCAST_BYTES: usize = 4 << 20;

/// Operators that give the same answer when Ballista runs their partitions apart.
const SAFE: [&str; 19] = [
    "AggregateExec",
    "BoundedWindowAggExec",
    "CoalescePartitionsExec",
    "CooperativeExec",
    "CrossJoinExec",
    "EmptyExec",
    "FilterExec",
    "GlobalLimitExec",
    "LocalLimitExec",
    "PlaceholderRowExec",
    "ProjectionExec",
    "RemoteExec",
    "ScenarioScanExec",
    "SortExec",
    "SortExec(TopK)",
    "SortPreservingMergeExec",
    "UnionExec",
    "UnnestExec",
    "WindowAggExec",
];

fn is_within(plan: &dyn ExecutionPlan, limit: usize) -> Result<bool> {
    let statistics = StatisticsContext::new().compute(plan, &StatisticsArgs::new())?;
    let by_rows = statistics.num_rows.get_value().map(|rows| rows.saturating_mul(32 * plan.schema().fields().len()));
    let bytes = statistics.total_byte_size.get_value().copied().filter(|bytes| *bytes > 0).or(by_rows);
    Ok(bytes.is_some_and(|bytes| (1..limit).contains(&bytes)))
}

/// With these, no task needs to know what the others matched.
fn is_by_right_rows(kind: &JoinType) -> bool {
    matches!(kind, JoinType::Inner | JoinType::Right | JoinType::RightSemi | JoinType::RightAnti | JoinType::RightMark)
}

/// Ballista sends a small left side to every task. Otherwise it cuts both sides by their keys, which changes the
/// partitions and the order of the result. That is safe only if the operators above were promised nothing of those.
fn is_safe_join(join: &HashJoinExec, may_be_cut: bool) -> Result<bool> {
    let right = join.right();
    let promises_nothing = matches!(right.output_partitioning(), Partitioning::UnknownPartitioning(2..))
        && right.output_ordering().is_none();
    Ok(!join.null_aware
        && (*join.partition_mode() == PartitionMode::Partitioned
            || is_by_right_rows(join.join_type()) && is_within(&**join.left(), BROADCAST_BYTES)?
            || may_be_cut && promises_nothing))
}

fn is_safe_operator(plan: &Arc<dyn ExecutionPlan>, may_be_cut: bool) -> Result<bool> {
    Ok(if let Some(join) = plan.downcast_ref::<HashJoinExec>() {
        is_safe_join(join, may_be_cut)?
    } else if let Some(join) = plan.downcast_ref::<NestedLoopJoinExec>() {
        is_by_right_rows(join.join_type())
    } else if let Some(source) = plan.downcast_ref::<DataSourceExec>() {
        source.data_source().downcast_ref::<MemorySourceConfig>().is_some()
            && plan.fetch().is_none()
            && is_within(&**plan, PLAN_BYTES)?
    } else if plan.is::<RepartitionExec>() {
        matches!(plan.output_partitioning(), Partitioning::Hash(..)) && plan.output_ordering().is_none()
    } else {
        SAFE.contains(&plan.name())
    })
}

/// `may_be_cut` is false below a fold that needs each scenario's rows together.
pub fn is_safe(plan: &Arc<dyn ExecutionPlan>, may_be_cut: bool) -> Result<bool> {
    let spec = plan.downcast_ref::<RemoteExec>().map(|remote| &remote.operator.spec);
    let may_be_cut = may_be_cut && !matches!(spec, Some(Spec::Fold(fold)) if fold.needs_whole_scenarios);
    let children = plan.children().into_iter();
    itertools::process_results(children.map(|child| is_safe(child, may_be_cut)), |mut each| each.all(|is_safe| is_safe))
        .and_then(|are_safe| Ok(are_safe && is_safe_operator(plan, may_be_cut)?))
}
