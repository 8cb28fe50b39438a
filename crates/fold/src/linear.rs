//! Recognises expressions that are linear in an amount, and takes them apart into weights.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::ScalarValue;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{BinaryExpr, Case, Expr, Operator, ident, lit};
use itertools::Itertools;

use super::amount::{Amount, Operand, PEOPLE, PHYSICAL_MEASURE};
use super::lookup::Lookup;

/// 1 where a condition is true, and null elsewhere. As a weight it leaves rows out, as `FILTER` does.
pub fn indicator(condition: Expr) -> Expr {
    Expr::Case(Case::new(None, vec![(Box::new(condition), Box::new(lit(1.0)))], None))
}

/// 1 for a cell with a physical measure, and null for any other.
pub fn has_physical_measure() -> Expr {
    indicator(ident(PHYSICAL_MEASURE).is_not_null())
}

pub fn amounts(expr: &Expr) -> Vec<Operand> {
    expr.column_refs().into_iter().filter_map(|column| Operand::named(&column.name)).sorted().collect()
}

/// The amount `v` for which the expression is `v × (something free of amounts)`, if there is one.
pub fn linear_amount(expr: &Expr) -> Option<Operand> {
    amounts(expr).into_iter().exactly_one().ok().filter(|only| only.amount != Amount::Extrapolated && is_linear(expr))
}

/// Whether an expression is linear in several amounts and reads nothing else, as `a - 3 * b` does.
pub fn is_of_amounts_alone(expr: &Expr) -> bool {
    let amounts = amounts(expr);
    amounts.len() == expr.column_refs().len().max(2)
        && amounts.iter().all(|operand| operand.amount != Amount::Extrapolated)
        && is_linear(expr)
}

/// The terms of an expression that is linear in its amounts: for each amount, the expression with zero for the others.
/// Each term is null just where the whole is.
pub fn linear_terms(expr: &Expr) -> Result<Option<Vec<(Operand, Expr)>>> {
    let amounts = amounts(expr);
    if amounts.is_empty() {
        return Ok(Some(vec![(Operand::ROWS, expr.clone())]));
    } else if amounts.iter().any(|operand| operand.amount == Amount::Extrapolated) || !is_linear(expr) {
        return Ok(None);
    }
    let term = |kept| Ok((kept, replaced(expr.clone(), |amount| amount != kept, 0.0)?));
    amounts.into_iter().map(term).try_collect().map(Some)
}

fn is_linear(expr: &Expr) -> bool {
    let is_free = |expr: &Expr| amounts(expr).is_empty();
    let is_linear_or_nothing =
        |expr: &Expr| is_linear(expr) || matches!(expr, Expr::Literal(ScalarValue::Float64(None | Some(0.0)), _));
    match expr {
        Expr::Column(_) => !is_free(expr),
        Expr::Negative(inner) => is_linear(inner),
        Expr::Cast(cast) => *cast.field.data_type() == DataType::Float64 && is_linear(&cast.expr),
        Expr::BinaryExpr(BinaryExpr { left, op, right }) => match op {
            Operator::Multiply => is_linear(left) && is_free(right) || is_free(left) && is_linear(right),
            Operator::Divide => is_linear(left) && is_free(right),
            Operator::Plus | Operator::Minus => is_linear(left) && is_linear(right),
            _ => false,
        },
        Expr::Case(case) => {
            let branches_are_linear =
                case.when_then_expr.iter().all(|(when, then)| is_free(when) && is_linear_or_nothing(then));
            branches_are_linear
                && case.expr.as_deref().is_none_or(is_free)
                && case.else_expr.as_deref().is_none_or(is_linear_or_nothing)
        }
        _ => false,
    }
}

fn replaced(expr: Expr, is_chosen: impl Fn(Operand) -> bool, value: f64) -> Result<Expr> {
    let is_amount =
        |expr: &Expr| expr.try_as_col().and_then(|column| Operand::named(&column.name)).is_some_and(&is_chosen);
    expr.transform_up(|expr| Ok(if is_amount(&expr) { Transformed::yes(lit(value)) } else { Transformed::no(expr) }))
        .data()
}

/// The expression with 1 for its amount: for a linear one, its weight.
fn at_one(expr: Expr) -> Result<Expr> {
    replaced(expr, |_| true, 1.0)
}

/// Amounts are never null, so whether a linear expression is null depends on its weight alone.
pub fn settle_null_tests(expr: Expr) -> Result<Expr> {
    expr.transform_up(|expr| match expr {
        Expr::IsNull(inner) if linear_amount(&inner).is_some() => Ok(Transformed::yes(at_one(*inner)?.is_null())),
        Expr::IsNotNull(inner) if linear_amount(&inner).is_some() => {
            Ok(Transformed::yes(at_one(*inner)?.is_not_null()))
        }
        other => Ok(Transformed::no(other)),
    })
    .data()
}

/// The factors of a floating-point expression, other than its amount. Each can then go to its own side of the cube.
pub fn weights(expr: &Expr) -> Result<Vec<Expr>> {
    Ok(match expr {
        Expr::Column(column) if Operand::named(&column.name).is_some() => Vec::new(),
        Expr::Negative(inner) => [vec![lit(-1.0)], weights(inner)?].concat(),
        Expr::BinaryExpr(BinaryExpr { left, op: Operator::Multiply, right }) => {
            [weights(left)?, weights(right)?].concat()
        }
        Expr::BinaryExpr(BinaryExpr { left, op: Operator::Divide, right }) => {
            weights(left)?.into_iter().chain(weights(right)?.into_iter().map(|weight| lit(1.0) / weight)).collect()
        }
        Expr::Case(Case { expr: None, when_then_expr, else_expr: None }) if when_then_expr.len() == 1 => {
            let (when, then) = &when_then_expr[0];
            conditions(when)
                .into_iter()
                .chain(weights(then)?.into_iter().filter(|weight| *weight != lit(1.0)))
                .collect()
        }
        other if let Some(powers) = split_power(other)? => powers,
        other => vec![at_one(other.clone())?],
    })
}

/// A power of a product, as the power of its drivers that are always above zero and that of the rest. Whatever the rest is, the
/// two multiply to the same, and with a small exponent neither overflows.
fn split_power(expr: &Expr) -> Result<Option<Vec<Expr>>> {
    fn is_positive(factor: &Expr) -> bool {
        match factor {
            Expr::Column(column) => ["gdp_percap", "gdp_usd", "national_pop"].contains(&column.name()),
            other => inverted(other).is_some_and(is_positive),
        }
    }
    let Expr::ScalarFunction(call) = expr else { return Ok(None) };
    let ("power", [base, exponent @ Expr::Literal(ScalarValue::Float64(Some(-8.0..=8.0)), _)]) =
        (call.name(), &call.args[..])
    else {
        return Ok(None);
    };
    let (positive, rest): (Vec<_>, Vec<_>) = weights(base)?.into_iter().partition(is_positive);
    let power =
        |factors: Vec<Expr>| Some(call.func.call(vec![factors.into_iter().reduce(|a, b| a * b)?, exponent.clone()]));
    Ok([positive, rest].into_iter().map(power).collect())
}

/// `x`, of `1 / x`.
fn inverted(weight: &Expr) -> Option<&Expr> {
    let Expr::BinaryExpr(BinaryExpr { left, op: Operator::Divide, right }) = weight else { return None };
    (**left == lit(1.0)).then_some(right)
}

/// The power of [`PEOPLE`] that a weight is, if it is one.
pub fn people_power(weight: &Expr) -> Option<i32> {
    match weight {
        Expr::Column(column) if column.name == PEOPLE => Some(1),
        other => inverted(other).and_then(people_power).map(|power| -power),
    }
}

/// A weight for each part of a condition.
pub fn conditions(condition: &Expr) -> Vec<Expr> {
    split_conjunction(condition).into_iter().cloned().map(indicator).collect()
}

/// The condition that a weight is the indicator of.
pub fn indicated(weight: &Expr) -> Option<&Expr> {
    let Expr::Case(Case { expr: None, when_then_expr, else_expr: None }) = weight else { return None };
    let [(condition, value)] = &when_then_expr[..] else { return None };
    (**value == lit(1.0)).then_some(condition)
}

/// Whether working an expression out could fail for some row, as `sqrt(x)` and a division of integers can.
pub fn can_fail(expr: &Expr) -> bool {
    let is_float = |expr: &Expr| matches!(expr, Expr::Literal(ScalarValue::Float64(_), _));
    let fails = |part: &Expr| {
        Ok(match part {
            Expr::ScalarFunction(call) => Lookup::of(&call.func).is_none(),
            Expr::Cast(cast) => cast.expr.try_as_col().is_none_or(|column| column.name != "year"),
            Expr::BinaryExpr(BinaryExpr { left, op: Operator::Divide | Operator::Modulo, right }) => {
                !is_float(left) && right.as_literal().is_none()
            }
            _ => false,
        })
    };
    expr.exists(fails).unwrap_or(true)
}
