//! Aggregates over a frame whose start moves.
//!
//! DataFusion subtracts each row that leaves. After one large or infinite value, all later results are then wrong, and most
//! aggregates cannot subtract at all. These never subtract: a sum keeps partial sums, and the rest start afresh for each row.

use std::collections::VecDeque;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray};
use datafusion::arrow::compute::concat;
use datafusion::arrow::datatypes::{DataType, FieldRef, Float64Type, Schema};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, Signature};
use datafusion::physical_expr::PhysicalExpr;
use itertools::Itertools;

/// Whether DataFusion's own way with a function, of values of this type, is not exact.
pub fn is_needed(function: &AggregateUDF, of: &DataType, is_distinct: bool) -> bool {
    match function.name() {
        "count" | "min" | "max" => false,
        "sum" => of.is_floating() || is_distinct,
        other => !other.starts_with("sliding_"),
    }
}

pub fn version_of(function: &Arc<AggregateUDF>) -> Arc<AggregateUDF> {
    Arc::new(Sliding { name: format!("sliding_{}", function.name()), function: Arc::clone(function) }.into())
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Sliding {
    name: String,
    function: Arc<AggregateUDF>,
}

impl AggregateUDFImpl for Sliding {
    fn name(&self) -> &str {
        &self.name
    }

    fn signature(&self) -> &Signature {
        self.function.signature()
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        self.function.coerce_types(given)
    }

    fn return_type(&self, given: &[DataType]) -> Result<DataType> {
        self.function.return_type(given)
    }

    fn return_field(&self, given: &[FieldRef]) -> Result<FieldRef> {
        self.function.return_field(given)
    }

    fn default_value(&self, of: &DataType) -> Result<ScalarValue> {
        self.function.default_value(of)
    }

    fn accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        let name = self.function.name();
        if ["sum", "avg"].contains(&name) && !args.is_distinct && *args.expr_fields[0].data_type() == DataType::Float64
        {
            return Ok(Box::new(Sums { is_mean: name == "avg", ..Sums::default() }));
        }
        Ok(Box::new(Afresh {
            function: Arc::clone(&self.function),
            result: args.return_field,
            schema: args.schema.clone(),
            is_distinct: args.is_distinct,
            exprs: args.exprs.to_vec(),
            fields: args.expr_fields.to_vec(),
            rows: Vec::new(),
        }))
    }
}

/// A queue that knows its sum, as two stacks.
#[derive(Debug, Default)]
struct Sums {
    is_mean: bool,
    /// For each of the older values, from the oldest, the sum of it and those after it among them.
    older: VecDeque<f64>,
    newer: Vec<f64>,
    newer_sum: f64,
}

/// What only an aggregate of groups is asked for.
macro_rules! no_state {
    () => {
        fn state(&mut self) -> Result<Vec<ScalarValue>> {
            datafusion::common::not_impl_err!("a sliding aggregate needs OVER")
        }

        fn merge_batch(&mut self, _: &[ArrayRef]) -> Result<()> {
            self.state().map(drop)
        }

        fn supports_retract_batch(&self) -> bool {
            true
        }
    };
}

impl Accumulator for Sums {
    no_state!();

    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        for value in values[0].as_primitive::<Float64Type>().iter().flatten() {
            self.newer.push(value);
            self.newer_sum += value;
        }
        Ok(())
    }

    fn retract_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        for _ in 0..values[0].len() - values[0].null_count() {
            if self.older.is_empty() {
                for value in self.newer.drain(..).rev() {
                    self.older.push_front(value + self.older.front().unwrap_or(&0.0));
                }
                self.newer_sum = 0.0;
            }
            self.older.pop_front();
        }
        Ok(())
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        let (count, sum) = (self.older.len() + self.newer.len(), self.older.front().unwrap_or(&0.0) + self.newer_sum);
        Ok((count > 0).then(|| if self.is_mean { sum / count as f64 } else { sum }).into())
    }

    fn size(&self) -> usize {
        size_of::<Self>() + size_of::<f64>() * (self.older.capacity() + self.newer.capacity())
    }
}

#[derive(Debug)]
struct Afresh {
    function: Arc<AggregateUDF>,
    result: FieldRef,
    schema: Schema,
    is_distinct: bool,
    exprs: Vec<Arc<dyn PhysicalExpr>>,
    fields: Vec<FieldRef>,
    /// The frame's arguments.
    rows: Vec<ArrayRef>,
}

impl Accumulator for Afresh {
    no_state!();

    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        let joined = self.rows.iter().zip(values).map(|(own, more)| concat(&[own, more]));
        self.rows = if self.rows.is_empty() { values.to_vec() } else { joined.try_collect()? };
        Ok(())
    }

    fn retract_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        self.rows.iter_mut().for_each(|own| *own = own.slice(values[0].len(), own.len() - values[0].len()));
        Ok(())
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        let mut whole = self.function.accumulator(AccumulatorArgs {
            return_field: Arc::clone(&self.result),
            schema: &self.schema,
            ignore_nulls: false,
            order_bys: &[],
            is_reversed: false,
            name: self.function.name(),
            is_distinct: self.is_distinct,
            exprs: &self.exprs,
            expr_fields: &self.fields,
        })?;
        if !self.rows.is_empty() {
            whole.update_batch(&self.rows)?;
        }
        whole.evaluate()
    }

    fn size(&self) -> usize {
        size_of::<Self>() + self.rows.iter().map(|own| own.get_array_memory_size()).sum::<usize>()
    }
}
