//! Small pieces of parsed SQL.

use datafusion::sql::sqlparser::ast::{
    BinaryOperator, Expr, FunctionArg, FunctionArgExpr, FunctionArguments, Query, Value,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;

use crate::sql::syntax::folded;

pub fn binary(left: Expr, op: BinaryOperator, right: Expr) -> Expr {
    Expr::BinaryOp { left: Box::new(left), op, right: Box::new(right) }
}

/// Takes an expression out of its place, which must then be filled.
pub fn taken(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::value(Value::Null))
}

/// A query of our own, to put pieces of the user's in.
pub fn template(sql: &str) -> Box<Query> {
    Parser::new(&GenericDialect).try_with_sql(sql).and_then(|mut parser| parser.parse_query()).expect("valid SQL")
}

/// A call's name, if it has no schema.
pub fn function_name(expr: &Expr) -> Option<String> {
    let Expr::Function(call) = expr else { return None };
    let [name] = &call.name.0[..] else { return None };
    name.as_ident().map(folded)
}

/// `mod(a, b)` as `(a % b)`.
pub fn remainder(expr: &mut Expr) {
    use {FunctionArg::Unnamed, FunctionArgExpr::Expr as Given};
    if function_name(expr).is_some_and(|name| name == "mod")
        && let Expr::Function(call) = expr
        && call.over.is_none()
        && call.filter.is_none()
        && let FunctionArguments::List(list) = &mut call.args
        && let [Unnamed(Given(left)), Unnamed(Given(right))] = &mut list.args[..]
    {
        let [left, right] = [left, right].map(|operand| Expr::Nested(Box::new(taken(operand))));
        *expr = Expr::Nested(Box::new(binary(left, BinaryOperator::Modulo, right)));
    }
}
