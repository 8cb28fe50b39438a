//! `^` as a power, as in PostgreSQL.
//!
//! The parser takes `^` for a bitwise operator that binds more loosely than `+`, so `a / b ^ c + d` arrives as
//! `(a / b) ^ (c + d)`. Its operands are laid out in a row and bound again, as `(a / (b ^ c)) + d`.

use std::iter::Peekable;

use datafusion::sql::sqlparser::ast::{BinaryOperator, Expr};

use super::pieces::{binary, taken};

/// How tightly each operator binds that the parser puts beneath a `^`.
fn strength(op: &BinaryOperator) -> Option<u8> {
    use BinaryOperator::*;
    Some(match op {
        BitwiseXor => 6,
        Multiply | Divide | Modulo | DuckIntegerDivide | StringConcat => 5,
        Plus | Minus => 4,
        Xor => 3,
        BitwiseAnd => 2,
        PGBitwiseShiftLeft | PGBitwiseShiftRight => 1,
        _ => return None,
    })
}

/// The first operand, after which `rest` has each operator with the operand that follows it.
fn lay_out(expr: Expr, rest: &mut Vec<(BinaryOperator, Expr)>) -> Expr {
    match expr {
        Expr::BinaryOp { left, op, right } if strength(&op).is_some() => {
            let first = lay_out(*left, rest);
            let at = rest.len();
            let operand = lay_out(*right, rest);
            rest.insert(at, (op, operand));
            first
        }
        operand => operand,
    }
}

/// Binds from the left, for as long as the operators are stronger than `floor`.
fn bind(mut left: Expr, rest: &mut Peekable<impl Iterator<Item = (BinaryOperator, Expr)>>, floor: Option<u8>) -> Expr {
    while let Some((op, operand)) = rest.next_if(|(op, _)| strength(op) > floor) {
        let right = bind(operand, rest, strength(&op));
        left = binary(left, if op == BinaryOperator::BitwiseXor { BinaryOperator::PGExp } else { op }, right);
    }
    left
}

pub fn as_power(expr: &mut Expr) {
    if matches!(expr, Expr::BinaryOp { op: BinaryOperator::BitwiseXor, .. }) {
        let mut rest = Vec::new();
        let first = lay_out(taken(expr), &mut rest);
        *expr = bind(first, &mut rest.into_iter().peekable(), None);
    }
}
