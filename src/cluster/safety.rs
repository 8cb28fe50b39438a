//! Which plans give the same answer when Ballista cuts them into stages and runs their partitions apart.

use std::iter::zip;
use std::sync::Arc;

use datafusion::common::JoinType;
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::datasource::source::DataSourceExec;
use datafusion::error::Result;
use datafusion::physical_expr::expressions::{CastExpr, Column};
use datafusion::physical_plan::joins::{HashJoinExec, NestedLoopJoinExec, PartitionMode};
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};
use datafusion::physical_plan::{Distribution, ExecutionPlan, ExecutionPlanProperties, Partitioning, displayable};
use itertools::Itertools;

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

/// What the operators above a plan need of its partitions.
#[derive(Clone, Copy)]
struct Needs {
    /// A fold needs each scenario's rows in one partition.
    whole_scenarios: bool,
    /// An aggregate, window or join needs the rows of each key in one partition.
    keys_together: bool,
}

impl Needs {
    /// `distribution` is what `plan` itself asks of that child.
    fn of_child(self, plan: &Arc<dyn ExecutionPlan>, distribution: &Distribution) -> Self {
        let spec = plan.downcast_ref::<RemoteExec>().map(|remote| &remote.operator.spec);
        let asks = !matches!(distribution, Distribution::UnspecifiedDistribution);
        Self {
            whole_scenarios: self.whole_scenarios
                || matches!(spec, Some(Spec::Fold(fold)) if fold.needs_whole_scenarios),
            keys_together: asks || self.keys_together && !plan.is::<RepartitionExec>(),
        }
    }
}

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
/// partitions and the order of the result. That is safe only if the operators above rely on neither.
fn is_safe_join(join: &HashJoinExec, needs: Needs) -> Result<bool> {
    let right = join.right();
    let is_free = match right.output_partitioning() {
        Partitioning::UnknownPartitioning(2..) => true,
        Partitioning::Hash(_, 2..) => !needs.keys_together,
        _ => false,
    };
    let may_be_cut = is_free && !needs.whole_scenarios && right.output_ordering().is_none();
    Ok(!join.null_aware
        && (*join.partition_mode() == PartitionMode::Partitioned
            || is_by_right_rows(join.join_type()) && is_within(&**join.left(), BROADCAST_BYTES)?
            || may_be_cut))
}

fn is_safe_operator(plan: &Arc<dyn ExecutionPlan>, needs: Needs) -> Result<bool> {
    Ok(if let Some(join) = plan.downcast_ref::<HashJoinExec>() {
        is_safe_join(join, needs)?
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

fn is_safe_below(plan: &Arc<dyn ExecutionPlan>, needs: Needs) -> Result<bool> {
    for (child, distribution) in
        plan.children().into_iter().zip(plan.input_distribution_requirements().into_per_child())
    {
        if !is_safe_below(child, needs.of_child(plan, &distribution))? {
            return Ok(false);
        }
    }
    is_safe_operator(plan, needs)
}

pub fn is_safe(plan: &Arc<dyn ExecutionPlan>) -> Result<bool> {
    is_safe_below(plan, Needs { whole_scenarios: false, keys_together: false })
}

/// The input of a projection that keeps every column's place and type. A union puts one over each input whose columns
/// differ from its own in whether they may be null, and does so again when it is decoded.
fn below_relabelling(plan: &Arc<dyn ExecutionPlan>) -> Option<&Arc<dyn ExecutionPlan>> {
    let projection = plan.downcast_ref::<ProjectionExec>()?;
    let places = projection.expr().iter().map(|each| {
        let column = each.expr.downcast_ref::<CastExpr>().map_or(&each.expr, CastExpr::expr);
        column.downcast_ref::<Column>().map(Column::index)
    });
    let types = |plan: &Arc<dyn ExecutionPlan>| {
        plan.schema().fields().iter().map(|field| field.data_type().clone()).collect_vec()
    };
    let kept = types(projection.input());
    (places.eq((0..kept.len()).map(Some)) && types(plan) == kept).then(|| projection.input())
}

/// Whether a plan that was encoded and decoded is the one that was sent.
pub fn is_unchanged(sent: &Arc<dyn ExecutionPlan>, arrived: &Arc<dyn ExecutionPlan>) -> bool {
    let line = |plan: &Arc<dyn ExecutionPlan>| displayable(&**plan).one_line().to_string();
    let is_same = line(sent) == line(arrived)
        && sent.children().len() == arrived.children().len()
        && zip(sent.children(), arrived.children()).all(|(sent, arrived)| is_unchanged(sent, arrived));
    is_same || below_relabelling(arrived).is_some_and(|input| is_unchanged(sent, input))
}
