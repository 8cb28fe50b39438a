//! `(a, b) IN (SELECT ...)`, as `EXISTS (SELECT 1 FROM (SELECT ...) AS t (c1, c2) WHERE c1 = a AND c2 = b)`.
//!
//! That is all it takes in a condition of `WHERE`. Elsewhere, a row that could match but for a null makes the answer null.

use datafusion::sql::sqlparser::ast::helpers::attached_token::AttachedToken;
use datafusion::sql::sqlparser::ast::{BinaryOperator, CaseWhen, Expr, Ident, Query, SetExpr, TableFactor, Value};
use itertools::Itertools;

use super::pieces::{binary, template};

/// Whether the subquery has a row for which `test` of its equality with ours is true.
fn exists(ours: &[Expr], theirs: &Query, number: usize, test: fn(Box<Expr>) -> Expr) -> Expr {
    let names = (1..=ours.len()).map(|column| format!("row_{number}_{column}")).collect_vec();
    let mut query = template(&format!("SELECT 1 FROM (SELECT 1) AS rows_{number} ({})", names.join(", ")));
    let equal = |(name, ours): (&String, &Expr)| {
        binary(Expr::Identifier(Ident::new(name)), BinaryOperator::Eq, Expr::Nested(Box::new(ours.clone())))
    };
    if let SetExpr::Select(select) = &mut *query.body
        && let TableFactor::Derived { subquery, .. } = &mut select.from[0].relation
    {
        **subquery = theirs.clone();
        let all = names.iter().zip(ours).map(equal).reduce(|left, right| binary(left, BinaryOperator::And, right));
        select.selection = all.map(|all| test(Box::new(all)));
    }
    Expr::Exists { subquery: query, negated: false }
}

fn parts(expr: &Expr) -> Option<(&[Expr], &Query, bool)> {
    let Expr::InSubquery { expr, subquery, negated } = expr else { return None };
    let Expr::Tuple(row) = &**expr else { return None };
    Some((row, subquery, *negated))
}

pub fn in_condition(condition: &mut Expr, names: &mut usize) {
    if let Expr::BinaryOp { left, op: BinaryOperator::And, right } = condition {
        in_condition(left, names);
        in_condition(right, names);
    } else if let Expr::Nested(inner) = condition {
        in_condition(inner, names);
    } else if let Some((ours, theirs, false)) = parts(condition) {
        *names += 1;
        *condition = exists(ours, theirs, *names, Expr::Nested);
    }
}

pub fn anywhere(expr: &mut Expr, names: &mut usize) {
    let Some((ours, theirs, is_negated)) = parts(expr) else { return };
    *names += 2;
    let when = |condition, value| CaseWhen { condition, result: Expr::value(value) };
    *expr = Expr::Case {
        case_token: AttachedToken::empty(),
        end_token: AttachedToken::empty(),
        operand: None,
        conditions: vec![
            when(exists(ours, theirs, *names - 1, Expr::Nested), Value::Boolean(!is_negated)),
            when(exists(ours, theirs, *names, |all| Expr::IsNull(Box::new(Expr::Nested(all)))), Value::Null),
        ],
        else_result: Some(Box::new(Expr::value(Value::Boolean(is_negated)))),
    };
}
