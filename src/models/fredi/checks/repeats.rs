//! The check on sums of values that a join has copied.
//!
//! `damages JOIN population USING (scenario, year)` has each row of damages once for each region. A sum finds the same
//! origin in several of its rows, and carries that as a [`Repeat`]. It is a fault if the sum is used as it is, and none if
//! the copies cancel, as in a mean.

use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use itertools::Itertools;

use super::amount::Mark;
use super::lineage::{Lineage, Tally};
use super::sketch::{Column, Role, Sketch};
use bydegree_core::error::in_words;

#[derive(Debug)]
pub struct Repeat {
    /// How often each row was counted, if all were counted alike and that is known.
    times: Option<usize>,
    pub text: String,
}

/// The columns that tell two rows apart, and whether one is of scenarios or years, whose number the sketch does not have.
fn differences<'s>(input: &'s Sketch, rows: [usize; 2]) -> (Vec<&'s str>, bool) {
    let is_axis = |column: &Column| matches!(column.role, Role::Year(_) | Role::Scenario(_));
    let differs = |(column, _): &(&Column, _)| {
        (column.known().is_some() || is_axis(column)) && column.mark(rows[0]) != column.mark(rows[1])
    };
    let columns = input.columns.iter().zip(input.schema.fields()).filter(differs).collect_vec();
    let names = columns.iter().map(|(_, field)| field.name().as_str()).unique().take(3).collect();
    (names, columns.iter().any(|(column, _)| is_axis(column)))
}

fn text(name: &str, tally: Tally, keys: &[&str]) -> String {
    let start = format!("a join repeats the rows of {name}");
    let end = "so this sum counts them more than once";
    match (tally, keys) {
        (_, []) => format!(
            "{start}, as the other table has the same key in several rows, {end}. Join to SELECT DISTINCT of that table"
        ),
        (Tally::Impacts, [first, ..]) => format!(
            "{start}, once for each {} of the other table, {end}. \
             Join on that too, as in USING ({}), or keep the copies apart with GROUP BY {first}",
            in_words(keys),
            ["scenario", "year"].iter().chain(keys).unique().join(", ")
        ),
        (Tally::Economy, _) => format!(
            "{start}, once for each {} of the other table, {end}. Sum that table before the join, as in \
             FROM (SELECT scenario, year, sum(annual_impacts) AS annual_impacts FROM damages GROUP BY ALL) JOIN drivers USING (scenario, year)",
            in_words(keys)
        ),
    }
}

/// Looks for copies among the rows of one group's sum. Rows that are kept on different conditions may never meet.
pub fn find(name: &str, summed: &Column, rows: &[usize], conditions: &[Mark], input: &Sketch) -> Option<Arc<Repeat>> {
    let tally = summed.lineage.tally?;
    let has_value = |row: &usize| summed.amounts().is_none_or(|amounts| !amounts[*row].terms.is_empty());
    let keyed = rows.iter().copied().filter(has_value).map(|row| ((summed.lineage.origin(row), conditions[row]), row));
    let keyed = keyed.filter(|((origin, _), _)| *origin != 0).sorted_unstable().collect_vec();
    let copies = || keyed.chunk_by(|a, b| a.0 == b.0);
    let first = copies().filter(|copies| copies.len() > 1).min_by_key(|copies| copies[0].1)?;
    let (keys, is_by_axis) = differences(input, [first[0].1, first[first.len() - 1].1]);
    let times = copies().map(<[_]>::len).all_equal_value().ok().filter(|_| !is_by_axis);
    Some(Arc::new(Repeat { times, text: text(name, tally, &keys) }))
}

/// Takes from a quotient the repeats that cancel: in a mean, in a weighted mean, and where both sides have as many.
pub fn cancel(quotient: &mut Lineage, above: &Column, below: &Column) {
    let weights = &below.lineage.sources;
    let is_weighted_mean = !weights.is_empty() && weights.iter().all(|source| above.lineage.sources.contains(source));
    let constants = below.known().and_then(|values| cast(values, &DataType::Float64).ok());
    for (row, origin) in quotient.origins.iter_mut().enumerate() {
        let [own, other] = [&above.lineage, &below.lineage].map(|side| side.origins.get(row)?.repeat.as_ref());
        let divisor = constants.as_ref().map(|values| values.as_primitive::<Float64Type>().value(row) as usize);
        let cancels = match (own, other) {
            (Some(own), Some(other)) => is_weighted_mean || own.times == other.times,
            (Some(own), None) => below.is_count() || divisor.is_some_and(|divisor| own.times == Some(divisor)),
            (None, _) => is_weighted_mean,
        };
        origin.repeat.take_if(|_| cancels);
    }
}
