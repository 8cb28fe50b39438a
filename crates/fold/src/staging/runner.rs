//! Plans a query with its folds, and runs one that may be small.

use std::any::Any;
use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::compute::concat_batches;
use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::catalog::default_table_source::{provider_as_source, source_as_provider};
use datafusion::common::Column;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::execution::context::QueryPlanner;
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder, Projection};
use datafusion::physical_plan::execute_stream;
use futures::TryStreamExt;

use crate::cube::Cube;
use crate::expense::{Consumer, Watch};
use crate::rule::fold_all;
use bydegree_core::arrays::{bytes_in, in_memory};
use bydegree_core::notes::Notes;
use bydegree_scenario::DriverTable;

/// A result is small up to both of these. It is held outside the memory pool.
pub const MOST_ROWS: usize = 1 << 18;
const MOST_BYTES: usize = 16 << 20;

/// Whether a plan, or a subquery in it, scans a cube or the drivers.
pub fn reads_scenarios(plan: &LogicalPlan) -> bool {
    let is_scan = |step: &LogicalPlan| {
        let LogicalPlan::TableScan(scan) = step else { return false };
        let table = source_as_provider(&scan.source);
        table.is_ok_and(|table| (&*table as &dyn Any).is::<Cube>() || (&*table as &dyn Any).is::<DriverTable>())
    };
    let visit =
        |step: &LogicalPlan| Ok(if is_scan(step) { TreeNodeRecursion::Stop } else { TreeNodeRecursion::Continue });
    plan.apply_with_subqueries(visit).is_ok_and(|end| end == TreeNodeRecursion::Stop)
}

pub fn columns(plan: &LogicalPlan) -> Vec<Expr> {
    plan.schema().columns().into_iter().map(Expr::Column).collect()
}

pub fn named_as(exprs: Vec<Expr>, input: Arc<LogicalPlan>, names: &[Column]) -> Result<LogicalPlan> {
    let named = |(expr, name): (Expr, &Column)| {
        if expr.try_as_col() == Some(name) { expr } else { expr.alias_qualified(name.relation.clone(), &name.name) }
    };
    Projection::try_new(exprs.into_iter().zip(names).map(named).collect(), input).map(LogicalPlan::Projection)
}

/// A plan that gives some rows, under these names.
pub fn known(rows: RecordBatch, names: &[Column]) -> Result<LogicalPlan> {
    let fields = rows.schema_ref().fields().iter().enumerate();
    let schema =
        Schema::new(fields.map(|(at, field)| Field::clone(field).with_name(format!("known {at}"))).collect::<Vec<_>>());
    let options = RecordBatchOptions::new().with_row_count(Some(rows.num_rows()));
    let rows = RecordBatch::try_new_with_options(Arc::new(schema), rows.columns().to_vec(), &options)?;
    let scan = LogicalPlanBuilder::scan("known", provider_as_source(in_memory(rows)?), None)?.build()?;
    named_as(columns(&scan), Arc::new(scan), names)
}

pub struct Runner<'a> {
    pub state: &'a SessionState,
    /// It must know [`crate::node::FoldNode`].
    pub planner: &'a (dyn QueryPlanner + Send + Sync),
    pub notes: &'a Notes,
}

impl Runner<'_> {
    pub fn optimize(&self, plan: LogicalPlan) -> Result<LogicalPlan> {
        self.state.optimizer().optimize(plan, self.state, |_, _| {})
    }

    /// An optimized plan with its folds.
    pub fn fold(&self, plan: LogicalPlan) -> Result<LogicalPlan> {
        let folded = fold_all(plan, &Consumer::Result, &Watch { session: self.state, notes: self.notes })?;
        if folded.transformed { self.optimize(folded.data) } else { Ok(folded.data) }
    }

    /// A plan's result, if it is small. If not, it is stopped as soon as that shows.
    #[tracing::instrument(name = "run a small part", skip_all)]
    pub async fn rows(&self, plan: LogicalPlan) -> Result<Option<RecordBatch>> {
        let plan = self.fold(self.optimize(plan)?)?;
        let plan = self.planner.create_physical_plan(&plan, self.state).await?;
        let schema = plan.schema();
        let mut stream = execute_stream(plan, Arc::new(self.state.into()))?;
        let mut batches = Vec::new();
        let mut rows = 0;
        let mut bytes = 0;
        while let Some(batch) = stream.try_next().await? {
            rows += batch.num_rows();
            bytes += bytes_in(&batch)?;
            if rows > MOST_ROWS || bytes > MOST_BYTES {
                return Ok(None);
            }
            batches.push(batch);
        }
        Ok(Some(concat_batches(&schema, &batches)?))
    }
}
