//! Filters that a table applies itself, while it is scanned.

use std::sync::Arc;

use datafusion::arrow::array::{Array, AsArray, BooleanArray, RecordBatch};
use datafusion::arrow::compute::prep_null_mask_filter;
use datafusion::common::tree_node::TreeNode;
use datafusion::error::Result;
use datafusion::logical_expr::Expr;
use datafusion::physical_expr::PhysicalExpr;

/// Whether an expression can be worked out from a row alone, always with the same answer.
pub fn is_self_contained(expr: &Expr) -> bool {
    let reaches_out = |expr: &Expr| {
        Ok(matches!(
            expr,
            Expr::ScalarSubquery(_)
                | Expr::Exists(_)
                | Expr::InSubquery(_)
                | Expr::SetComparison(_)
                | Expr::OuterReferenceColumn(..)
                | Expr::Placeholder(_)
        ))
    };
    !expr.is_volatile() && !expr.exists(reaches_out).unwrap_or(true)
}

/// The rows for which a filter is true.
pub fn passes(filter: &Arc<dyn PhysicalExpr>, batch: &RecordBatch) -> Result<BooleanArray> {
    let answers = filter
        .evaluate(batch)?
        .cast_to(&datafusion::arrow::datatypes::DataType::Boolean, None)?
        .into_array(batch.num_rows())?;
    Ok(if answers.null_count() > 0 {
        prep_null_mask_filter(answers.as_boolean())
    } else {
        answers.as_boolean().clone()
    })
}
