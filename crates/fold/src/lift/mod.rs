//! Describes a plan over a cube by what it does to the rows, to the cells, and to both.
//!
//! Anything that touches only scenario and year can be done before the rows meet the cells, and anything that touches
//! only labels can be done to the cells at planning time. The rest is *late*: it is done after the fold, which keeps
//! whatever it needs. So, for a cube `costs` whose one label is `name`:
//!
//! ```text
//! SELECT year, 2 * cost FROM costs    columns:        year, 2 * dollars
//! WHERE year > 2010                   scan_filters:   year > 2010
//!   AND name <> 'rail'                cells.filters:  name <> 'rail'
//!   AND (name = 'a' OR year < 2012)   late_steps:     name = 'a' OR year < 2012
//!   AND cost > 5                      amount_filters: dollars > 5, which no sum can be moved past
//! ```
//!
//! - [`lifted`] is the description, and sorts filters.
//! - [`sums`] sees through an aggregate.
//! - [`joins`] sorts a join by what its condition reads, unless it is to [`people`] or to a [`partner`] cube,
//!   which may [`lag`] by some years.
//! - [`cases`] turns conditions that seem to read both sides into conditions on cells.

mod cases;
mod condition;
mod joins;
mod lag;
mod lifted;
mod partner;
mod people;
mod sums;

use datafusion::common::tree_node::TreeNode;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, Join, LogicalPlan};
use itertools::Itertools;

pub use condition::{Condition, OurJoin};
pub use lifted::{Lifted, Operation, Sides, row_keys, substitute};

/// Whether a plan's own expressions can be moved and repeated without changing what they mean.
pub fn is_movable(plan: &LogicalPlan) -> bool {
    let is_pinned = |expr: &Expr| {
        Ok(match expr {
            Expr::ScalarSubquery(subquery) => !subquery.outer_ref_columns.is_empty(),
            Expr::Exists(_) | Expr::InSubquery(_) | Expr::SetComparison(_) | Expr::OuterReferenceColumn(..) => true,
            other => other.is_volatile_node(),
        })
    };
    !plan.expressions().iter().any(|expr| expr.exists(is_pinned).unwrap_or(true))
}

/// One description for each branch of the plan, which is more than one if it has a union or grouping sets.
/// None at all unless every branch is a cube, or the only one is `drivers` or `population`, under operators that can be
/// sorted by side.
pub fn lift(plan: &LogicalPlan) -> Result<Vec<Lifted>> {
    match plan {
        LogicalPlan::TableScan(scan) => Ok(Lifted::of_scan(scan)?.into_iter().collect()),
        LogicalPlan::SubqueryAlias(alias) => lift(&alias.input),
        LogicalPlan::Union(union) => {
            let inputs: Vec<_> = union.inputs.iter().map(|input| lift(input)).try_collect()?;
            let are_cubes = inputs.iter().all(|branches| is_cube(branches));
            Ok(inputs.into_iter().flatten().filter(|_| are_cubes).collect())
        }
        _ if !is_movable(plan) => Ok(Vec::new()),
        LogicalPlan::Join(join) => lift_join(join),
        LogicalPlan::Projection(projection) => {
            let mut branches = lift(&projection.input)?;
            for lifted in &mut branches {
                let columns = projection.expr.iter().map(|expr| lifted.resolve(expr, &projection.input));
                lifted.columns = columns.try_collect()?;
            }
            Ok(branches)
        }
        LogicalPlan::Filter(filter) => {
            let mut branches = lift(&filter.input)?;
            for lifted in &mut branches {
                lifted.filter(&lifted.resolve(&filter.predicate, &filter.input)?);
            }
            Ok(branches)
        }
        LogicalPlan::Aggregate(aggregate) => {
            let branches = lift(&aggregate.input)?;
            let sets = sums::grouping_sets(aggregate)?;
            let is_alone = branches.len() == 1;
            let each = branches.iter().cartesian_product(&sets);
            all_or_none(each.map(|(lifted, set)| lifted.clone().summed(aggregate, set, is_alone)))
        }
        _ => Ok(Vec::new()),
    }
}

pub fn is_cube(branches: &[Lifted]) -> bool {
    branches.first().is_some_and(|branch| branch.cube.is_some())
}

/// Of two cubes that are joined, the wider gains more from being folded.
fn width(branches: &[Lifted]) -> Result<usize> {
    branches.iter().map(Lifted::width).sum()
}

fn lift_join(join: &Join) -> Result<Vec<Lifted>> {
    let left = lift(&join.left)?;
    let right = lift(&join.right)?;
    let is_left = is_cube(&left) && (!is_cube(&right) || width(&left)? >= width(&right)?);
    let (ours, theirs) = if is_left { (left, right) } else { (right, left) };
    let join = OurJoin::new(join, is_left);
    // Each branch would add its own copy of the other table's unmatched rows.
    if join.pads_ours() && ours.len() > 1 {
        return Ok(Vec::new());
    }
    let theirs = theirs.iter().exactly_one().ok();
    all_or_none(ours.into_iter().map(|branch| branch.joined(&join, theirs)))
}

fn all_or_none(branches: impl Iterator<Item = Result<Option<Lifted>>>) -> Result<Vec<Lifted>> {
    Ok(branches.collect::<Result<Option<_>>>()?.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::prelude::SessionContext;
    use itertools::Itertools;

    use super::{Lifted, lift};
    use crate::example::cube;

    async fn lifted(sql: &str) -> Vec<Lifted> {
        let context = SessionContext::new();
        context.register_table("costs", Arc::new(cube().await)).unwrap();
        lift(context.sql(sql).await.unwrap().logical_plan()).unwrap()
    }

    #[tokio::test]
    async fn each_condition_goes_to_the_side_that_it_reads() {
        let sql = "SELECT year, 2 * cost FROM costs
            WHERE year > 2010 AND name <> 'rail' AND (name = 'a' OR year < 2012) AND cost > 5";
        let [lifted] = &lifted(sql).await[..] else { panic!() };
        let lists = [&lifted.columns, &lifted.scan_filters, &lifted.cells.filters, &lifted.amount_filters];
        assert_eq!(
            lists.map(|exprs| exprs.iter().join(", ")),
            ["year, Int64(2) * dollars", "year > Int64(2010)", "name != Utf8(\"rail\")", "dollars > Int64(5)"]
        );
        assert_eq!((lifted.row_steps.len(), lifted.late_steps.len()), (0, 1));
    }

    #[tokio::test]
    async fn a_join_is_early_on_rows_late_on_labels_and_not_lifted_on_amounts() {
        for (condition, steps) in [("year = x", Some((1, 0))), ("length(name) = x", Some((0, 1))), ("cost = x", None)] {
            let found = lifted(&format!("SELECT cost FROM (SELECT 5 AS x) JOIN costs ON {condition}")).await;
            assert_eq!(found.first().map(|lifted| (lifted.row_steps.len(), lifted.late_steps.len())), steps);
        }
    }

    #[tokio::test]
    async fn a_sum_is_seen_through_and_can_be_counted_only_if_it_keeps_scenario_and_year() {
        assert!(lifted("SELECT sum(cost) FROM costs GROUP BY scenario, year").await[0].is_countable);
        assert!(!lifted("SELECT sum(cost) FROM costs GROUP BY year").await[0].is_countable);
        assert!(lifted("SELECT max(cost) FROM costs GROUP BY year").await.is_empty());
    }
}
