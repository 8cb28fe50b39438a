//! A discounted sum at a rate that changes from year to year.

use std::collections::BTreeMap;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, Float64Array, LargeListArray};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::datatypes::{DataType, FieldRef, Float64Type};
use datafusion::common::{ScalarValue, exec_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{Accumulator, AggregateUDFImpl, Documentation, EmitTo, GroupsAccumulator, Signature};
use datafusion_macros::user_doc;

use super::samples::{item, state_field};
use super::scalar::{Argument, SIGNATURE, coerce};

#[user_doc(
    doc_section(label = "Climate damages"),
    description = "An aggregate: the sum of `amount`, discounted to the first year. Each year's `rate` discounts the year after it. \
The years must follow each other, once each, in any order of rows. A null in any row makes the result null.",
    syntax_example = "present_value(year, amount, rate)",
    sql_example = r#"```console
$ bydegree sql "SELECT present_value(year, 100, rate) AS value FROM VALUES (2020, 0.25), (2021, 0.6), (2022, 0) AS rates(year, rate)"
value
-----
  230
```"#
)]
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct PresentValue;

/// A run of years: its first, the one after its last, its value in the first, and what the one after is worth in the first.
type Run = [f64; 4];

/// Adds a run to the end of another, if it begins there.
#[inline]
fn extend(run: &mut Run, [first, end, value, factor]: Run) -> bool {
    let follows = run[1] == first;
    if follows {
        *run = [run[0], end, run[2] + run[3] * value, run[3] * factor];
    }
    follows
}

/// Rows that come in order of year keep one run to a group, however many there are.
#[derive(Debug, Default)]
struct Runs {
    latest: Vec<Option<Run>>,
    earlier: BTreeMap<usize, Vec<Run>>,
    earlier_count: usize,
}

fn row_runs<'a>(arguments: &'a [ArrayRef], filter: Option<&'a BooleanArray>) -> impl Iterator<Item = Option<Run>> + 'a {
    let [years, amounts, rates] = [0, 1, 2].map(|index| arguments[index].as_primitive::<Float64Type>());
    let number = |column: &Float64Array, row| if column.is_valid(row) { column.value(row) } else { f64::NAN };
    (0..years.len()).map(move |row| {
        let is_kept = filter.is_none_or(|filter| filter.is_valid(row) && filter.value(row));
        let year = number(years, row);
        is_kept.then(|| [year, year + 1.0, number(amounts, row), 1.0 / (1.0 + number(rates, row))])
    })
}

fn as_state(groups: impl Iterator<Item = Vec<Run>>) -> Result<Vec<ArrayRef>> {
    let mut lengths = Vec::new();
    let mut values = Vec::<f64>::new();
    for runs in groups {
        lengths.push(runs.as_flattened().len());
        values.extend(runs.as_flattened());
    }
    Ok(vec![Arc::new(LargeListArray::try_new(
        item(),
        OffsetBuffer::from_lengths(lengths),
        Arc::new(Float64Array::from(values)),
        None,
    )?)])
}

fn total(mut runs: Vec<Run>) -> Result<Option<f64>> {
    runs.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let Some((whole, rest)) =
        runs.split_first_mut().filter(|(first, rest)| !first[0].is_nan() && rest.iter().all(|run| !run[0].is_nan()))
    else {
        return Ok(None);
    };
    if let Some(run) = rest.iter().find(|run| !extend(whole, **run)) {
        return exec_err!(
            "present_value: year {} comes after year {}. Each group needs every year once",
            run[0],
            whole[1] - 1.0
        );
    }
    Ok(Some(whole[2]).filter(|value| !value.is_nan()))
}

impl Runs {
    #[inline]
    fn add(&mut self, group: usize, run: Run) {
        if !self.latest[group].as_mut().is_some_and(|latest| extend(latest, run))
            && let Some(earlier) = self.latest[group].replace(run)
        {
            self.earlier.entry(group).or_default().push(earlier);
            self.earlier_count += 1;
        }
    }

    fn take(&mut self, emit_to: EmitTo) -> impl Iterator<Item = Vec<Run>> + use<> {
        let latest = emit_to.take_needed(&mut self.latest);
        let mut earlier = std::mem::take(&mut self.earlier);
        self.earlier =
            earlier.split_off(&latest.len()).into_iter().map(|(group, runs)| (group - latest.len(), runs)).collect();
        self.earlier_count = self.earlier.values().map(Vec::len).sum();
        latest
            .into_iter()
            .enumerate()
            .map(move |(group, last)| earlier.remove(&group).into_iter().flatten().chain(last).collect())
    }
}

impl GroupsAccumulator for Runs {
    fn update_batch(
        &mut self,
        arguments: &[ArrayRef],
        groups: &[usize],
        filter: Option<&BooleanArray>,
        count: usize,
    ) -> Result<()> {
        self.latest.resize(count, None);
        groups
            .iter()
            .zip(row_runs(arguments, filter))
            .for_each(|(group, run)| run.into_iter().for_each(|run| self.add(*group, run)));
        Ok(())
    }

    fn merge_batch(&mut self, states: &[ArrayRef], groups: &[usize], count: usize) -> Result<()> {
        self.latest.resize(count, None);
        for (group, runs) in groups.iter().zip(states[0].as_list::<i64>().iter()) {
            let numbers = runs.iter().flat_map(|runs| runs.as_primitive::<Float64Type>().values().as_chunks().0);
            numbers.for_each(|run| self.add(*group, *run));
        }
        Ok(())
    }

    fn state(&mut self, emit_to: EmitTo) -> Result<Vec<ArrayRef>> {
        as_state(self.take(emit_to))
    }

    fn convert_to_state(&self, arguments: &[ArrayRef], filter: Option<&BooleanArray>) -> Result<Vec<ArrayRef>> {
        as_state(row_runs(arguments, filter).map(Vec::from_iter))
    }

    fn evaluate(&mut self, emit_to: EmitTo) -> Result<ArrayRef> {
        Ok(Arc::new(self.take(emit_to).map(total).collect::<Result<Float64Array>>()?))
    }

    fn size(&self) -> usize {
        self.latest.capacity() * size_of::<Option<Run>>() + self.earlier_count * 2 * size_of::<Run>()
    }
}

/// One group, for a query with no `GROUP BY` or for a window.
#[derive(Debug, Default)]
struct Single(Runs);

impl Single {
    fn runs(&self) -> Vec<Run> {
        self.0.earlier.values().flatten().chain(self.0.latest.iter().flatten()).copied().collect()
    }
}

impl Accumulator for Single {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        self.0.update_batch(arguments, &vec![0; arguments[0].len()], None, 1)
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.0.merge_batch(states, &vec![0; states[0].len()], 1)
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        Ok(vec![ScalarValue::try_from_array(&as_state(std::iter::once(self.runs()))?[0], 0)?])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        total(self.runs()).map(ScalarValue::Float64)
    }

    fn size(&self) -> usize {
        self.0.size()
    }
}

fn runs(args: &AccumulatorArgs) -> Result<Runs> {
    if args.is_distinct { plan_err!("present_value does not take DISTINCT") } else { Ok(Runs::default()) }
}

impl AggregateUDFImpl for PresentValue {
    fn name(&self) -> &str {
        "present_value"
    }

    fn signature(&self) -> &Signature {
        &SIGNATURE
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        coerce("present_value(year, amount, rate)", &[Argument::Number; 3], given)
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Float64)
    }

    fn accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        Ok(Box::new(Single(runs(&args)?)))
    }

    fn create_groups_accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn GroupsAccumulator>> {
        Ok(Box::new(runs(&args)?))
    }

    fn groups_accumulator_supported(&self, _: AccumulatorArgs) -> bool {
        true
    }

    fn state_fields(&self, args: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        Ok(vec![Arc::new(state_field(args.name))])
    }

    fn documentation(&self) -> Option<&Documentation> {
        self.doc()
    }
}
