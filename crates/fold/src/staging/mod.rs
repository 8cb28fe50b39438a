//! Runs the small parts of a query while it is planned, so that the large part can be planned knowing their rows.
//!
//! A subquery that picks three scenarios says nothing, as a plan, about which scenarios to read. As three ids it prunes
//! the scan. Likewise, only the rows of a table show that it has one for each sector, so that joining it repeats no cell.
//!
//! - [`joins`] replaces a join to known rows by filters and lookups.
//! - [`first_page`] finds which values of its leading keys an `ORDER BY ... LIMIT` can reach.
//! - [`repeats`] runs once an aggregate that is used twice.
//! - [`levels`] takes an aggregate for each of a few known rows at once.
//! - A subquery of one value, in a filter, becomes that value.

mod first_page;
mod joins;
mod levels;
mod repeats;
mod runner;

use std::sync::Arc;

use datafusion::common::ScalarValue;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, Subquery, lit};
use futures::FutureExt;
use futures::future::BoxFuture;

pub use runner::{Runner, reads_scenarios};

/// The plan with its small parts run. Every step keeps its columns.
pub async fn stage(plan: LogicalPlan, runner: &Runner<'_>) -> Result<Transformed<LogicalPlan>> {
    let once = repeats::stage(plan, runner).await?;
    let staged = from_the_bottom(once.data, runner).await?;
    Ok(Transformed::new_transformed(staged.data, once.transformed || staged.transformed))
}

fn from_the_bottom<'a>(plan: LogicalPlan, runner: &'a Runner<'a>) -> BoxFuture<'a, Result<Transformed<LogicalPlan>>> {
    let staging = async move {
        // The steps of a recursive query read rows that exist only while it runs.
        if !reads_scenarios(&plan) || matches!(plan, LogicalPlan::RecursiveQuery(_)) {
            return Ok(Transformed::no(plan));
        }
        let mut inputs = Vec::new();
        for input in plan.inputs() {
            inputs.push(from_the_bottom(input.clone(), runner).await?);
        }
        inputs.reverse();
        let plan = plan.map_children(|input| Ok(inputs.pop().unwrap_or(Transformed::no(input))))?;
        let has_changed = plan.transformed;
        let plan = with_subqueries_staged(plan.data, runner).await?;
        let replacement = match &plan.data {
            LogicalPlan::Join(join) => joins::stage(join, runner).await?,
            LogicalPlan::Sort(sort) => first_page::stage(sort, runner).await?,
            LogicalPlan::Aggregate(aggregate) => levels::stage(&plan.data, aggregate, runner).await?,
            _ => None,
        };
        let has_changed = has_changed || plan.transformed || replacement.is_some();
        Ok(Transformed::new_transformed(replacement.unwrap_or(plan.data), has_changed))
    };
    staging.boxed()
}

async fn with_subqueries_staged(plan: LogicalPlan, runner: &Runner<'_>) -> Result<Transformed<LogicalPlan>> {
    let mut subqueries = Vec::new();
    plan.apply_expressions(|expr| {
        expr.apply(|part| {
            if let Expr::ScalarSubquery(subquery) = part
                && subquery.outer_ref_columns.is_empty()
                && !subqueries.contains(subquery)
            {
                subqueries.push(subquery.clone());
            }
            Ok(TreeNodeRecursion::Continue)
        })
    })?;
    // Elsewhere a column may be named for the subquery, and a value would prune nothing.
    let takes_values = matches!(plan, LogicalPlan::Filter(_));
    let mut result = Transformed::no(plan);
    for subquery in subqueries {
        let staged = from_the_bottom(LogicalPlan::clone(&subquery.subquery), runner).await?;
        let rows = if takes_values { runner.rows(staged.data.clone()).await? } else { None };
        let replacement = match rows.filter(|rows| rows.num_rows() <= 1) {
            Some(rows) if rows.num_rows() == 1 => lit(ScalarValue::try_from_array(rows.column(0), 0)?),
            Some(rows) => lit(ScalarValue::try_from(rows.schema().field(0).data_type())?),
            None if staged.transformed => {
                Expr::ScalarSubquery(Subquery { subquery: Arc::new(staged.data), ..subquery.clone() })
            }
            None => continue,
        };
        let replace = |part: Expr| {
            let is_same = matches!(&part, Expr::ScalarSubquery(other) if *other == subquery);
            Ok(if is_same { Transformed::yes(replacement.clone()) } else { Transformed::no(part) })
        };
        result = Transformed::yes(result.data.map_expressions(|expr| expr.transform_up(replace)).data()?);
    }
    Ok(result)
}
