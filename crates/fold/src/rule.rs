//! Finds the parts of a plan that can be folds.
//!
//! It runs after DataFusion's own rules, which by then have turned subqueries into joins, pushed filters down and
//! dropped unused aggregates. It works from the top down, so that a mean of sums is folded as one.

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::LogicalPlan;

use super::aggregate;
use super::expense::{Consumer, Watch};
use super::lift::{is_movable, lift};
use super::plan::FoldBuilder;

/// The plan as a fold, if it can be one.
fn folded(plan: &LogicalPlan) -> Result<Option<LogicalPlan>> {
    match plan {
        LogicalPlan::Aggregate(aggregate) if is_movable(plan) => aggregate::fold(aggregate),
        // With no sum to fold above it, a join to `drivers` or `population` is still better not made.
        LogicalPlan::Join(_) | LogicalPlan::Projection(_) | LogicalPlan::Filter(_) => match &lift(plan)?[..] {
            [lifted]
                if let Some(cube) = lifted.cube.as_ref().filter(|_| lifted.has_absorbed && lifted.stands_alone()) =>
            {
                FoldBuilder::new(lifted, cube).each_cell(plan.schema())
            }
            _ => Ok(None),
        },
        _ => Ok(None),
    }
}

/// Folds all that can be, and tells `watch` of the cells that are left to be gone through.
pub fn fold_all(plan: LogicalPlan, consumer: &Consumer, watch: &Watch) -> Result<Transformed<LogicalPlan>> {
    let plan = match folded(&plan)? {
        Some(folded) => {
            watch.folded(&plan, &folded, consumer)?;
            Transformed::yes(folded)
        }
        None => {
            watch.unfolded(&plan, consumer)?;
            Transformed::no(plan)
        }
    };
    plan.transform_data(|plan| {
        let own = Consumer::of(&plan);
        let consumer = own.as_ref().unwrap_or(consumer);
        let plan = plan.map_subqueries(|subquery| fold_all(subquery, &Consumer::Result, watch))?;
        plan.transform_data(|plan| plan.map_children(|child| fold_all(child, consumer, watch)))
    })
}
