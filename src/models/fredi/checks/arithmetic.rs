//! Arithmetic on columns of amounts.

use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use datafusion::logical_expr::{BinaryExpr, Expr, Operator};

use super::amount::{Amount, Mark, mark};
use super::sketch::{Column, Role};

/// A column's value in each row, as a factor that is known and a mark for what is not.
pub fn as_factors(column: &Column, expr: &Expr) -> Vec<(f64, Mark)> {
    match column.known().and_then(|values| cast(values, &DataType::Float64).ok()) {
        Some(values) => values.as_primitive::<Float64Type>().iter().map(|value| (value.unwrap_or(0.0), 0)).collect(),
        None => {
            let of_expr = mark(expr);
            column.marks().into_iter().map(|own| (1.0, mark((of_expr, own)))).collect()
        }
    }
}

pub fn each<'a>(rows: usize, fill: impl Fn(usize, &mut Amount<'a>)) -> Vec<Arc<Amount<'a>>> {
    let amount = |row| {
        let mut amount = Amount::default();
        fill(row, &mut amount);
        Arc::new(amount)
    };
    (0..rows).map(amount).collect()
}

pub fn one_of<'a>(choices: &[&[Arc<Amount<'a>>]]) -> Vec<Arc<Amount<'a>>> {
    if let [only] = choices {
        return only.to_vec();
    }
    each(choices[0].len(), |row, either| {
        for choice in choices {
            either.depend_on(&choice[row]);
            either.add(&choice[row], 1.0, 0);
        }
        either.settle(false);
    })
}

/// None unless the result is an amount.
pub fn arithmetic<'a>(binary: &BinaryExpr, left: &Column<'a>, right: &Column<'a>) -> Option<Vec<Arc<Amount<'a>>>> {
    let sign = if binary.op == Operator::Minus { -1.0 } else { 1.0 };
    let (amounts, other, other_expr, own_sign) = match left.amounts() {
        Some(amounts) => (amounts, right, &binary.right, 1.0),
        None => (right.amounts()?, left, &binary.left, sign),
    };
    let rows = amounts.len();
    Some(match (binary.op, other.amounts()) {
        (Operator::Plus | Operator::Minus, Some(others)) => each(rows, |row, sum| {
            sum.add(&amounts[row], 1.0, 0);
            sum.add(&others[row], sign, 0);
        }),
        (Operator::Plus | Operator::Minus, None) => {
            let marks = if other.known().is_some() { vec![0; rows] } else { other.marks() };
            each(rows, |row, sum| sum.add(&amounts[row], own_sign, marks[row]))
        }
        (Operator::Multiply | Operator::Divide, Some(others)) => each(rows, |row, ratio| {
            ratio.add(&amounts[row], 1.0, 0);
            ratio.depend_on(&others[row]);
        }),
        (Operator::Divide, None) if left.amounts().is_none() => each(rows, |row, ratio| ratio.depend_on(&amounts[row])),
        (Operator::Divide, None) if matches!(other.role, Role::RowCount) => each(rows, |row, mean| {
            mean.add(&amounts[row], 1.0, 0);
            mean.settle(true);
        }),
        (Operator::Multiply | Operator::Divide, None) => {
            let factors = as_factors(other, other_expr);
            let power = if binary.op == Operator::Divide { -1 } else { 1 };
            each(rows, |row, product| product.add(&amounts[row], factors[row].0.powi(power), factors[row].1))
        }
        _ => return None,
    })
}
