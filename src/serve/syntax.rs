//! Small pieces of a statement's syntax tree.

use datafusion::sql::sqlparser::ast::{Expr, FunctionArg, FunctionArgExpr, FunctionArguments, ObjectName, Value};

use crate::sql::folded;

/// A table's or function's name, without its schema.
pub fn last_word(name: &ObjectName) -> String {
    name.0.last().and_then(|part| part.as_ident()).map(folded).unwrap_or_default()
}

/// The name and arguments of a call. `current_schema` is one even with no brackets.
pub fn call_of(expr: &Expr) -> Option<(String, Vec<&Expr>)> {
    let call = match expr {
        Expr::Function(call) => call,
        Expr::Identifier(name) if folded(name) == "current_schema" => return Some((folded(name), Vec::new())),
        _ => return None,
    };
    let arguments = if let FunctionArguments::List(list) = &call.args { &list.args[..] } else { &[] };
    let plain = arguments.iter().map(|argument| match argument {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => Some(expr),
        _ => None,
    });
    Some((last_word(&call.name), plain.collect::<Option<_>>()?))
}

/// Text as a constant, or `NULL`.
pub fn text(value: Option<String>) -> Expr {
    Expr::value(value.map_or(Value::Null, Value::SingleQuotedString))
}

pub fn constant_text(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Value(constant) => constant.value.clone().into_string(),
        Expr::Cast { expr, .. } | Expr::Nested(expr) => constant_text(expr),
        _ => None,
    }
}
