//! Puts a connection's settings into a statement: the functions that ask for them, and the schemas of the search path.

use std::collections::HashSet;
use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    Array, Expr, Ident, ObjectNamePart, Query, SelectItem, SetExpr, Statement, TableFactor, Value, VisitorMut,
};

use super::{Assignment, Settings};
use crate::serve::syntax::{call_of, constant_text, text};
use bydegree_sql::folded;
use bydegree_sql::walk::{WalkMut, change_expressions};

const FUNCTIONS: [&str; 4] = ["current_setting", "current_schema", "current_schemas", "set_config"];

/// Returns what the statement's calls of `set_config` ask for. They are taken only from a `SELECT` with no table or
/// condition, where each is sure to run once. Any other is left to fail as an unknown function.
pub fn fill_in(statement: &mut Statement, settings: &Settings) -> Vec<Assignment> {
    let mut assignments = Vec::new();
    if let Statement::Query(query) = statement
        && let SetExpr::Select(select) = &mut *query.body
    {
        let runs_once = select.from.is_empty() && select.selection.is_none();
        for item in &mut select.projection {
            name_for_function(item);
            if let SelectItem::ExprWithAlias { expr, .. } = item
                && let Some(assignment) = assignment(expr).filter(|_| runs_once)
            {
                *expr = text(assignment.value.clone());
                assignments.push(assignment);
            }
        }
    }
    let path = settings.search_path();
    _ = change_expressions(statement, |expr| {
        if let Some(value) = value_of(expr, settings, &path) {
            *expr = value;
        }
        ControlFlow::<()>::Continue(())
    });
    if path.len() > 1 {
        _ = statement.walk_mut(&mut Search { settings, path: &path, common_tables: HashSet::new() });
    }
    assignments
}

/// The column is named for the function, as in PostgreSQL, and not for the constant that takes its place.
fn name_for_function(item: &mut SelectItem) {
    if let SelectItem::UnnamedExpr(expr) = item
        && let Some((name, _)) = call_of(expr).filter(|(name, _)| FUNCTIONS.contains(&name.as_str()))
    {
        *item = SelectItem::ExprWithAlias { expr: expr.clone(), alias: Ident::new(name) };
    }
}

fn assignment(expr: &Expr) -> Option<Assignment> {
    let (_, arguments) = call_of(expr).filter(|(name, _)| name == "set_config")?;
    let [name, value, is_local] = arguments[..] else { return None };
    Some(Assignment { name: constant_text(name)?, value: constant_text(value), is_local: flag(is_local)? })
}

fn flag(expr: &Expr) -> Option<bool> {
    let Expr::Value(constant) = expr else { return None };
    if let Value::Boolean(flag) = constant.value { Some(flag) } else { None }
}

fn value_of(expr: &Expr, settings: &Settings, path: &[String]) -> Option<Expr> {
    let (name, arguments) = call_of(expr)?;
    match (name.as_str(), &arguments[..]) {
        ("current_setting", [name, ..]) => Some(text(settings.show(&constant_text(name)?).ok())),
        ("current_schema", []) => Some(text(path.first().cloned())),
        ("current_schemas", [with_implicit]) => {
            let implicit = flag(with_implicit)?.then(|| "pg_catalog".to_owned());
            let elem = implicit.iter().chain(path).map(|name| text(Some(name.clone()))).collect();
            Some(Expr::Array(Array { elem, named: true }))
        }
        _ => None,
    }
}

/// DataFusion looks in one schema. This names the schema of each table that is further along the path.
struct Search<'a> {
    settings: &'a Settings,
    path: &'a [String],
    common_tables: HashSet<String>,
}

impl VisitorMut for Search<'_> {
    type Break = ();

    fn pre_visit_query(&mut self, query: &mut Query) -> ControlFlow<()> {
        let tables = query.with.iter().flat_map(|with| &with.cte_tables);
        self.common_tables.extend(tables.map(|table| folded(&table.alias.name)));
        ControlFlow::Continue(())
    }

    fn pre_visit_table_factor(&mut self, table: &mut TableFactor) -> ControlFlow<()> {
        if let TableFactor::Table { name, args: None, .. } = table
            && let [ObjectNamePart::Identifier(bare)] = &name.0[..]
            && let bare = folded(bare)
            && !self.common_tables.contains(&bare)
            && let Some(position @ 1..) =
                self.path.iter().position(|schema| self.settings.shared.served.has_table(schema, &bare))
        {
            name.0.insert(0, ObjectNamePart::Identifier(Ident::with_quote('"', &self.path[position])));
        }
        ControlFlow::Continue(())
    }
}
