//! The rule that hands parts of a plan to the cluster.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::UnKnownColumn;
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties, Partitioning};
use datafusion::prelude::SessionConfig;
use datafusion_proto::bytes::{
    physical_plan_from_bytes_with_extension_codec, physical_plan_to_bytes_with_extension_codec,
};

use super::codec::Codec;
use super::exec::ClusterExec;
use super::link::Link;
use super::remote::RemoteExec;
use super::safety::{PLAN_BYTES, is_safe, is_unchanged};
use super::specs::{FilesSpec, FoldSpec, Leaf, STAYS_HERE, ScanSpec, Sender, Spec, TableSpec};
use super::worker;
use bydegree_fold::FoldExec;
use bydegree_io::Opener;
use bydegree_scenario::{ScenarioScanExec, TableScanExec};
use bydegree_sql::interrupt::DISTRIBUTING_RULE;

type Plan = Arc<dyn ExecutionPlan>;

/// Rewrites
///
/// ```text
/// HashJoin: with a large table that is only in the client's memory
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
/// HashJoin: with a large table that is only in the client's memory
///   Repartition: by year
///     Cluster: Aggregate, Repartition, Aggregate, Fold, ScenarioScan
/// ```
///
/// The largest parts that run a model and can travel are sent, which is usually the whole plan. The rest runs on the
/// client. It comes after all other rules, so that what is sent is what would have run.
#[derive(Debug)]
pub struct Distribute {
    link: Link,
    sender: Sender,
}

fn is_projected_away(key: &Arc<dyn PhysicalExpr>) -> bool {
    key.exists(|part| Ok(part.is::<UnKnownColumn>())).unwrap_or(true)
}

fn runs_a_model(plan: &Plan) -> Result<bool> {
    plan.exists(|part| Ok(part.is::<ScenarioScanExec>() || part.is::<TableScanExec>()))
}

fn reads_files(plan: &Plan) -> Result<bool> {
    plan.exists(|part| {
        Ok(part
            .downcast_ref::<RemoteExec>()
            .is_some_and(|ours| matches!(ours.operator.spec, Spec::Leaf(Leaf::Files(_), _))))
    })
}

/// Gives the rows of one partition the partitions and order that `plan` has, and that the operator above it expects.
fn shaped_like(plan: &Plan, rows: Plan) -> Result<Plan> {
    let partitioning = match plan.output_partitioning() {
        any if any.partition_count() <= 1 => return Ok(rows),
        hash @ Partitioning::Hash(keys, _) if !keys.iter().any(is_projected_away) => hash.clone(),
        other => Partitioning::RoundRobinBatch(other.partition_count()),
    };
    let rows = Arc::new(RepartitionExec::try_new(rows, partitioning)?);
    Ok(match plan.output_ordering() {
        Some(order) => Arc::new(SortExec::new(order.clone(), rows).with_preserve_partitioning(true)),
        None => rows,
    })
}

/// One rewriting of one plan.
#[derive(Clone, Copy)]
struct Pass<'a> {
    rule: &'a Distribute,
    /// What an executor can decode with.
    executors: &'a TaskContext,
    /// Whether the executors are to read the user's own Parquet tables.
    sends_files: bool,
}

impl Pass<'_> {
    /// What stands in for an operator that Ballista cannot send, if anything can.
    fn standing_for(self, plan: &Plan) -> Result<Option<RemoteExec>> {
        let sender = &self.rule.sender;
        let leaf = if let Some(fold) = plan.downcast_ref::<FoldExec>() {
            return Ok(Some(RemoteExec::step(Spec::Fold(FoldSpec::of(&fold.node, sender)?.into()), &**plan)));
        } else if let Some(scan) = plan.downcast_ref::<ScenarioScanExec>() {
            Some(Leaf::Scan(ScanSpec::of(scan, sender)?.into()))
        } else if let Some(table) = plan.downcast_ref::<TableScanExec>() {
            Some(Leaf::Table(TableSpec::of(&table.scan, sender)?.into()))
        } else if self.sends_files {
            FilesSpec::of(plan, self.executors)?.map(Leaf::Files)
        } else {
            None
        };
        leaf.map(|leaf| RemoteExec::leaf(leaf, &**plan)).transpose()
    }

    /// The plan as it would travel, if it is safe to run apart and arrives as it left.
    fn for_travel(self, plan: &Plan) -> Result<Option<Plan>> {
        let replace = |plan: Plan| {
            Ok(self.standing_for(&plan)?.map_or(Transformed::no(plan), |ours| Transformed::yes(Arc::new(ours) as _)))
        };
        let plan = Arc::clone(plan).transform_up(replace)?.data;
        if !is_safe(&plan)? {
            return Ok(None);
        }
        let bytes = physical_plan_to_bytes_with_extension_codec(Arc::clone(&plan), &Codec::default())?;
        let arrived = physical_plan_from_bytes_with_extension_codec(&bytes, self.executors, &Codec::default())?;
        Ok((bytes.len() < PLAN_BYTES && is_unchanged(&plan, &arrived)).then_some(plan))
    }

    fn rewrite(self, whole: &Plan) -> Result<Plan> {
        let send = |plan: Plan| {
            if !runs_a_model(&plan)? {
                return Ok(Transformed::new(plan, false, TreeNodeRecursion::Jump));
            }
            let Some(travelling) = self.for_travel(&plan).ok().flatten() else {
                let stays_whole = plan.downcast_ref::<FoldExec>().is_some_and(|fold| fold.node.needs_whole_scenarios);
                let next = if stays_whole { TreeNodeRecursion::Jump } else { TreeNodeRecursion::Continue };
                return Ok(Transformed::new(plan, false, next));
            };
            let fallback = reads_files(&travelling)?.then(|| Self { sends_files: false, ..self }.rewrite(&plan));
            let Distribute { link, sender } = self.rule;
            let rows = Arc::new(ClusterExec::new(link, &sender.notes, travelling, fallback.transpose()?));
            let rows = if Arc::ptr_eq(&plan, whole) { rows } else { shaped_like(&plan, rows)? };
            Ok(Transformed::new(rows, true, TreeNodeRecursion::Jump))
        };
        Ok(Arc::clone(whole).transform_down(send)?.data)
    }
}

impl Distribute {
    pub fn new(link: &Link, opener: &Opener) -> Self {
        Self {
            link: link.clone(),
            sender: Sender { stores: Arc::clone(&opener.stores), notes: opener.reading.notes.clone() },
        }
    }
}

impl PhysicalOptimizerRule for Distribute {
    fn optimize(&self, whole: Plan, _: &ConfigOptions) -> Result<Plan> {
        let executors = worker::state(SessionConfig::new(), Arc::clone(&self.sender.stores))?.task_ctx();
        let plan = Pass { rule: self, executors: &executors, sends_files: true }.rewrite(&whole)?;
        if runs_a_model(&plan)? {
            self.sender.notes.note(STAYS_HERE, || {
                "some of this query's scenarios are run here and not on the cluster. EXPLAIN shows what is sent".into()
            });
        }
        Ok(plan)
    }

    fn name(&self) -> &str {
        DISTRIBUTING_RULE
    }

    fn schema_check(&self) -> bool {
        true
    }
}
