//! The rule that hands parts of a plan to the cluster.

use std::sync::Arc;

use datafusion::common::JoinType;
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::datasource::source::DataSourceExec;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::UnKnownColumn;
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::joins::{HashJoinExec, NestedLoopJoinExec, PartitionMode};
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties, Partitioning, displayable};
use datafusion::prelude::SessionConfig;
use datafusion_proto::bytes::{
    physical_plan_from_bytes_with_extension_codec, physical_plan_to_bytes_with_extension_codec,
};

use super::codec::Codec;
use super::job::ClusterExec;
use super::remote::RemoteExec;
use super::worker;
use crate::fold::FoldExec;
use crate::interrupt::DISTRIBUTING_RULE;

/// A plan carries its small tables with it, to every task. This is also within what Ballista will broadcast.
const PLAN_BYTES: usize = 4 << 20;

/// Operators that give the same answer when Ballista runs their partitions apart.
const SAFE: [&str; 17] = [
    "AggregateExec",
    "BoundedWindowAggExec",
    "CoalescePartitionsExec",
    "CooperativeExec",
    "CrossJoinExec",
    "EmptyExec",
    "FilterExec",
    "FoldExec",
    "GlobalLimitExec",
    "LocalLimitExec",
    "ProjectionExec",
    "ScenarioScanExec",
    "SortExec",
    "SortExec(TopK)",
    "SortPreservingMergeExec",
    "UnionExec",
    "WindowAggExec",
];

/// Rewrites
///
/// ```text
/// HashJoin: with a Parquet table of the user's
///   Aggregate: final
///     Repartition: by year
///       Aggregate: partial
///         Fold
///           ScenarioScan
/// ```
///
/// as
///
/// ```text
/// HashJoin: with a Parquet table of the user's
///   Repartition: by year
///     Cluster: Aggregate, Repartition, Aggregate, Fold, ScenarioScan
/// ```
///
/// The largest parts that read scenarios and can travel are sent, which is usually the whole plan. The rest runs on the
/// client. It comes after all other rules, so that what is sent is what would have run.
#[derive(Debug)]
pub struct Distribute {
    url: String,
    /// What an executor can decode with.
    executors: Arc<TaskContext>,
}

fn is_small(plan: &dyn ExecutionPlan) -> Result<bool> {
    let statistics = StatisticsContext::new().compute(plan, &StatisticsArgs::new())?;
    let by_rows = statistics.num_rows.get_value().map(|rows| rows.saturating_mul(32 * plan.schema().fields().len()));
    let bytes = statistics.total_byte_size.get_value().copied().filter(|bytes| *bytes > 0).or(by_rows);
    Ok(bytes.is_some_and(|bytes| (1..PLAN_BYTES).contains(&bytes)))
}

fn is_projected_away(key: &Arc<dyn PhysicalExpr>) -> bool {
    key.exists(|part| Ok(part.is::<UnKnownColumn>())).unwrap_or(true)
}

fn is_safe(plan: &Arc<dyn ExecutionPlan>) -> Result<bool> {
    // With these, no task needs to know what the others matched.
    let is_by_right_rows = |kind: &JoinType| {
        matches!(
            kind,
            JoinType::Inner | JoinType::Right | JoinType::RightSemi | JoinType::RightAnti | JoinType::RightMark
        )
    };
    Ok(if let Some(join) = plan.downcast_ref::<HashJoinExec>() {
        // Ballista would change any other join's partitions, under operators that rely on them.
        !join.null_aware
            && (*join.partition_mode() == PartitionMode::Partitioned
                || is_by_right_rows(join.join_type()) && is_small(&**join.left())?)
    } else if let Some(join) = plan.downcast_ref::<NestedLoopJoinExec>() {
        is_by_right_rows(join.join_type())
    } else if let Some(source) = plan.downcast_ref::<DataSourceExec>() {
        source.data_source().downcast_ref::<MemorySourceConfig>().is_some()
            && plan.fetch().is_none()
            && is_small(&**plan)?
    } else if plan.is::<RepartitionExec>() {
        matches!(plan.output_partitioning(), Partitioning::Hash(..)) && plan.output_ordering().is_none()
    } else {
        SAFE.contains(&plan.name())
    })
}

impl Distribute {
    pub fn new(url: String) -> Self {
        Self { url, executors: worker::state(SessionConfig::new()).task_ctx() }
    }

    /// The plan as it would travel, if it is safe to run apart and arrives as it left.
    fn for_travel(&self, plan: &Arc<dyn ExecutionPlan>) -> Result<Option<Arc<dyn ExecutionPlan>>> {
        let replace = |plan: Arc<dyn ExecutionPlan>| {
            Ok(RemoteExec::standing_for(&*plan)?
                .map_or(Transformed::no(plan), |operator| Transformed::yes(Arc::new(operator) as _)))
        };
        let plan = Arc::clone(plan).transform_up(replace)?.data;
        if plan.exists(|part| Ok(!is_safe(part)?))? {
            return Ok(None);
        }
        let bytes = physical_plan_to_bytes_with_extension_codec(Arc::clone(&plan), &Codec::default())?;
        let arrived = physical_plan_from_bytes_with_extension_codec(&bytes, &self.executors, &Codec::default())?;
        let text = |plan: &dyn ExecutionPlan| displayable(plan).indent(true).to_string();
        Ok((bytes.len() < PLAN_BYTES && text(&*arrived) == text(&*plan)).then_some(plan))
    }

    /// Runs a plan on the cluster, and gives its rows the partitions and order that the operator above expects.
    fn sent(
        &self,
        plan: &Arc<dyn ExecutionPlan>,
        travelling: Arc<dyn ExecutionPlan>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let mut rows: Arc<dyn ExecutionPlan> = Arc::new(ClusterExec::new(&self.url, travelling));
        let partitioning = match plan.output_partitioning() {
            any if any.partition_count() <= 1 => return Ok(rows),
            hash @ Partitioning::Hash(keys, _) if !keys.iter().any(is_projected_away) => hash.clone(),
            other => Partitioning::RoundRobinBatch(other.partition_count()),
        };
        rows = Arc::new(RepartitionExec::try_new(rows, partitioning)?);
        Ok(match plan.output_ordering() {
            Some(order) => Arc::new(SortExec::new(order.clone(), rows).with_preserve_partitioning(true)),
            None => rows,
        })
    }
}

impl PhysicalOptimizerRule for Distribute {
    fn optimize(&self, whole: Arc<dyn ExecutionPlan>, _: &ConfigOptions) -> Result<Arc<dyn ExecutionPlan>> {
        let send = |plan: Arc<dyn ExecutionPlan>| {
            if !plan.exists(|part| Ok(part.name() == "ScenarioScanExec"))? {
                return Ok(Transformed::new(plan, false, TreeNodeRecursion::Jump));
            }
            Ok(match self.for_travel(&plan).ok().flatten() {
                Some(travelling) if Arc::ptr_eq(&plan, &whole) => Transformed::new(
                    Arc::new(ClusterExec::new(&self.url, travelling)) as _,
                    true,
                    TreeNodeRecursion::Jump,
                ),
                Some(travelling) => Transformed::new(self.sent(&plan, travelling)?, true, TreeNodeRecursion::Jump),
                None if plan.downcast_ref::<FoldExec>().is_some_and(|fold| fold.node.needs_whole_scenarios) => {
                    Transformed::new(plan, false, TreeNodeRecursion::Jump)
                }
                None => Transformed::no(plan),
            })
        };
        Ok(Arc::clone(&whole).transform_down(send)?.data)
    }

    fn name(&self) -> &str {
        DISTRIBUTING_RULE
    }

    fn schema_check(&self) -> bool {
        true
    }
}
