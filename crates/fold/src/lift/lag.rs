//! A join of a cube to another of its own years, such as `a.year = b.year + 1`.
//!
//! Its cells are paired as for one year. A sum of `a.cost - b.cost` is then two folds: one of our amounts, and one of the
//! partner's, in whose rows our year is `year + 1`. No row ever has both, so nothing else can be worked out from them.

use std::ops::RangeInclusive;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Int32Type};
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::{Aggregate, Expr, ident, lit};
use itertools::Itertools;

use super::condition::Condition;
use super::lifted::{Lifted, Operation, Sides, row_keys};
use crate::amount::Operand;
use crate::labels::evaluate;
use bydegree_core::arrays::{batch_of, years};

#[derive(Debug, Clone, Copy)]
pub struct Lag {
    /// The partner's number among the cubes.
    pub cube: usize,
    /// Our year less the partner's.
    pub years: i32,
    /// Whether the rows are those of the partner's years.
    pub is_theirs: bool,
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
        Ok(Some(vec![self, theirs]))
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
