//! Comparisons of rows, and with lists, as comparisons of their values. DataFusion's own give true or false where a null
//! leaves the answer unknown.

use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::sql::sqlparser::ast::BinaryOperator::{self, And, Eq, Gt, GtEq, Lt, LtEq, NotEq, Or};
use datafusion::sql::sqlparser::ast::{Expr, UnaryOperator, Value};
use itertools::Itertools;

fn binary(left: Expr, op: &BinaryOperator, right: Expr) -> Expr {
    Expr::BinaryOp { left: Box::new(left), op: op.clone(), right: Box::new(right) }
}

fn joined(conditions: impl Iterator<Item = Expr>, op: &BinaryOperator) -> Option<Expr> {
    conditions.tree_reduce(|left, right| binary(left, op, right))
}

fn rows(left: &[Expr], op: &BinaryOperator, right: &[Expr]) -> Result<Option<Expr>> {
    if left.len() != right.len() {
        return plan_err!("a row of {} values cannot be compared with one of {}", left.len(), right.len());
    }
    let pairs = || left.iter().cloned().zip(right.iter().cloned());
    let each = pairs().map(|(ours, theirs)| binary(ours, op, theirs));
    Ok(match op {
        Eq => joined(each, &And),
        NotEq => joined(each, &Or),
        // The first pair that differs decides.
        Lt | LtEq | Gt | GtEq => pairs().rev().fold(None, |later, (ours, theirs)| {
            let Some(later) = later else { return Some(binary(ours, op, theirs)) };
            let tied = binary(binary(ours.clone(), &Eq, theirs.clone()), &And, later);
            Some(binary(binary(ours, if matches!(op, Lt | LtEq) { &Lt } else { &Gt }, theirs), &Or, tied))
        }),
        _ => None,
    })
}

fn with_list(left: &Expr, op: &BinaryOperator, right: &Expr, joiner: &BinaryOperator) -> Option<Expr> {
    let Expr::Array(list) = right else { return None };
    let is_known = |item: &Expr| matches!(item, Expr::Value(value) if value.value != Value::Null);
    let each = list.elem.iter().map(|item| binary(left.clone(), op, item.clone()));
    if list.elem.iter().all(is_known) { None } else { joined(each, joiner) }
}

pub fn respell(sql: &mut Expr) -> Result<()> {
    let respelled = match &*sql {
        Expr::BinaryOp { left, op, right } if let (Expr::Tuple(left), Expr::Tuple(right)) = (&**left, &**right) => {
            rows(left, op, right)?
        }
        Expr::InList { expr, list, negated } if matches!(**expr, Expr::Tuple(_)) => {
            let any = joined(list.iter().map(|row| binary(*expr.clone(), &Eq, row.clone())), &Or);
            any.map(|any| if *negated { Expr::UnaryOp { op: UnaryOperator::Not, expr: Box::new(any) } } else { any })
        }
        Expr::AnyOp { left, compare_op, right, .. } => with_list(left, compare_op, right, &Or),
        Expr::AllOp { left, compare_op, right } => with_list(left, compare_op, right, &And),
        _ => None,
    };
    respelled.into_iter().for_each(|respelled| *sql = Expr::Nested(Box::new(respelled)));
    Ok(())
}
