//! `EXCEPT ALL` and `INTERSECT ALL`, which count a row's repeats. DataFusion asks only whether the other side has the row.
//!
//! The repeats of each row are numbered on both sides, and the number is one more column to match.

use std::sync::Arc;

use datafusion::common::NullEquality;
use datafusion::common::tree_node::{Transformed, TransformedResult};
use datafusion::error::Result;
use datafusion::functions_window::expr_fn::row_number;
use datafusion::logical_expr::{Expr, ExprFunctionExt, Join, JoinType, LogicalPlan, LogicalPlanBuilder, ident};
use itertools::Itertools;

fn columns(plan: &LogicalPlan) -> Vec<Expr> {
    plan.schema().columns().into_iter().map(Expr::Column).collect()
}

fn numbered(plan: Arc<LogicalPlan>, name: &str) -> Result<Arc<LogicalPlan>> {
    let number = row_number().partition_by(columns(&plan)).build()?.alias(name);
    LogicalPlanBuilder::from(plan).window([number])?.build().map(Arc::new)
}

fn counted(join: Join) -> Result<LogicalPlan> {
    let names = ["left repeat", "right repeat"];
    let kept = columns(&join.left);
    let on = join.on.into_iter().chain([(ident(names[0]), ident(names[1]))]).collect_vec();
    let (left, right) = (numbered(join.left, names[0])?, numbered(join.right, names[1])?);
    let join = Join::try_new(left, right, on, None, join.join_type, join.join_constraint, join.null_equality, false)?;
    LogicalPlanBuilder::from(LogicalPlan::Join(join)).project(kept)?.build()
}

/// Before a plan is optimized, only these operators make a semi-join or an anti-join in which nulls are equal.
fn is_operator_with_all(join: &Join) -> bool {
    matches!(join.join_type, JoinType::LeftSemi | JoinType::LeftAnti)
        && join.null_equality == NullEquality::NullEqualsNull
        && join.filter.is_none()
        && join.on.iter().map(|(left, _)| left).eq(&columns(&join.left))
        && !matches!(*join.left, LogicalPlan::Distinct(_) | LogicalPlan::Window(_))
}

pub fn count_repeats(plan: LogicalPlan) -> Result<LogicalPlan> {
    plan.transform_up_with_subqueries(|plan| match plan {
        LogicalPlan::Join(join) if is_operator_with_all(&join) => counted(join).map(Transformed::yes),
        other => Ok(Transformed::no(other)),
    })
    .data()
}
