//! Small pieces of a statement's syntax tree.

use datafusion::sql::sqlparser::ast::{Expr, FunctionArg, FunctionArgExpr, FunctionArguments, ObjectName, Value};

use bydegree_sql::folded;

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

/// The items of a list as PostgreSQL writes one, such as `{a, "b,c", NULL}`. None if it is not one, or is nested.
pub fn list_items(text: &str) -> Option<Vec<Option<String>>> {
    let mut rest = text.trim().strip_prefix('{')?.strip_suffix('}')?.trim().chars().peekable();
    let mut items = Vec::new();
    let mut has_more = rest.peek().is_some();
    while has_more {
        while rest.next_if(char::is_ascii_whitespace).is_some() {}
        let is_quoted = rest.next_if_eq(&'"').is_some();
        let mut item = String::new();
        while let Some(next) = rest.next_if(|next| *next != if is_quoted { '"' } else { ',' }) {
            match next {
                '\\' => item.push(rest.next()?),
                '{' | '}' | '"' if !is_quoted => return None,
                other => item.push(other),
            }
        }
        if is_quoted {
            rest.next()?;
            while rest.next_if(char::is_ascii_whitespace).is_some() {}
            items.push(Some(item));
        } else {
            let item = Some(item.trim_end()).filter(|item| !item.is_empty())?;
            items.push((!item.eq_ignore_ascii_case("null")).then(|| item.to_owned()));
        }
        has_more = rest.next_if_eq(&',').is_some();
    }
    rest.next().is_none().then_some(items)
}

#[cfg(test)]
mod tests {
    use super::list_items;

    #[test]
    fn a_list_may_have_spaces_quotes_escapes_and_nulls() {
        let items = list_items(r#" { Air Quality , "a, \"b\"", null,"NULL", ""} "#).unwrap();
        let items: Vec<_> = items.iter().map(Option::as_deref).collect();
        assert_eq!(items, [Some("Air Quality"), Some("a, \"b\""), None, Some("NULL"), Some("")]);
        assert_eq!(list_items("{ }"), Some(Vec::new()));
        for bad in ["a,b", "{a,}", "{{a}}", "{\"a}", "{\"a\"b}"] {
            assert_eq!(list_items(bad), None, "{bad}");
        }
    }
}
