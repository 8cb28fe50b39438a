//! The order of a subquery, which a query that reads nothing else keeps.
//!
//! The standard lets it be lost, and DataFusion loses it. PostgreSQL and DuckDB keep it, and people count on that for
//! `LIMIT`, `list` and `row_number() OVER ()`.

use std::sync::Arc;

use datafusion::common::plan_err;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, SortExpr, WindowFunctionDefinition};

use crate::standard::exprs::{columns, replaced, with_input};
use crate::standard::once::input_of;

/// The aggregates whose result depends on the order of their rows.
const IN_ORDER: [&str; 5] = ["array_agg", "string_agg", "first_value", "last_value", "nth_value"];
/// Window functions for which rows in no order are all tied.
const RANKS: [&str; 4] = ["rank", "dense_rank", "percent_rank", "cume_dist"];

pub enum Order {
    None,
    By(Vec<SortExpr>),
    /// By something that the plan does not give.
    Hidden,
}

pub fn order_of(plan: &LogicalPlan) -> Result<Order> {
    let (input, sources) = match plan {
        LogicalPlan::Sort(sort) => return Ok(Order::By(sort.expr.clone())),
        LogicalPlan::Limit(limit) => return order_of(&limit.input),
        LogicalPlan::SubqueryAlias(alias) => (&alias.input, None),
        LogicalPlan::Projection(projection) => (&projection.input, Some(&projection.expr)),
        other => return input_of(other).map_or(Ok(Order::None), order_of),
    };
    let keys = match order_of(input)? {
        Order::By(keys) => keys,
        other => return Ok(other),
    };
    let sources = sources.map_or_else(|| columns(input), |exprs| exprs.iter().cloned().map(Expr::unalias).collect());
    let given = columns(plan);
    let keys = keys
        .into_iter()
        .map(|key| Ok(in_terms_of(key.expr.clone(), &sources, &given)?.map(|expr| key.with_expr(expr))));
    Ok(keys.collect::<Result<Option<_>>>()?.map_or(Order::Hidden, Order::By))
}

/// An expression of the `given` columns, each of which holds one of `sources`, if it needs nothing else.
pub fn in_terms_of(expr: Expr, sources: &[Expr], given: &[Expr]) -> Result<Option<Expr>> {
    let mut is_whole = true;
    let expr = replaced(expr, |part| {
        let found = sources.iter().position(|source| source == part).filter(|_| !matches!(part, Expr::Literal(..)));
        is_whole &=
            found.is_some() || !matches!(part, Expr::Column(_)) && crate::standard::exprs::subquery_of(part).is_none();
        Ok(found.map(|at| given[at].clone()))
    })?;
    Ok(is_whole.then_some(expr))
}

/// A plan less its last sort, unless a limit depends on that.
pub fn unsorted(plan: LogicalPlan) -> Result<LogicalPlan> {
    fn is_sorted(plan: &LogicalPlan) -> bool {
        match plan {
            LogicalPlan::Sort(sort) => sort.fetch.is_none(),
            LogicalPlan::SubqueryAlias(_) | LogicalPlan::Projection(_) => is_sorted(plan.inputs()[0]),
            _ => false,
        }
    }
    match plan {
        _ if !is_sorted(&plan) => Ok(plan),
        LogicalPlan::Sort(sort) => Ok(Arc::unwrap_or_clone(sort.input)),
        other => {
            let input = unsorted(other.inputs()[0].clone())?;
            with_input(other, input)
        }
    }
}

/// Gives the order to each call that depends on one and has none.
pub fn inherit(expr: Expr, order: &Order, is_grouped: bool) -> Result<Expr> {
    let give = |mut part: Expr| {
        let (name, own) = match &mut part {
            Expr::AggregateFunction(call) if IN_ORDER.contains(&call.func.name()) && !call.params.distinct => {
                (call.func.name(), &mut call.params.order_by)
            }
            Expr::WindowFunction(call) if !is_grouped && !RANKS.contains(&call.fun.name()) => {
                let frame = &call.params.window_frame;
                let is_whole = frame.start_bound.is_unbounded() && frame.end_bound.is_unbounded();
                let is_total = matches!(call.fun, WindowFunctionDefinition::AggregateUDF(_)) && is_whole;
                if is_total && !IN_ORDER.contains(&call.fun.name()) {
                    return Ok(Transformed::no(part));
                }
                (call.fun.name(), &mut call.params.order_by)
            }
            _ => return Ok(Transformed::no(part)),
        };
        match order {
            Order::By(keys) if own.is_empty() => own.clone_from(keys),
            Order::Hidden if own.is_empty() => {
                return plan_err!(
                    "{name} cannot follow the order of a subquery that does not give its keys. Give it an ORDER BY of its own"
                );
            }
            _ => {}
        }
        Ok(Transformed::yes(part))
    };
    if matches!(order, Order::None) { Ok(expr) } else { expr.transform_up(give).data() }
}
