//! DataFusion's own rules, kept from the plans that they get wrong.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::common::{DFSchema, FunctionalDependencies, NullEquality};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, JoinType, LogicalPlan};
use datafusion::optimizer::{ApplyOrder, OptimizerConfig, OptimizerRule};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::ExecutionPlan;

use super::once::as_once;

type Test = fn(&LogicalPlan) -> bool;
type Rule = Arc<dyn OptimizerRule + Send + Sync>;

/// Each rule, and the steps that it must leave alone.
const GUARDS: [(&str, Test); 3] = [
    ("push_down_filter", filters_a_barrier),
    // It would add keys at which nulls must not match.
    ("extract_equijoin_predicate", matches_nulls),
    // It takes joins apart and puts their keys together. It is given the whole plan at once.
    ("eliminate_cross_join", |plan| plan.exists(|step| Ok(matches_nulls(step) && is_inner(step))).unwrap_or(true)),
];

/// A condition on no column would be moved beneath a total, which has a row even when no row meets the condition, or into
/// one copy of a part that is run once.
fn filters_a_barrier(step: &LogicalPlan) -> bool {
    let LogicalPlan::Filter(filter) = step else { return false };
    match &*filter.input {
        LogicalPlan::Aggregate(total) => matches!(total.group_expr[..], [] | [Expr::GroupingSet(_)]),
        other => as_once(other).is_some() || filters_a_barrier(other),
    }
}

fn matches_nulls(step: &LogicalPlan) -> bool {
    matches!(step, LogicalPlan::Join(join) if join.null_equality == NullEquality::NullEqualsNull)
}

fn is_inner(step: &LogicalPlan) -> bool {
    matches!(step, LogicalPlan::Join(join) if join.join_type == JoinType::Inner)
}

#[derive(Debug)]
struct Guarded {
    rule: Rule,
    is_unsafe: Test,
}

impl OptimizerRule for Guarded {
    fn name(&self) -> &str {
        self.rule.name()
    }

    fn apply_order(&self) -> Option<ApplyOrder> {
        self.rule.apply_order()
    }

    fn rewrite(&self, plan: LogicalPlan, config: &dyn OptimizerConfig) -> Result<Transformed<LogicalPlan>> {
        if (self.is_unsafe)(&plan) { Ok(Transformed::no(plan)) } else { self.rule.rewrite(plan, config) }
    }
}

pub fn guarded(rule: Rule) -> Rule {
    match GUARDS.into_iter().find(|(name, _)| *name == rule.name()) {
        Some((_, is_unsafe)) => Arc::new(Guarded { rule, is_unsafe }),
        None => rule,
    }
}

/// Takes from a plan what it says of which columns fix others. After a join, an aggregate is said to be fixed by the keys
/// of one side alone, and the rules that read this then drop keys from groups and sorts.
#[derive(Debug)]
pub struct ForgetKeys;

impl ForgetKeys {
    pub const BEFORE: [&str; 3] = ["replace_distinct_aggregate", "eliminate_duplicated_expr", "optimize_projections"];
}

impl OptimizerRule for ForgetKeys {
    fn name(&self) -> &str {
        "forget_keys"
    }

    fn rewrite(&self, plan: LogicalPlan, _: &dyn OptimizerConfig) -> Result<Transformed<LogicalPlan>> {
        plan.transform_up_with_subqueries(|mut step| {
            let schema = match &mut step {
                LogicalPlan::Aggregate(own) => &mut own.schema,
                LogicalPlan::Projection(own) => &mut own.schema,
                LogicalPlan::SubqueryAlias(own) => &mut own.schema,
                LogicalPlan::Join(own) => &mut own.schema,
                LogicalPlan::Window(own) => &mut own.schema,
                LogicalPlan::Unnest(own) => &mut own.schema,
                _ => return Ok(Transformed::no(step)),
            };
            if schema.functional_dependencies().is_empty() {
                return Ok(Transformed::no(step));
            }
            *schema = Arc::new(DFSchema::clone(schema).with_functional_dependencies(FunctionalDependencies::empty())?);
            Ok(Transformed::yes(step))
        })
    }
}

/// The rule that moves filters into scans, kept beneath all joins. It finds a column by its bare name, and so takes one
/// side's for the other's.
#[derive(Debug)]
pub struct BeneathJoins(pub Arc<dyn PhysicalOptimizerRule + Send + Sync>);

impl PhysicalOptimizerRule for BeneathJoins {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn schema_check(&self) -> bool {
        self.0.schema_check()
    }

    fn optimize(&self, plan: Arc<dyn ExecutionPlan>, config: &ConfigOptions) -> Result<Arc<dyn ExecutionPlan>> {
        let each = |step: Arc<dyn ExecutionPlan>| {
            if step.exists(|beneath| Ok(beneath.children().len() > 1))? {
                return Ok(Transformed::no(step));
            }
            Ok(Transformed::new(self.0.optimize(step, config)?, true, TreeNodeRecursion::Jump))
        };
        plan.transform_down(each).data()
    }
}
