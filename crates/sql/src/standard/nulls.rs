//! Nulls that DataFusion would simplify away.
//!
//! It combines two `IN` lists as sets of known values, and takes a subquery for never null if its column is.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::logical_expr::expr::InList;
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{
    BinaryExpr, ColumnarValue, Expr, ExprSchemable, LogicalPlan, Operator, ScalarFunctionArgs, ScalarUDF,
    ScalarUDFImpl, Signature, Volatility, when,
};
use datafusion::optimizer::AnalyzerRule;
use itertools::Itertools;

use super::exprs::{columns, named_as, project, step_has, with_expressions};

/// Its argument, of which the optimizer then knows nothing.
#[derive(Debug, PartialEq, Eq, Hash)]
struct OrNull(Signature);

impl ScalarUDFImpl for OrNull {
    fn name(&self) -> &str {
        "or_null"
    }

    fn signature(&self) -> &Signature {
        &self.0
    }

    fn return_type(&self, given: &[DataType]) -> Result<DataType> {
        Ok(given[0].clone())
    }

    fn invoke_with_args(&self, mut args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        Ok(args.args.swap_remove(0))
    }
}

pub fn or_null() -> Arc<ScalarUDF> {
    Arc::new(OrNull(Signature::any(1, Volatility::Volatile)).into())
}

/// Whether a plan is a total, which always has one row.
pub fn has_a_row(plan: &LogicalPlan) -> bool {
    match plan {
        LogicalPlan::Projection(step) => has_a_row(&step.input),
        other => matches!(other, LogicalPlan::Aggregate(total) if total.group_expr.is_empty()),
    }
}

fn is_known(item: &Expr) -> bool {
    match item {
        Expr::Cast(cast) => is_known(&cast.expr),
        other => matches!(other, Expr::Literal(value, _) if !value.is_null()),
    }
}

/// A list that holds only known values, and a comparison for each of the others.
fn apart(InList { expr, list, negated }: InList) -> Expr {
    let (known, others): (Vec<_>, Vec<_>) = list.into_iter().partition(is_known);
    let listed = (!known.is_empty()).then(|| expr.clone().in_list(known, false));
    let any =
        listed.into_iter().chain(others.into_iter().map(|other| Expr::clone(&expr).eq(other))).tree_reduce(Expr::or);
    if negated { !any.unwrap_or_default() } else { any.unwrap_or_default() }
}

/// What two lists that are joined by `AND` or `OR` are both asked about.
fn asked_twice(expr: &Expr) -> Option<&Expr> {
    let Expr::BinaryExpr(BinaryExpr { left, op: Operator::And | Operator::Or, right }) = expr else { return None };
    fn asked(test: &Expr) -> Option<&Expr> {
        match test {
            Expr::Not(inner) => asked(inner),
            Expr::InList(list) => Some(&list.expr),
            _ => None,
        }
    }
    asked(left).filter(|value| asked(right) == Some(value))
}

fn is_open(expr: &Expr) -> bool {
    matches!(expr, Expr::InList(test) if !test.list.iter().all(is_known) && !test.expr.is_volatile())
}

#[derive(Debug)]
pub struct KeepNulls;

impl AnalyzerRule for KeepNulls {
    fn name(&self) -> &str {
        "keep_nulls"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        let each = |step| match step {
            LogicalPlan::Subquery(subquery) if !has_a_row(&subquery.subquery) => {
                let column = columns(&subquery.subquery).remove(0);
                let value = named_as(or_null().call(vec![column.clone()]), &column);
                let plan = project(LogicalPlan::clone(&subquery.subquery), [value])?;
                Ok(Transformed::yes(LogicalPlan::Subquery(subquery.with_plan(Arc::new(plan)))))
            }
            LogicalPlan::TableScan(_) => Ok(Transformed::no(step)),
            _ if step_has(&step, |part| is_open(part) || asked_twice(part).is_some()) => {
                let schema = merge_schema(&step.inputs());
                let mend = |part: Expr| match (asked_twice(&part).cloned(), part) {
                    (Some(value), both) if value.nullable(&schema)? => {
                        when(value.is_not_null(), both).end().map(Transformed::yes)
                    }
                    (_, Expr::InList(test)) if is_open(&Expr::InList(test.clone())) => {
                        Ok(Transformed::yes(apart(test)))
                    }
                    (_, other) => Ok(Transformed::no(other)),
                };
                with_expressions(step, |expr| expr.transform_up(mend).data()).map(Transformed::yes)
            }
            other => Ok(Transformed::no(other)),
        };
        plan.transform_up_with_subqueries(each).data()
    }
}
