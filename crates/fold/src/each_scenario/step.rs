//! The work of one of a plan's operators, on one batch of whole scenarios.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::filter_record_batch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::error::Result;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::window::WindowExpr;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode};
use datafusion::physical_plan::filter::FilterExec;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::windows::{BoundedWindowAggExec, WindowAggExec};
use itertools::Itertools;

use super::window;
use crate::emit::Emitter;
use crate::exec::FoldExec;
use crate::grouping::{Grouping, evaluate};
use crate::node::FoldNode;
use crate::partials::Partials;
use crate::request::Strategy;
use bydegree_core::filters::passes;

#[derive(Debug, Clone)]
enum Work {
    Project(Vec<Arc<dyn PhysicalExpr>>),
    /// With the columns that it keeps.
    Filter(Arc<dyn PhysicalExpr>, Vec<usize>),
    Fold(FoldNode),
    Aggregate(Grouping),
    Window(Vec<Arc<dyn WindowExpr>>),
}

#[derive(Debug, Clone)]
pub struct Step {
    work: Work,
    schema: SchemaRef,
}

impl Step {
    /// With the plan that it reads.
    pub fn of(plan: &Arc<dyn ExecutionPlan>) -> Option<(Self, Arc<dyn ExecutionPlan>)> {
        let mut input = *plan.children().first().filter(|_| plan.fetch().is_none())?;
        let work = if let Some(projection) = plan.downcast_ref::<ProjectionExec>() {
            Work::Project(projection.expr().iter().map(|column| Arc::clone(&column.expr)).collect())
        } else if let Some(filter) = plan.downcast_ref::<FilterExec>() {
            let all = || (0..input.schema().fields().len()).collect();
            Work::Filter(Arc::clone(filter.predicate()), filter.projection().as_deref().map_or_else(all, <[_]>::to_vec))
        } else if let Some(fold) = plan.downcast_ref::<FoldExec>() {
            Work::Fold(Some(&fold.node).filter(|node| node.fold.strategy != Strategy::Moments)?.clone())
        } else if let Some(window) = plan.downcast_ref::<WindowAggExec>() {
            Work::Window(window.window_expr().to_vec())
        } else if let Some(window) = plan.downcast_ref::<BoundedWindowAggExec>() {
            Work::Window(window.window_expr().to_vec())
        } else {
            let last = plan.downcast_ref::<AggregateExec>()?;
            let is_last = matches!(last.mode(), AggregateMode::Final | AggregateMode::FinalPartitioned);
            let grouping;
            (grouping, input) = Grouping::of(&**input).filter(|_| is_last)?;
            Work::Aggregate(grouping)
        };
        Some((Self { work, schema: plan.schema() }, Arc::clone(input)))
    }

    pub fn is_of_many_rows(&self) -> bool {
        matches!(self.work, Work::Aggregate(_) | Work::Window(_))
    }

    /// Which of its columns are the scenario, given which of its input's are. None if it would mix scenarios.
    pub fn ids(&self, input: &[bool]) -> Option<Vec<bool>> {
        let is_id =
            |expr: &Arc<dyn PhysicalExpr>| expr.downcast_ref::<Column>().is_some_and(|column| input[column.index()]);
        let mut ids = match &self.work {
            Work::Project(columns) => columns.iter().map(is_id).collect(),
            Work::Filter(_, kept) => kept.iter().map(|column| input[*column]).collect(),
            Work::Fold(node) => input[..node.fold.row_keys].to_vec(),
            Work::Aggregate(grouping) => grouping.keys.iter().map(is_id).collect(),
            Work::Window(calls) => {
                calls.iter().all(|call| call.partition_by().iter().any(is_id)).then(|| input.to_vec())?
            }
        };
        ids.resize(self.schema.fields().len(), false);
        ids.contains(&true).then_some(ids)
    }

    /// How many rows it makes, at most, of some rows of one scenario.
    pub fn rows_from(&self, rows: usize) -> usize {
        match &self.work {
            Work::Fold(FoldNode { fold, .. }) => fold.labels.num_rows() * if fold.row_keys == 1 { 1 } else { rows },
            _ => rows,
        }
    }

    pub fn run(&self, batch: &RecordBatch) -> Result<Option<RecordBatch>> {
        let schema = Arc::clone(&self.schema);
        let columns = match &self.work {
            Work::Project(columns) => evaluate(columns, batch)?,
            Work::Filter(condition, kept) => {
                return Ok(Some(filter_record_batch(&batch.project(kept)?, &passes(condition, batch)?)?));
            }
            Work::Fold(FoldNode { fold, .. }) => {
                let partials = match fold.strategy {
                    Strategy::EachRow => Partials::each_row(fold, batch),
                    _ => Partials::by_owner(fold, batch)?,
                };
                let mut emitter =
                    Emitter { fold: Arc::clone(fold), schema, batch_rows: usize::MAX, partials, group: 0 };
                return emitter.next().transpose();
            }
            Work::Aggregate(grouping) => {
                let mut totals = grouping.begin()?;
                totals.add(grouping, batch)?;
                totals.results()?
            }
            Work::Window(calls) => [batch.columns(), &window::evaluate_all(calls, batch)?].concat(),
        };
        Ok(Some(RecordBatch::try_new(schema, columns)?))
    }

    /// Its part of the operator's line in `EXPLAIN`.
    pub fn summary(&self) -> Option<String> {
        Some(match &self.work {
            Work::Project(_) => return None,
            Work::Filter(condition, _) => format!("filter {condition}"),
            Work::Fold(node) => format!("fold {}", node.summary),
            Work::Aggregate(grouping) => format!("aggregate {grouping}"),
            Work::Window(calls) => format!("window [{}]", calls.iter().map(|call| call.name()).format(", ")),
        })
    }
}
