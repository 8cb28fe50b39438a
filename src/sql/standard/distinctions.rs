//! `IS DISTINCT FROM`, binding more tightly than `NOT`, `AND` and `OR`.
//!
//! The parser gives it all that follows, so `a IS DISTINCT FROM b OR c` arrives as `a IS DISTINCT FROM (b OR c)`.

use std::ops::ControlFlow;

use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{BinaryOperator, Expr, UnaryOperator};

use super::pieces::taken;
use crate::sql::syntax::innermost;
use crate::sql::walk::change_expressions;

/// How tightly a logical operator binds, and its last operand.
fn last_operand(expr: &mut Expr) -> Option<(u8, &mut Expr)> {
    match expr {
        Expr::BinaryOp { op: BinaryOperator::Or, right, .. } => Some((1, right)),
        Expr::BinaryOp { op: BinaryOperator::And, right, .. } => Some((2, right)),
        Expr::UnaryOp { op: UnaryOperator::Not, expr } => Some((3, expr)),
        Expr::IsDistinctFrom(_, right) | Expr::IsNotDistinctFrom(_, right) => Some((3, right)),
        _ => None,
    }
}

/// The first operand that an operator of this strength would have taken: `b`, in `b AND c OR d`, for a `NOT`.
fn first_operand(mut expr: &mut Expr, strength: u8) -> &mut Expr {
    while last_operand(expr).is_some_and(|(own, _)| own < strength) {
        let Expr::BinaryOp { left, .. } = expr else { unreachable!("only AND and OR are weaker than another") };
        expr = left;
    }
    expr
}

/// Moves an operator beneath the weaker ones in its last operand. Brackets are a node of their own, and so stop it.
fn sink(expr: &mut Expr) {
    let Some((strength, operand)) = last_operand(expr) else { return };
    let mut rest = taken(operand);
    let first = first_operand(&mut rest, strength);
    *operand = taken(first);
    *first = taken(expr);
    *expr = rest;
}

pub fn rebind(statement: &mut Statement) {
    if let Some(statement) = innermost(statement) {
        _ = change_expressions(statement, |expr| {
            sink(expr);
            ControlFlow::<()>::Continue(())
        });
    }
}
