//! Works out expressions on a small batch, such as the cells' labels, while a query is planned.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, RecordBatchOptions, UInt32Array};
use datafusion::arrow::compute::take_record_batch;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::DFSchema;
use datafusion::error::Result;
use datafusion::logical_expr::execution_props::ExecutionProps;
use datafusion::logical_expr::physical_planning_context::PhysicalPlanningContext;
use datafusion::logical_expr::{Expr, ExprSchemable};
use datafusion::physical_expr::{PhysicalExpr, create_physical_expr};
use itertools::Itertools;

use super::numbering::grouper;
use bydegree_core::filters::passes;

pub fn compile(expr: &Expr, schema: &Schema) -> Result<Arc<dyn PhysicalExpr>> {
    let schema = DFSchema::try_from(schema.clone())?;
    create_physical_expr(expr, &schema, &ExecutionProps::new(), &PhysicalPlanningContext::default())
}

pub fn evaluate(expr: &Expr, batch: &RecordBatch) -> Result<ArrayRef> {
    compile(expr, &batch.schema())?.evaluate(batch)?.into_array(batch.num_rows())
}

pub fn evaluate_all<'a>(exprs: impl IntoIterator<Item = &'a Expr>, batch: &RecordBatch) -> Result<Vec<ArrayRef>> {
    exprs.into_iter().map(|expr| evaluate(expr, batch)).collect()
}

/// A column for each expression, which can be null only if the expression can.
pub fn project(exprs: &[Expr], batch: &RecordBatch) -> Result<RecordBatch> {
    let schema = DFSchema::try_from(batch.schema())?;
    let fields: Vec<_> = exprs.iter().map(|expr| expr.to_field(&schema).map(|(_, field)| field)).try_collect()?;
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    Ok(RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), evaluate_all(exprs, batch)?, &options)?)
}

pub fn rows_at(batch: &RecordBatch, rows: &[usize]) -> Result<RecordBatch> {
    Ok(take_record_batch(batch, &UInt32Array::from_iter_values(rows.iter().map(|row| *row as u32)))?)
}

/// The items whose rows pass each filter in turn, and those rows.
pub fn passing<T: Clone>(mut items: Vec<T>, mut batch: RecordBatch, filters: &[Expr]) -> Result<(Vec<T>, RecordBatch)> {
    for filter in filters {
        let kept = passes(&compile(filter, &batch.schema())?, &batch)?.values().set_indices().collect_vec();
        items = kept.iter().map(|index| items[*index].clone()).collect();
        batch = rows_at(&batch, &kept)?;
    }
    Ok((items, batch))
}

/// Some rows, sorted into groups that are numbered in order of first appearance.
pub struct Groups {
    /// For each row.
    pub numbers: Vec<usize>,
    /// The rows of each group.
    pub rows: Vec<Vec<usize>>,
}

impl Groups {
    /// Rows with the same mark are a group.
    pub fn of(marks: impl IntoIterator<Item = usize>) -> Self {
        let mut known = HashMap::new();
        let mut groups = Self { numbers: Vec::new(), rows: Vec::new() };
        for (row, mark) in marks.into_iter().enumerate() {
            let number = *known.entry(mark).or_insert(groups.rows.len());
            if number == groups.rows.len() {
                groups.rows.push(Vec::new());
            }
            groups.rows[number].push(row);
            groups.numbers.push(number);
        }
        groups
    }

    /// As `GROUP BY`, except that no rows make no group.
    pub fn by(keys: &[Expr], batch: &RecordBatch) -> Result<Self> {
        let mut marks = vec![0; batch.num_rows()];
        if !keys.is_empty() && !marks.is_empty() {
            let keys = evaluate_all(keys, batch)?;
            grouper(&keys)?.intern(&keys, &mut marks)?;
        }
        Ok(Self::of(marks))
    }

    /// The first row of each group.
    pub fn firsts(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        rows_at(batch, &self.rows.iter().map(|rows| rows[0]).collect_vec())
    }
}

#[cfg(test)]
mod tests {
    use datafusion::logical_expr::ident;

    use super::Groups;
    use bydegree_core::arrays::{batch_of, optional_texts};

    #[test]
    fn groups_are_numbered_as_they_appear_and_nulls_are_one() {
        let batch = batch_of([("name", optional_texts([Some("b"), None, Some("b"), Some("a"), None]))]).unwrap();
        let groups = Groups::by(&[ident("name")], &batch).unwrap();
        assert_eq!(groups.numbers, [0, 1, 0, 2, 1]);
        assert_eq!(groups.rows, [vec![0, 2], vec![1, 4], vec![3]]);
    }
}
