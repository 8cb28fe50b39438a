//! What the exact quantiles share: every value of every group is kept until the end.

use std::any::Any;
use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Float64Array, LargeListArray, ListArray, RecordBatch,
};
use datafusion::arrow::buffer::{NullBuffer, OffsetBuffer};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type, Schema};
use datafusion::common::{ScalarValue, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::{Accumulator, ColumnarValue, EmitTo, GroupsAccumulator};

use super::lists::{Lists, SLICE_FROM};
use super::scalar::{Argument, coerce};

/// A sample's result at each probability, unless it has no values.
type Statistic = fn(&mut [f64], &[f64]) -> Result<Option<Vec<f64>>>;

/// The last argument: one probability, or a list of them.
#[derive(Debug)]
pub struct Probabilities {
    pub values: Vec<f64>,
    is_list: bool,
}

impl Probabilities {
    pub fn one(p: f64) -> Self {
        Self { values: vec![p], is_list: false }
    }

    /// As they were given.
    pub fn stated(function: &str, args: &AccumulatorArgs) -> Result<Self> {
        let nothing = RecordBatch::new_empty(Arc::new(Schema::empty()));
        let (values, is_list) = match args.exprs.last().map(|p| p.evaluate(&nothing)) {
            Some(Ok(ColumnarValue::Scalar(ScalarValue::Float64(p)))) => (vec![p], false),
            Some(Ok(ColumnarValue::Scalar(ScalarValue::List(list)))) if list.is_valid(0) => {
                (list.value(0).as_primitive::<Float64Type>().iter().collect(), true)
            }
            _ => (Vec::new(), false),
        };
        match values.into_iter().map(|p| p.filter(|p| (0.0..=1.0).contains(p))).collect::<Option<Vec<_>>>() {
            Some(values) if !values.is_empty() => Ok(Self { values, is_list }),
            _ => plan_err!("{function}: p must be a constant from 0 to 1, such as 0.95"),
        }
    }

    /// As probabilities of the values in rising order.
    pub fn rising(function: &str, args: &AccumulatorArgs) -> Result<Self> {
        let mut stated = Self::stated(function, args)?;
        if args.is_distinct {
            return plan_err!("{function} does not take DISTINCT. Use SELECT DISTINCT in a subquery");
        } else if args.order_bys.first().is_some_and(|order| order.options.descending) {
            stated.values.iter_mut().for_each(|p| *p = 1.0 - *p);
        }
        Ok(stated)
    }
}

/// The types of `numbers` arguments and then of `p`, which may be a list.
pub fn coerce_with_p(syntax: &str, numbers: usize, given: &[DataType]) -> Result<Vec<DataType>> {
    let p = if given.last().is_some_and(DataType::is_nested) { Argument::List } else { Argument::Number };
    coerce(syntax, &[vec![Argument::Number; numbers], vec![p]].concat(), given)
}

/// A number for one `p`, and a list for a list.
pub fn result_type(given: &[DataType]) -> DataType {
    if given.last().is_some_and(DataType::is_nested) { DataType::List(item()) } else { DataType::Float64 }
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
    p: Probabilities,
    statistic: Statistic,
    groups: Lists,
}

/// The values that an accumulator has, if it is one that keeps them all.
pub fn lists_of(accumulator: &mut dyn GroupsAccumulator) -> Option<&mut Lists> {
    let accumulator: &mut dyn Any = accumulator;
    if accumulator.is::<Samples<1>>() {
        accumulator.downcast_mut::<Samples<1>>().map(|samples| &mut samples.groups)
    } else {
        accumulator.downcast_mut::<Samples<2>>().map(|samples| &mut samples.groups)
    }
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
    pub fn new(p: Probabilities, statistic: Statistic) -> Self {
        Self { p, statistic, groups: Lists::default() }
    }

    /// `results` has each group's.
    fn array(&self, results: Vec<Option<Vec<f64>>>) -> ArrayRef {
        let results = results.into_iter();
        if self.p.is_list {
            let lists = results.map(|values| Some(values?.into_iter().map(Some)));
            Arc::new(ListArray::from_iter_primitive::<Float64Type, _, _>(lists))
        } else {
            Arc::new(results.map(|values| Some(values?[0])).collect::<Float64Array>())
        }
    }

    /// Keeps the rows in their order.
    fn push_each(&mut self, arguments: &[ArrayRef], groups: &[usize], filter: Option<&BooleanArray>) {
        let (columns, kept) = rows::<N>(arguments, filter);
        for (row, group) in
            groups.iter().enumerate().filter(|(row, _)| kept.as_ref().is_none_or(|kept| kept.is_valid(*row)))
        {
            self.groups.push(*group, &columns.map(|column| column[row]));
        }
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
        self.groups.set_count(group_count);
        let (columns, kept) = rows::<N>(arguments, filter);
        if groups.len() >= SLICE_FROM * group_count && kept.is_none_or(|kept| kept.null_count() == 0) {
            self.groups.push_in_bulk(groups, columns);
        } else {
            self.push_each(arguments, groups, filter);
        }
        Ok(())
    }

    fn merge_batch(&mut self, states: &[ArrayRef], groups: &[usize], group_count: usize) -> Result<()> {
        self.groups.set_count(group_count);
        let lists = states[0].as_list::<i64>();
        let values = lists.values().as_primitive::<Float64Type>().values();
        let offsets = lists.value_offsets();
        // Keeping a slice keeps its whole buffer, so nearly all of that must be these lists.
        let total = (offsets[lists.len()] - offsets[0]) as usize;
        let is_sliced = total >= SLICE_FROM * SLICE_FROM * lists.len()
            && lists.null_count() == 0
            && values.inner().capacity() <= (total + total / 8) * size_of::<f64>();
        for (row, group) in groups.iter().enumerate().filter(|(row, _)| lists.is_valid(*row)) {
            let own = offsets[row] as usize..offsets[row + 1] as usize;
            if is_sliced {
                self.groups.push_slice(*group, values.slice(own.start, own.len()));
            } else {
                self.groups.push(*group, &values[own]);
            }
        }
        Ok(())
    }

    fn state(&mut self, emit_to: EmitTo) -> Result<Vec<ArrayRef>> {
        let mut groups = self.groups.take(emit_to);
        let offsets = OffsetBuffer::<i64>::from_lengths((0..groups.count()).map(|group| groups.length(group)));
        let mut values = Vec::with_capacity(offsets[groups.count()] as usize);
        (0..groups.count()).for_each(|group| groups.move_to(group, &mut values));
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
        let mut groups = self.groups.take(emit_to);
        let count = groups.count();
        let result = |group| {
            let mut sample = Vec::new();
            groups.move_to(group, &mut sample);
            (self.statistic)(&mut sample, &self.p.values)
        };
        Ok(self.array((0..count).map(result).collect::<Result<_>>()?))
    }

    fn size(&self) -> usize {
        self.groups.bytes()
    }
}

/// One group, for a query with no `GROUP BY` or for a window.
#[derive(Debug)]
pub struct Sample<const N: usize>(pub Samples<N>);

impl<const N: usize> Accumulator for Sample<N> {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        self.0.groups.set_count(1);
        self.0.push_each(arguments, &vec![0; arguments[0].len()], None);
        Ok(())
    }

    /// A window drops rows in the order that it took them.
    fn retract_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        let dropped = arguments[0].len() - rows::<N>(arguments, None).1.map_or(0, |kept| kept.null_count());
        self.0.groups.drop_first(0, dropped * N);
        Ok(())
    }

    fn supports_retract_batch(&self) -> bool {
        true
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.0.merge_batch(states, &vec![0; states[0].len()], 1)
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        self.0.groups.set_count(1);
        Ok(vec![ScalarValue::try_from_array(&self.0.state(EmitTo::All)?[0], 0)?])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        let mut sample = Vec::new();
        self.0.groups.set_count(1);
        self.0.groups.copy_to(0, &mut sample);
        ScalarValue::try_from_array(&self.0.array(vec![(self.0.statistic)(&mut sample, &self.0.p.values)?]), 0)
    }

    fn size(&self) -> usize {
        self.0.size()
    }
}
