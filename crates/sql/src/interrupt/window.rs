//! A checkpoint in an aggregate over a window. A running median works through its whole frame for every row, so one
//! batch of it can take minutes.

use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::common::ScalarValue;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{
    Accumulator, AggregateUDF, AggregateUDFImpl, Expr, LogicalPlan, ReversedUDAF, Signature, WindowFunctionDefinition,
};

use super::control::checkpoint;

/// These take the same short time for every row, and DataFusion's optimizer knows some of them by their type.
const QUICK: [&str; 7] = ["sum", "count", "avg", "min", "max", "sliding_sum", "sliding_avg"];

/// The plan, with a checkpoint in each aggregate over a window.
pub fn with_checkpoints(plan: &LogicalPlan) -> Result<LogicalPlan> {
    let in_expression = |mut expr: Expr| {
        if let Expr::WindowFunction(call) = &mut expr
            && let WindowFunctionDefinition::AggregateUDF(function) = &mut call.fun
            && !QUICK.contains(&function.name())
        {
            *function = checked(function);
            return Ok(Transformed::yes(expr));
        }
        Ok(Transformed::no(expr))
    };
    let in_node = |node: LogicalPlan| match node {
        LogicalPlan::Window(_) => node.map_expressions(|expr| expr.transform_up(in_expression)),
        other => Ok(Transformed::no(other)),
    };
    Ok(plan.clone().transform_up_with_subqueries(in_node)?.data)
}

fn checked(function: &Arc<AggregateUDF>) -> Arc<AggregateUDF> {
    Arc::new(CheckedFunction(Arc::clone(function)).into())
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct CheckedFunction(Arc<AggregateUDF>);

impl AggregateUDFImpl for CheckedFunction {
    fn accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        Ok(Box::new(CheckedAccumulator(self.0.accumulator(args)?)))
    }

    fn create_sliding_accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        Ok(Box::new(CheckedAccumulator(self.0.create_sliding_accumulator(args)?)))
    }

    fn reverse_expr(&self) -> ReversedUDAF {
        match self.0.reverse_udf() {
            ReversedUDAF::Reversed(reversed) => ReversedUDAF::Reversed(checked(&reversed)),
            other => other,
        }
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn signature(&self) -> &Signature {
        self.0.signature()
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        self.0.coerce_types(given)
    }

    fn return_type(&self, given: &[DataType]) -> Result<DataType> {
        self.0.return_type(given)
    }

    fn return_field(&self, given: &[FieldRef]) -> Result<FieldRef> {
        self.0.return_field(given)
    }

    fn is_nullable(&self) -> bool {
        self.0.is_nullable()
    }

    fn default_value(&self, data_type: &DataType) -> Result<ScalarValue> {
        self.0.default_value(data_type)
    }

    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        self.0.order_sensitivity()
    }
}

#[derive(Debug)]
struct CheckedAccumulator(Box<dyn Accumulator>);

impl Accumulator for CheckedAccumulator {
    fn evaluate(&mut self) -> Result<ScalarValue> {
        checkpoint()?;
        self.0.evaluate()
    }

    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        self.0.update_batch(values)
    }

    fn retract_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        self.0.retract_batch(values)
    }

    fn supports_retract_batch(&self) -> bool {
        self.0.supports_retract_batch()
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.0.merge_batch(states)
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        self.0.state()
    }

    fn size(&self) -> usize {
        self.0.size()
    }
}
