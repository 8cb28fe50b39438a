//! The first rows of a cube in some order, without sorting the rest.
//!
//! For `ORDER BY scenario, year LIMIT 50`, a fold counts each scenario's rows. The first scenario has more than 50, so no
//! other can be on the page, and the sort's input is cut down to it. If that is still large, the next key is tried.

use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Int64Type;
use datafusion::error::Result;
use datafusion::functions_aggregate::expr_fn::count;
use datafusion::logical_expr::{Filter, LogicalPlan, LogicalPlanBuilder, Sort, SortExpr, ident, lit};

use super::runner::Runner;
use crate::expense::estimated_rows;
use crate::lift::{Lifted, lift};
use crate::lookup::Index;

/// So many rows are sorted sooner than they are counted.
const FEW_ROWS: f64 = 1e6;

pub async fn stage(sort: &Sort, runner: &Runner<'_>) -> Result<Option<LogicalPlan>> {
    let Some(wanted @ 1..) = sort.fetch else { return Ok(None) };
    let branches = lift(&sort.input)?;
    if !branches.iter().all(|branch| branch.stands_alone() && branch.amount_filters.is_empty()) {
        return Ok(None);
    }
    let mut rows = estimated_rows(&branches, runner.state)?;
    let mut input = Arc::clone(&sort.input);
    for key in &sort.expr {
        let is_counted =
            |branch: &Lifted| branch.resolve(&key.expr, &sort.input).is_ok_and(|key| branch.sides(&key).is_one());
        if rows < FEW_ROWS || !branches.iter().all(is_counted) {
            break;
        }
        let counts = LogicalPlanBuilder::from(Arc::clone(&input))
            .project([key.expr.clone().alias("key")])?
            .aggregate([ident("key")], [count(lit(1_i64))])?
            .sort_with_limit([SortExpr { expr: ident("key"), ..key.clone() }], Some(wanted))?;
        let Some(counts) = runner.rows(counts.build()?).await? else { break };
        let each = counts.column(1).as_primitive::<Int64Type>().values();
        let totals = each.iter().scan(0, |total, count| {
            *total += *count as usize;
            Some(*total)
        });
        let values = each.len().min(totals.take_while(|total| *total < wanted).count() + 1);
        let Some(index) = Index::new(vec![counts.column(0).slice(0, values)], values, true)? else { break };
        input =
            Arc::new(LogicalPlan::Filter(Filter::try_new(index.contains(std::slice::from_ref(&key.expr))?, input)?));
        // With several values on the page, the next key starts afresh in each.
        rows = if values == 1 { each[0] as f64 } else { 0.0 };
    }
    Ok((!Arc::ptr_eq(&input, &sort.input)).then(|| LogicalPlan::Sort(Sort { input, ..sort.clone() })))
}
