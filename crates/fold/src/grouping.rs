//! An aggregate's groups and accumulators, for our operators that do the work of one.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BooleanArray, RecordBatch};
use datafusion::error::Result;
use datafusion::logical_expr::{EmitTo, GroupsAccumulator};
use datafusion::physical_expr::aggregate::AggregateFunctionExpr;
use datafusion::physical_expr::{GroupsAccumulatorAdapter, PhysicalExpr};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode};
use itertools::Itertools;

use super::numbering::Numbering;
use bydegree_core::filters::passes;

pub fn evaluate(exprs: &[Arc<dyn PhysicalExpr>], batch: &RecordBatch) -> Result<Vec<ArrayRef>> {
    exprs.iter().map(|expr| expr.evaluate(batch)?.into_array(batch.num_rows())).collect()
}

pub fn accumulator(function: &AggregateFunctionExpr) -> Result<Box<dyn GroupsAccumulator>> {
    if function.groups_accumulator_supported() {
        return function.create_groups_accumulator();
    }
    let function = function.clone();
    Ok(Box::new(GroupsAccumulatorAdapter::new(move || function.create_accumulator())))
}

/// What an aggregate groups by and works out.
#[derive(Debug, Clone)]
pub struct Grouping {
    pub keys: Vec<Arc<dyn PhysicalExpr>>,
    pub functions: Vec<Arc<AggregateFunctionExpr>>,
    filters: Vec<Option<Arc<dyn PhysicalExpr>>>,
}

impl Grouping {
    /// With its input, if a plan is the first half of an aggregate that has one set of keys and needs no order.
    pub fn of(plan: &dyn ExecutionPlan) -> Option<(Self, &Arc<dyn ExecutionPlan>)> {
        let first = plan.downcast_ref::<AggregateExec>().filter(|first| *first.mode() == AggregateMode::Partial)?;
        let (keys, functions) = (first.group_expr().input_exprs(), first.aggr_expr().to_vec());
        let suits = !keys.is_empty()
            && first.group_expr().is_single()
            && functions.iter().all(|function| function.order_bys().is_empty());
        suits.then(|| (Self { keys, functions, filters: first.filter_expr().to_vec() }, first.input()))
    }

    /// What one function reads of a batch, and which rows count.
    pub fn arguments(&self, function: usize, batch: &RecordBatch) -> Result<(Vec<ArrayRef>, Option<BooleanArray>)> {
        let filter = self.filters[function].as_ref().map(|filter| passes(filter, batch)).transpose()?;
        Ok((evaluate(&self.functions[function].expressions(), batch)?, filter))
    }

    pub fn begin(&self, numbering: Numbering) -> Result<Totals> {
        let accumulators = self.functions.iter().map(|function| accumulator(function)).try_collect()?;
        Ok(Totals { numbering, accumulators, rows: 0 })
    }

    /// As [`Totals::states`], but as if each row were a group.
    pub fn states_of_rows(&self, batch: &RecordBatch) -> Result<Vec<ArrayRef>> {
        let mut columns = evaluate(&self.keys, batch)?;
        for (index, function) in self.functions.iter().enumerate() {
            let (arguments, filter) = self.arguments(index, batch)?;
            columns.extend(accumulator(function)?.convert_to_state(&arguments, filter.as_ref())?);
        }
        Ok(columns)
    }
}

impl std::fmt::Display for Grouping {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let functions = self.functions.iter().map(|function| function.name());
        write!(f, "gby=[{}], aggr=[{}]", self.keys.iter().format(", "), functions.format(", "))
    }
}

/// The groups so far.
pub struct Totals {
    pub numbering: Numbering,
    accumulators: Vec<Box<dyn GroupsAccumulator>>,
    pub rows: usize,
}

impl Totals {
    pub fn add(&mut self, grouping: &Grouping, batch: &RecordBatch) -> Result<()> {
        let groups = self.numbering.number(&evaluate(&grouping.keys, batch)?)?;
        for (index, accumulator) in self.accumulators.iter_mut().enumerate() {
            let (arguments, filter) = grouping.arguments(index, batch)?;
            accumulator.update_batch(&arguments, &groups, filter.as_ref(), self.numbering.count())?;
        }
        self.rows += batch.num_rows();
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.numbering.bytes() + self.accumulators.iter().map(|accumulator| accumulator.size()).sum::<usize>()
    }

    /// The keys, and then each function's result.
    pub fn results(mut self) -> Result<Vec<ArrayRef>> {
        let results = self.accumulators.iter_mut().map(|accumulator| accumulator.evaluate(EmitTo::All));
        self.numbering.keys()?.into_iter().map(Ok).chain(results).collect()
    }

    /// The keys, and then what the second half of an aggregate merges.
    pub fn states(mut self) -> Result<Vec<ArrayRef>> {
        let states = self.accumulators.iter_mut().map(|accumulator| accumulator.state(EmitTo::All));
        self.numbering.keys()?.into_iter().map(Ok).chain(states.flatten_ok()).collect()
    }
}
