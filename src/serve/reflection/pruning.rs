//! Queries about keys, indexes, defaults and user-defined types. There are none of those here, so such a query, or such
//! a part of one, is known to have no rows.

use datafusion::sql::sqlparser::ast::{
    BinaryOperator, Expr, GroupByExpr, JoinOperator, Query, SelectItem, SetExpr, Statement, TableFactor, Value,
};

use super::{parser, rewrite};
use crate::serve::syntax::{call_of, last_word};

const EMPTY: [&str; 6] = ["pg_attrdef", "pg_collation", "pg_constraint", "pg_enum", "pg_index", "pg_sequence"];

fn wants_enums_or_domains(filter: &Expr) -> bool {
    match filter {
        Expr::Nested(inner) => wants_enums_or_domains(inner),
        Expr::BinaryOp { left, op: BinaryOperator::And, right } => {
            wants_enums_or_domains(left) || wants_enums_or_domains(right)
        }
        Expr::BinaryOp { left, op: BinaryOperator::Eq, right } => {
            left.to_string().ends_with("typtype") && ["'e'", "'d'"].iter().any(|kind| right.to_string().contains(kind))
        }
        _ => false,
    }
}

/// The names of a query's columns, if it has no rows.
fn empty_columns(query: &Query) -> Option<Vec<String>> {
    let mut empty_tables = EMPTY.map(str::to_owned).to_vec();
    for table in query.with.iter().flat_map(|with| &with.cte_tables) {
        if empty_body(&table.query.body, &empty_tables).is_some() {
            empty_tables.push(table.alias.name.value.to_lowercase());
        }
    }
    empty_body(&query.body, &empty_tables)
}

fn empty_body(body: &SetExpr, empty_tables: &[String]) -> Option<Vec<String>> {
    let select = match body {
        SetExpr::Select(select) => select,
        SetExpr::SetOperation { left, right, .. } => {
            return empty_body(right, empty_tables).and(empty_body(left, empty_tables));
        }
        _ => return None,
    };
    let is_empty = |table: &TableFactor| match table {
        TableFactor::Table { name, .. } => empty_tables.contains(&last_word(name)),
        TableFactor::Derived { subquery, .. } => empty_columns(subquery).is_some(),
        _ => false,
    };
    let mut needed = select.from.iter().flat_map(|from| {
        let inner = from
            .joins
            .iter()
            .filter(|join| matches!(join.join_operator, JoinOperator::Join(_) | JoinOperator::Inner(_)));
        inner.map(|join| &join.relation).chain([&from.relation])
    });
    let is_grouped = !matches!(&select.group_by, GroupByExpr::Expressions(keys, _) if keys.is_empty());
    let is_count =
        !is_grouped && select.projection.iter().any(|item| item.to_string().to_lowercase().contains("count("));
    let name = |item: &SelectItem| match item {
        SelectItem::ExprWithAlias { alias, .. } | SelectItem::UnnamedExpr(Expr::Identifier(alias)) => {
            Some(alias.to_string())
        }
        SelectItem::UnnamedExpr(Expr::CompoundIdentifier(parts)) => parts.last().map(ToString::to_string),
        SelectItem::UnnamedExpr(other) => Some(format!("\"{}\"", other.to_string().replace('"', ""))),
        _ => None,
    };
    let has_no_rows =
        !is_count && (needed.any(is_empty) || select.selection.as_ref().is_some_and(wants_enums_or_domains));
    select.projection.iter().map(name).collect::<Option<_>>().filter(|_| has_no_rows)
}

/// A look-up of one row, as an aggregate over that row, which is the only correlated subquery that DataFusion takes.
fn aggregated(query: &Query) -> Option<Expr> {
    let mut query = query.clone();
    let SetExpr::Select(select) = &mut *query.body else { return None };
    let [SelectItem::UnnamedExpr(value)] = &mut select.projection[..] else { return None };
    if call_of(value).is_some() || query.limit_clause.is_some() {
        return None;
    }
    *value = parser(&format!("max({value})"))?.parse_expr().ok()?;
    Some(Expr::Subquery(Box::new(query)))
}

/// Takes out what is known to have no rows, and tables' storage options, which the catalog here lacks.
pub fn prune(statement: &mut Statement) {
    if let Statement::Query(query) = statement
        && let Some(names) = empty_columns(query)
        && let Some(mut parser) = parser(&format!("SELECT NULL AS {} WHERE false", names.join(", NULL AS ")))
        && let Ok(nothing) = parser.parse_query()
    {
        *query = nothing;
    }
    let null = || Expr::value(Value::Null);
    rewrite(statement, |expr| match expr {
        Expr::Subquery(query) => empty_columns(query).map(|_| null()).or_else(|| aggregated(query)),
        Expr::CompoundIdentifier(parts) => (parts.last()?.value == "reloptions").then(null),
        // psql's \d+ lists them together with those of the table's TOAST table.
        Expr::Function(call) if last_word(&call.name) == "array_to_string" && call.to_string().contains("'toast.'") => {
            Some(Expr::value(Value::SingleQuotedString(String::new())))
        }
        Expr::Case { conditions, else_result, .. } => {
            let mut results = conditions.iter().map(|when| &when.result).chain(else_result.as_deref());
            results.all(|result| *result == null()).then(null)
        }
        _ => None,
    });
}
