//! A join of a cube to another of its own years, such as `a.year = b.year + 1`.
//!
//! Its cells are paired as for one year. A sum of `a.cost - b.cost` is then two folds: one of our amounts, and one of the
//! partner's, in whose rows our year is `year + 1`. No row ever has both, so nothing else can be worked out from them.
//!
//! A cell may have rows only at some temperatures. A fold then tests the other year's, in a late step.

use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Int32Type};
use datafusion::catalog::default_table_source::provider_as_source;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{NullEquality, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::utils::{conjunction, disjunction};
use datafusion::logical_expr::{Aggregate, Expr, JoinType, LogicalPlanBuilder, ident, lit};
use itertools::Itertools;

use super::condition::Condition;
use super::lifted::{Lifted, Operation, Sides, row_keys};
use crate::amount::{OTHER_PRESENCE, Operand};
use crate::axis::{Axis, MAIN_AXIS};
use crate::cube::Cube;
use crate::labels::evaluate;
use crate::members::{Pairing, YearsOf};
use bydegree_core::arrays::{batch_of, years};

#[derive(Debug, Clone, Copy)]
pub struct Lag {
    /// The partner's number among the cubes.
    pub cube: usize,
    /// Our year less the partner's.
    pub years: i32,
    /// Whether the rows are those of the partner's years.
    pub is_theirs: bool,
    /// Whether some of its cells lack rows at some temperatures.
    pub has_gaps: bool,
}

/// Each different way to lack rows is one more test of every row.
pub const MOST_GAPS: usize = 16;

impl Pairing {
    pub(super) fn of_their_years(&self) -> Self {
        Self { years_of: YearsOf::Theirs, ..self.clone() }
    }
}

/// The different values of [`OTHER_PRESENCE`] that lack some bin.
pub fn gaps(pairing: &Pairing, cube: &Cube) -> Result<Vec<String>> {
    let Some(pairs) = pairing.select(cube)? else { return Ok(Vec::new()) };
    let presences = pairs.labels[OTHER_PRESENCE].as_string_view().iter().flatten();
    Ok(presences.unique().filter(|bins| bins.contains('0')).map(str::to_owned).collect())
}

/// Whether the driver is in one of the bins that are marked 1.
fn is_in(bins: &str, axis: &Axis) -> Expr {
    let (mut first, mut spans) = (0_usize, Vec::new());
    for (count, mark) in bins.chars().dedup_with_count() {
        let above = first.checked_sub(1).map(|below| ident(axis.driver).gt(lit(axis.edges(0)[below])));
        first += count;
        let up_to = axis.edges(0).get(first - 1).map(|edge| ident(axis.driver).lt_eq(lit(*edge)));
        spans.extend(conjunction(above.into_iter().chain(up_to)).filter(|_| mark == '1'));
    }
    disjunction(spans).unwrap_or(lit(false))
}

/// An expression with `year + by` for its year.
pub fn shifted(expr: &Expr, by: i32) -> Result<Expr> {
    let shift = |part: Expr| {
        Ok(if by != 0 && part == ident("year") { Transformed::yes(part + lit(by)) } else { Transformed::no(part) })
    };
    expr.clone().transform_up(shift).data()
}

/// What a key is in the first of some years, if it is a whole number that rises by one with each.
fn first_value(key: &Expr, all: &RangeInclusive<i32>) -> Option<i32> {
    let values = evaluate(key, &batch_of([("year", years(all.clone()))]).ok()?).ok()?;
    let values = cast(values.data_type().is_integer().then_some(&values)?, &DataType::Int32).ok()?;
    let values = values.as_primitive::<Int32Type>().iter().collect::<Option<Vec<_>>>()?;
    (values.len() > 1 && values.iter().tuple_windows().all(|(a, b)| a.checked_add(1) == Some(*b))).then(|| values[0])
}

impl Condition {
    /// Our year less theirs, and the other keys, if scenario is matched with scenario and each year with one year.
    pub fn beside_lagged_keys(&self, all: &RangeInclusive<i32>) -> Option<(i32, Vec<(Expr, Expr)>)> {
        if let Some(others) = self.beside_row_keys() {
            return Some((0, others));
        }
        let lag = |(ours, theirs): &(Expr, Expr)| first_value(theirs, all)?.checked_sub(first_value(ours, all)?);
        let (at, lag) = self.on.iter().enumerate().find_map(|(at, keys)| Some((at, lag(keys)?)))?;
        let mut on = self.on.clone();
        on[at] = (ident("year"), ident("year"));
        Some(lag).filter(|lag| lag.unsigned_abs() < 1 << 16).zip(Self { on, filter: None }.beside_row_keys())
    }
}

impl Lifted {
    /// Whether this branch adds up an amount. With none, whether it counts rows.
    pub fn adds_up(&self, operand: Option<Operand>) -> bool {
        self.lag.is_none_or(|lag| lag.is_theirs == operand.is_some_and(|operand| operand.cube == lag.cube))
    }

    /// A branch for each side of its lag, if it has one. None if an aggregate needs a driver, which differs between them.
    pub fn by_lag(mut self, aggregate: &Aggregate) -> Result<Option<Vec<Self>>> {
        let Some(lag) = self.lag else { return Ok(Some(vec![self])) };
        let mut read = self.read_by(aggregate)?;
        read.extend(self.row_steps.iter_mut().flat_map(Operation::exprs_mut).map(|expr| expr.clone()));
        let is_driver = |name: &str| {
            !name.contains('#') && self.sides(&ident(name)) == Sides::ROWS && !row_keys().contains(&ident(name))
        };
        let reads_driver =
            read.iter().chain(&self.scan_filters).flat_map(Expr::column_refs).any(|column| is_driver(&column.name));
        if reads_driver || self.people.is_some() || self.padding.is_some() {
            return Ok(None);
        }
        let mut theirs = Self { lag: Some(Lag { is_theirs: true, ..lag }), ..self.clone() };
        let steps = theirs.row_steps.iter_mut().chain(&mut theirs.late_steps).flat_map(Operation::exprs_mut);
        for expr in steps.chain(&mut theirs.columns).chain(&mut theirs.scan_filters) {
            *expr = shifted(expr, lag.years)?;
        }
        theirs.cells.pairing = self.cells.pairing.as_ref().map(|pairing| Arc::new(pairing.of_their_years()));
        Ok(Some(vec![self.where_other_is_present(lag.years)?, theirs.where_other_is_present(-lag.years)?]))
    }

    /// Keeps the rows whose other side has a row too, so many years before.
    fn where_other_is_present(mut self, years: i32) -> Result<Self> {
        let (Some(cube), Some(pairing)) = (&self.cube, &self.cells.pairing) else { return Ok(self) };
        let gaps = gaps(pairing, cube)?;
        if gaps.is_empty() {
            return Ok(self);
        }
        let name = |gap: usize| format!("is present#{gap}");
        let tests =
            gaps.iter().enumerate().map(|(gap, bins)| is_in(bins, &cube.space.axes[MAIN_AXIS]).alias(name(gap)));
        let keys = [ident("scenario").alias("scenario#lag"), (ident("year") + lit(years)).alias("year#lag")];
        let filters = self.scan_filters.iter().map(|filter| shifted(filter, years)).try_collect()?;
        let other = LogicalPlanBuilder::scan_with_filters(
            "other",
            provider_as_source(Arc::clone(&self.rows) as _),
            None,
            filters,
        )?;
        let join = Operation::Join {
            other: Arc::new(other.project(keys.into_iter().chain(tests).collect_vec())?.build()?),
            on: row_keys().into_iter().zip(["scenario#lag", "year#lag"].map(ident)).collect(),
            filter: None,
            join_type: JoinType::Inner,
            null_equality: NullEquality::NullEqualsNothing,
            mark: None,
        };
        self.row_steps.insert(0, join);
        let test =
            |(gap, bins)| ident(OTHER_PRESENCE).not_eq(lit(ScalarValue::Utf8View(Some(bins)))).or(ident(name(gap)));
        self.late_steps.splice(..0, gaps.into_iter().enumerate().map(test).map(Operation::Filter));
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use datafusion::logical_expr::{Expr, ident, lit};

    use super::Condition;

    #[test]
    fn only_keys_that_rise_with_the_year_make_a_lag() {
        let year = || ident("year");
        let lag = |ours: Expr, theirs: Expr| {
            let on = vec![(ours, theirs), (ident("scenario"), ident("scenario"))];
            Condition { on, filter: None }.beside_lagged_keys(&(2010..=2020)).map(|(lag, others)| (lag, others.len()))
        };
        assert_eq!([lag(year(), year() + lit(1)), lag(year() + lit(3), year())], [Some((1, 0)), Some((-3, 0))]);
        assert_eq!([lag(year(), year() / lit(2)), lag(year(), lit(4030) - year()), lag(year(), ident("x"))], [None; 3]);
    }
}
