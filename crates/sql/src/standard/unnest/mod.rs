//! Makes joins of subqueries, by the method of Neumann and Kemper (*Unnesting Arbitrary Queries*, 2015).
//!
//! A subquery is run once, for all the distinct values of the outer columns that it uses, and is then joined on those:
//!
//! ```text
//! SELECT a, (SELECT sum(x) FROM u WHERE x <= t.a) FROM t
//!
//! SELECT a, total FROM t LEFT JOIN (
//!     SELECT d, sum(x) AS total FROM u JOIN (SELECT DISTINCT a AS d FROM t) ON x <= d GROUP BY d
//! ) ON a IS NOT DISTINCT FROM d
//! ```
//!
//! - [`quantified`] spells out `IN`, `ANY` and `ALL` with `EXISTS` and subqueries of one value.
//! - [`outer`] joins those two kinds to the rows around them.
//! - [`push`] carries the outer values through each step of a subquery.
//!
//! The innermost subqueries come first. One of a single value that uses no outer column is left for DataFusion to run.

mod outer;
mod push;
mod quantified;
mod steps;

use std::sync::Arc;

use datafusion::common::not_impl_err;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::logical_expr::utils::{conjunction, split_conjunction_owned};
use datafusion::logical_expr::{Expr, Join, JoinType, LogicalPlan, Union, ident, lit};
use datafusion::optimizer::AnalyzerRule;

use super::exprs::{
    Names, columns, extend, filter, has, has_column, project, replaced, step_has, subquery_of, with_expressions,
    with_input,
};
use crate::refusal::Refusal;
use outer::Outer;
pub use outer::one_row;

/// How many times larger a plan may become. Outer rows are planned again for each subquery that needs their values, so
/// subqueries upon subqueries multiply them.
const GROWTH: usize = 10;

#[derive(Debug)]
pub struct Unnest;

impl AnalyzerRule for Unnest {
    fn name(&self) -> &str {
        "unnest_subqueries"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        unnest(plan)
    }
}

fn needs_join(expr: &Expr) -> bool {
    subquery_of(expr).is_some_and(|own| !matches!(expr, Expr::ScalarSubquery(_)) || !own.outer_ref_columns.is_empty())
}

fn lateral(step: &LogicalPlan) -> Option<(&Join, &LogicalPlan)> {
    let LogicalPlan::Join(join) = step else { return None };
    if let LogicalPlan::Subquery(right) = &*join.right { Some((join, &right.subquery)) } else { None }
}

fn steps_in(plan: &LogicalPlan) -> Result<usize> {
    let mut steps = 0;
    plan.apply_with_subqueries(|_| {
        steps += 1;
        Ok(TreeNodeRecursion::Continue)
    })?;
    Ok(steps)
}

pub fn unnest(plan: LogicalPlan) -> Result<LogicalPlan> {
    let has_work = |step: &LogicalPlan| step_has(step, needs_join) || lateral(step).is_some();
    let look =
        |step: &LogicalPlan| Ok(if has_work(step) { TreeNodeRecursion::Stop } else { TreeNodeRecursion::Continue });
    if plan.apply_with_subqueries(look)? != TreeNodeRecursion::Stop {
        return Ok(plan);
    }
    let mut names = Names::after(&plan)?;
    let limit = GROWTH * steps_in(&plan)?.max(100);
    // Whether a column can be null is known better once the subqueries beneath it are joins.
    let mut each = |step| match step {
        LogicalPlan::Union(union) => Union::try_new_with_loose_types(union.inputs).map(LogicalPlan::Union),
        _ if has_work(&step) => match unnested(step, &mut names)? {
            plan if steps_in(&plan)? > limit => {
                Err(Refusal::TooComplex { limit, of: "steps once its subqueries are joins" }.into())
            }
            plan => Ok(plan),
        },
        _ => step.recompute_schema(),
    };
    plan.transform_up_with_subqueries(|step| each(step).map(Transformed::yes)).data()
}

fn unnested(step: LogicalPlan, names: &mut Names) -> Result<LogicalPlan> {
    crate::interrupt::checkpoint()?;
    let own = columns(&step);
    let plan = match step {
        _ if let Some((join, right)) = lateral(&step) => {
            let joined = Outer::run(LogicalPlan::clone(&join.left), names, |outer| outer.lateral(join, right))?;
            if step_has(&joined, needs_join) { unnested(joined, names)? } else { joined }
        }
        LogicalPlan::Filter(step) => filtered(Arc::unwrap_or_clone(step.input), step.predicate, names)?,
        LogicalPlan::Join(mut join) if join.join_type == JoinType::Inner => {
            let conditions = join.filter.take().map(split_conjunction_owned).unwrap_or_default();
            let (later, first): (Vec<_>, _) = conditions.into_iter().partition(|condition| has(condition, needs_join));
            join.filter = conjunction(first);
            filtered(LogicalPlan::Join(join), conjunction(later).unwrap_or(lit(true)), names)?
        }
        LogicalPlan::Join(join) => with_sides_extended(join, names)?,
        LogicalPlan::Projection(_) | LogicalPlan::Aggregate(_) | LogicalPlan::Window(_) | LogicalPlan::Sort(_) => {
            Outer::run(step.inputs()[0].clone(), names, |outer| {
                with_input(with_expressions(step.clone(), |expr| outer.value(expr))?, outer.plan.clone())
            })?
        }
        _ => return not_impl_err!("a subquery is not supported in that place. Work it out in a WITH query first"),
    };
    if columns(&plan) == own { Ok(plan) } else { project(plan, own) }
}

/// The conditions with no such subquery come first, so that the others are asked of fewer rows.
fn filtered(input: LogicalPlan, condition: Expr, names: &mut Names) -> Result<LogicalPlan> {
    let (later, first): (Vec<_>, Vec<_>) =
        split_conjunction_owned(condition).into_iter().partition(|part| has(part, needs_join));
    Outer::run(filter(input, first)?, names, |outer| {
        later.iter().try_for_each(|condition| outer.keep(condition.clone()))?;
        Ok(outer.plan.clone())
    })
}

/// In the condition of an outer join, a subquery becomes a column of the side that it uses.
fn with_sides_extended(mut join: Join, names: &mut Names) -> Result<LogicalPlan> {
    let mut added = [Vec::new(), Vec::new()];
    let as_column = |part: &Expr| {
        if !needs_join(part) {
            return Ok(None);
        }
        let uses = |side: &LogicalPlan| {
            let is_own = |part: &Expr| matches!(part, Expr::Column(own) | Expr::OuterReferenceColumn(_, own) if has_column(side.schema(), own));
            has(part, |part| {
                is_own(part) || subquery_of(part).is_some_and(|own| own.outer_ref_columns.iter().any(is_own))
            })
        };
        if uses(&join.left) && uses(&join.right) {
            return not_impl_err!(
                "a subquery in the ON of an outer join cannot use both of its sides. Write LEFT JOIN LATERAL"
            );
        }
        let name = names.fresh("test");
        added[usize::from(uses(&join.right))].push(part.clone().alias(&name));
        Ok(Some(ident(name)))
    };
    let condition = replaced(join.filter.clone().unwrap_or(lit(true)), as_column)?;
    join.filter = Some(condition);
    for (side, added) in [&mut join.left, &mut join.right].into_iter().zip(added).filter(|(_, added)| !added.is_empty())
    {
        *side = Arc::new(unnested(extend(LogicalPlan::clone(side), added)?, names)?);
    }
    LogicalPlan::Join(join).recompute_schema()
}
