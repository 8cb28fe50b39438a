//! What the exact quantiles share: every value of every group is kept until the end.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, Float64Array, LargeListArray, RecordBatch};
use datafusion::arrow::buffer::{NullBuffer, OffsetBuffer};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type, Schema};
use datafusion::common::{ScalarValue, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::{Accumulator, ColumnarValue, EmitTo, GroupsAccumulator};

type Statistic = fn(&mut [f64], f64) -> Result<Option<f64>>;

/// The last argument, as it was given.
pub fn stated_probability(function: &str, args: &AccumulatorArgs) -> Result<f64> {
    let nothing = RecordBatch::new_empty(Arc::new(Schema::empty()));
    let Some(Ok(ColumnarValue::Scalar(ScalarValue::Float64(Some(p @ 0.0..=1.0))))) =
        args.exprs.last().map(|p| p.evaluate(&nothing))
    else {
        return plan_err!("{function}: p must be a constant from 0 to 1, such as 0.95");
    };
    Ok(p)
}

/// The last argument, as a probability of the values in rising order.
pub fn probability(function: &str, args: &AccumulatorArgs) -> Result<f64> {
    let p = stated_probability(function, args)?;
    if args.is_distinct {
        return plan_err!("{function} does not take DISTINCT. Use SELECT DISTINCT in a subquery");
    }
    Ok(if args.order_bys.first().is_some_and(|order| order.options.descending) { 1.0 - p } else { p })
}

pub fn item() -> FieldRef {
    Arc::new(Field::new_list_field(DataType::Float64, true))
}

pub fn state_field(name: &str) -> Field {
    Field::new(format!("{name}[sample]"), DataType::LargeList(item()), true)
}

/// For each group, the first `N` arguments of each of its rows, one row after another.
#[derive(Debug)]
pub struct Samples<const N: usize> {
    p: f64,
    statistic: Statistic,
    groups: Vec<Vec<f64>>,
    capacity: usize,
}

/// The first `N` arguments, and which rows count.
fn rows<'a, const N: usize>(
    arguments: &'a [ArrayRef],
    filter: Option<&BooleanArray>,
) -> ([&'a [f64]; N], Option<NullBuffer>) {
    let passed = filter.map(|filter| NullBuffer::new(filter.values().clone()));
    let masks = arguments[..N].iter().map(|column| column.nulls()).chain([filter.and_then(|filter| filter.nulls())]);
    (
        std::array::from_fn(|index| &arguments[index].as_primitive::<Float64Type>().values()[..]),
        masks.fold(passed, |all, mask| NullBuffer::union(all.as_ref(), mask)),
    )
}

impl<const N: usize> Samples<N> {
    pub fn new(p: f64, statistic: Statistic) -> Self {
        Self { p, statistic, groups: Vec::new(), capacity: 0 }
    }

    fn take(&mut self, emit_to: EmitTo) -> Vec<Vec<f64>> {
        let groups = emit_to.take_needed(&mut self.groups);
        self.capacity = self.groups.iter().map(Vec::capacity).sum();
        groups
    }

    /// Growing by a half wastes less than doubling, and these are most of a query's memory.
    #[inline]
    fn push(&mut self, group: usize, more: &[f64]) {
        let values = &mut self.groups[group];
        if values.capacity() - values.len() < more.len() {
            self.capacity -= values.capacity();
            values.reserve_exact(more.len().max(values.len() / 2 + 4));
            self.capacity += values.capacity();
        }
        values.extend_from_slice(more);
    }
}

impl<const N: usize> GroupsAccumulator for Samples<N> {
    fn update_batch(
        &mut self,
        arguments: &[ArrayRef],
        groups: &[usize],
        filter: Option<&BooleanArray>,
        group_count: usize,
    ) -> Result<()> {
        self.groups.resize_with(group_count, Vec::new);
        let (columns, kept) = rows::<N>(arguments, filter);
        for (row, group) in
            groups.iter().enumerate().filter(|(row, _)| kept.as_ref().is_none_or(|kept| kept.is_valid(*row)))
        {
            self.push(*group, &columns.map(|column| column[row]));
        }
        Ok(())
    }

    fn merge_batch(&mut self, states: &[ArrayRef], groups: &[usize], group_count: usize) -> Result<()> {
        self.groups.resize_with(group_count, Vec::new);
        let lists = states[0].as_list::<i64>();
        let values = lists.values().as_primitive::<Float64Type>().values();
        let offsets = lists.value_offsets();
        for (row, group) in groups.iter().enumerate().filter(|(row, _)| lists.is_valid(*row)) {
            self.push(*group, &values[offsets[row] as usize..offsets[row + 1] as usize]);
        }
        Ok(())
    }

    fn state(&mut self, emit_to: EmitTo) -> Result<Vec<ArrayRef>> {
        let groups = self.take(emit_to);
        let offsets = OffsetBuffer::<i64>::from_lengths(groups.iter().map(Vec::len));
        let mut values = Vec::with_capacity(groups.iter().map(Vec::len).sum());
        groups.into_iter().for_each(|group| values.extend(group));
        Ok(vec![Arc::new(LargeListArray::try_new(item(), offsets, Arc::new(Float64Array::from(values)), None)?)])
    }

    fn convert_to_state(&self, arguments: &[ArrayRef], filter: Option<&BooleanArray>) -> Result<Vec<ArrayRef>> {
        let (columns, kept) = rows::<N>(arguments, filter);
        let count = arguments[0].len();
        let values = Float64Array::from_iter_values((0..count).flat_map(|row| columns.map(|column| column[row])));
        Ok(vec![Arc::new(LargeListArray::try_new(
            item(),
            OffsetBuffer::from_repeated_length(N, count),
            Arc::new(values),
            kept,
        )?)])
    }

    fn evaluate(&mut self, emit_to: EmitTo) -> Result<ArrayRef> {
        Ok(Arc::new(
            self.take(emit_to)
                .into_iter()
                .map(|mut values| (self.statistic)(&mut values, self.p))
                .collect::<Result<Float64Array>>()?,
        ))
    }

    fn size(&self) -> usize {
        self.capacity * size_of::<f64>() + self.groups.capacity() * size_of::<Vec<f64>>()
    }
}

/// One group, for a query with no `GROUP BY` or for a window.
#[derive(Debug)]
pub struct Sample<const N: usize>(pub Samples<N>);

impl<const N: usize> Accumulator for Sample<N> {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        self.0.update_batch(arguments, &vec![0; arguments[0].len()], None, 1)
    }

    /// A window drops rows in the order that it took them.
    fn retract_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        let dropped = arguments[0].len() - rows::<N>(arguments, None).1.map_or(0, |kept| kept.null_count());
        self.0.groups.iter_mut().for_each(|values| drop(values.drain(..(dropped * N).min(values.len()))));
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
        Ok(vec![ScalarValue::try_from_array(&self.0.state(EmitTo::All)?[0], 0)?])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        (self.0.statistic)(&mut self.0.groups.first().cloned().unwrap_or_default(), self.0.p).map(ScalarValue::Float64)
    }

    fn size(&self) -> usize {
        self.0.size()
    }
}
