//! A checkpoint in a join's filter, which is the only code of ours that runs while a join finds nothing to give.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{FieldRef, Schema};
use datafusion::common::JoinType;
use datafusion::error::Result;
use datafusion::logical_expr::ColumnarValue;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::lit;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::joins::utils::JoinFilter;
use datafusion::physical_plan::joins::{
    HashJoinExec, NestedLoopJoinExec, NestedLoopJoinExecBuilder, SortMergeJoinExec,
};

use super::control::checkpoint;

#[derive(Debug, Eq)]
struct Checked(Arc<dyn PhysicalExpr>);

// `derive` cannot compare or hash through `Arc<dyn _>`.
impl PartialEq for Checked {
    fn eq(&self, other: &Self) -> bool {
        self.0.eq(&other.0)
    }
}

impl Hash for Checked {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl PhysicalExpr for Checked {
    fn evaluate(&self, batch: &RecordBatch) -> Result<ColumnarValue> {
        checkpoint()?;
        self.0.evaluate(batch)
    }

    fn return_field(&self, input: &Schema) -> Result<FieldRef> {
        self.0.return_field(input)
    }

    fn children(&self) -> Vec<&Arc<dyn PhysicalExpr>> {
        vec![&self.0]
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn PhysicalExpr>>) -> Result<Arc<dyn PhysicalExpr>> {
        Ok(Arc::new(Self(children.swap_remove(0))))
    }

    fn fmt_sql(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt_sql(f)
    }
}

/// A join with no filter gives a row for each pair that it finds, and so meets the checkpoint on its output. But one
/// that only asks whether there is a pair can pass over any number of them, and is given a filter that keeps all.
fn checked(filter: Option<&JoinFilter>, kind: JoinType) -> Option<JoinFilter> {
    let gives_pairs = matches!(kind, JoinType::Inner | JoinType::Left | JoinType::Right | JoinType::Full);
    let keep_all = || JoinFilter::new(lit(true), Vec::new(), Arc::new(Schema::empty()));
    let filter = filter.cloned().or_else(|| (!gives_pairs).then(keep_all))?;
    let expression = Arc::new(Checked(Arc::clone(filter.expression())));
    Some(JoinFilter::new(expression, filter.column_indices().to_vec(), Arc::clone(filter.schema())))
}

/// The operator, with a checkpoint inside it if it is a join.
pub fn with_checkpoint(plan: Arc<dyn ExecutionPlan>) -> Result<Arc<dyn ExecutionPlan>> {
    if let Some(join) = plan.downcast_ref::<HashJoinExec>()
        && let filter @ Some(_) = checked(join.filter(), *join.join_type())
    {
        return join.builder().with_filter(filter).build_exec();
    }
    if let Some(join) = plan.downcast_ref::<NestedLoopJoinExec>()
        && let filter @ Some(_) = checked(join.filter(), *join.join_type())
    {
        return Ok(Arc::new(NestedLoopJoinExecBuilder::from(join).with_filter(filter).build()?));
    }
    if let Some(join) = plan.downcast_ref::<SortMergeJoinExec>()
        && let Some(filter) = join.filter()
    {
        return Ok(Arc::new(SortMergeJoinExec::try_new(
            Arc::clone(join.left()),
            Arc::clone(join.right()),
            join.on().to_vec(),
            checked(Some(filter), join.join_type()),
            join.join_type(),
            join.sort_options().to_vec(),
            join.null_equality(),
        )?));
    }
    Ok(plan)
}
