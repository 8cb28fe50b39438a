//! Exact quantiles, as R's `quantile(type = 7)` gives them.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, Float64Array, LargeListArray};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type};
use datafusion::common::{ScalarValue, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{
    Accumulator, AggregateUDFImpl, ColumnarValue, Documentation, EmitTo, GroupsAccumulator, Signature,
};
use datafusion_macros::user_doc;

use super::scalar::{Argument, SIGNATURE, coerce};

/// DataFusion's own `percentile_cont` rounds the position between two values to a millionth, so this takes its names too.
pub const NAMES: [&str; 3] = ["quantile", "quantile_cont", "percentile_cont"];

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "An aggregate: the exact quantile of the values that are not null, as R's default (type 7) and NumPy's give it. `p` is a constant from 0 to 1. \
`quantile_cont(value, p)` and `percentile_cont(p) WITHIN GROUP (ORDER BY value)` are the same function, and `median(value)` is exact too.",
    syntax_example = "quantile(value, p)",
    sql_example = r#"```console
$ bydegree sql "SELECT quantile(n, 0.9) AS p90 FROM range(1, 11) AS numbers(n)"
p90
---
9.1
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Quantile {
    pub name: &'static str,
}

impl Quantile {
    fn samples(&self, args: &AccumulatorArgs) -> Result<Samples> {
        let nothing =
            datafusion::arrow::array::RecordBatch::new_empty(Arc::new(datafusion::arrow::datatypes::Schema::empty()));
        let Some(Ok(ColumnarValue::Scalar(ScalarValue::Float64(Some(p @ 0.0..=1.0))))) =
            args.exprs.get(1).map(|p| p.evaluate(&nothing))
        else {
            return plan_err!("{}: p must be a constant from 0 to 1, such as 0.95", self.name);
        };
        let is_descending = args.order_bys.first().is_some_and(|order| order.options.descending);
        Ok(Samples {
            p: if is_descending { 1.0 - p } else { p },
            is_distinct: args.is_distinct,
            groups: Vec::new(),
            capacity: 0,
        })
    }
}

impl AggregateUDFImpl for Quantile {
    fn name(&self) -> &str {
        self.name
    }

    fn signature(&self) -> &Signature {
        &SIGNATURE
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        coerce(&format!("{}(value, p)", self.name), &[Argument::Number; 2], given)
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Float64)
    }

    fn state_fields(&self, args: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        Ok(vec![Arc::new(Field::new(format!("{}[values]", args.name), DataType::LargeList(item()), true))])
    }

    fn accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        Ok(Box::new(Sample(self.samples(&args)?)))
    }

    fn groups_accumulator_supported(&self, _: AccumulatorArgs) -> bool {
        true
    }

    fn create_groups_accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn GroupsAccumulator>> {
        Ok(Box::new(self.samples(&args)?))
    }

    fn supports_within_group_clause(&self) -> bool {
        true
    }

    fn order_sensitivity(&self) -> datafusion::logical_expr::utils::AggregateOrderSensitivity {
        datafusion::logical_expr::utils::AggregateOrderSensitivity::Insensitive
    }

    fn documentation(&self) -> Option<&Documentation> {
        self.doc()
    }
}

fn item() -> FieldRef {
    Arc::new(Field::new_list_field(DataType::Float64, true))
}

/// Every value of every group.
#[derive(Debug)]
struct Samples {
    p: f64,
    is_distinct: bool,
    groups: Vec<Vec<f64>>,
    capacity: usize,
}

impl Samples {
    fn quantile(&self, values: &mut Vec<f64>) -> Option<f64> {
        if self.is_distinct {
            values.sort_unstable_by(f64::total_cmp);
            values.dedup();
        }
        let position = self.p * values.len().checked_sub(1)? as f64;
        let (_, &mut low, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
        let (high, fraction) = (above.iter().copied().min_by(f64::total_cmp).unwrap_or(low), position.fract());
        Some(if fraction == 0.0 || low == high { low } else { (1.0 - fraction) * low + fraction * high })
    }

    fn take(&mut self, emit_to: EmitTo) -> Vec<Vec<f64>> {
        let groups = emit_to.take_needed(&mut self.groups);
        self.capacity = self.groups.iter().map(Vec::capacity).sum();
        groups
    }

    /// Growing by a quarter wastes less than doubling, and these are most of a query's memory.
    #[inline]
    fn make_room(&mut self, group: usize, more: usize) -> &mut Vec<f64> {
        let values = &mut self.groups[group];
        if values.capacity() - values.len() < more {
            self.capacity -= values.capacity();
            values.reserve_exact(more.max(values.len() / 4 + 4));
            self.capacity += values.capacity();
        }
        values
    }
}

fn lists(groups: Vec<Vec<f64>>) -> Result<ArrayRef> {
    let offsets = OffsetBuffer::<i64>::from_lengths(groups.iter().map(Vec::len));
    let mut values = Vec::with_capacity(groups.iter().map(Vec::len).sum());
    groups.into_iter().for_each(|group| values.extend(group));
    Ok(Arc::new(LargeListArray::try_new(item(), offsets, Arc::new(Float64Array::from(values)), None)?))
}

fn is_kept(values: &Float64Array, filter: Option<&BooleanArray>, row: usize) -> bool {
    values.is_valid(row) && filter.is_none_or(|filter| filter.is_valid(row) && filter.value(row))
}

impl GroupsAccumulator for Samples {
    fn update_batch(
        &mut self,
        values: &[ArrayRef],
        groups: &[usize],
        filter: Option<&BooleanArray>,
        group_count: usize,
    ) -> Result<()> {
        self.groups.resize_with(group_count, Vec::new);
        let values = values[0].as_primitive::<Float64Type>();
        for (row, group) in groups.iter().enumerate().filter(|(row, _)| is_kept(values, filter, *row)) {
            self.make_room(*group, 1).push(values.value(row));
        }
        Ok(())
    }

    fn merge_batch(&mut self, states: &[ArrayRef], groups: &[usize], group_count: usize) -> Result<()> {
        self.groups.resize_with(group_count, Vec::new);
        for (list, group) in states[0].as_list::<i64>().iter().zip(groups) {
            if let Some(list) = list {
                self.make_room(*group, list.len()).extend_from_slice(list.as_primitive::<Float64Type>().values());
            }
        }
        Ok(())
    }

    fn state(&mut self, emit_to: EmitTo) -> Result<Vec<ArrayRef>> {
        Ok(vec![lists(self.take(emit_to))?])
    }

    fn convert_to_state(&self, values: &[ArrayRef], filter: Option<&BooleanArray>) -> Result<Vec<ArrayRef>> {
        let values = values[0].as_primitive::<Float64Type>();
        let kept = (0..values.len()).map(|row| is_kept(values, filter, row)).collect();
        let offsets = OffsetBuffer::from_repeated_length(1, values.len());
        Ok(vec![Arc::new(LargeListArray::try_new(item(), offsets, Arc::new(values.clone()), Some(kept))?)])
    }

    fn evaluate(&mut self, emit_to: EmitTo) -> Result<ArrayRef> {
        Ok(Arc::new(
            self.take(emit_to).into_iter().map(|mut values| self.quantile(&mut values)).collect::<Float64Array>(),
        ))
    }

    fn size(&self) -> usize {
        self.capacity * size_of::<f64>() + self.groups.capacity() * size_of::<Vec<f64>>()
    }
}

/// One group, for a query with no `GROUP BY` or a window.
#[derive(Debug)]
struct Sample(Samples);

impl Accumulator for Sample {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        self.0.update_batch(values, &vec![0; values[0].len()], None, 1)
    }

    fn retract_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        for value in values[0].as_primitive::<Float64Type>().iter().flatten() {
            let sample = &mut self.0.groups[0];
            if let Some(index) = sample.iter().position(|other| other.to_bits() == value.to_bits()) {
                sample.swap_remove(index);
            }
        }
        Ok(())
    }

    fn supports_retract_batch(&self) -> bool {
        true
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.0.merge_batch(states, &vec![0; states[0].len()], 1)
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        self.0.groups.resize_with(1, Vec::new);
        Ok(vec![ScalarValue::try_from_array(&lists(self.0.take(EmitTo::All))?, 0)?])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        Ok(ScalarValue::Float64(self.0.groups.first().cloned().and_then(|mut values| self.0.quantile(&mut values))))
    }

    fn size(&self) -> usize {
        self.0.size()
    }
}
