//! Rewriting that depends on the connection, or that keeps a query's meaning exactly.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    Expr, FunctionArguments, Ident, SelectItem, SetExpr, Statement, TableFactor, Value, VisitorMut,
};
use itertools::Itertools;

use super::{parser, rewrite};
use crate::serve::syntax::last_word;
use bydegree_sql::walk::WalkMut;

/// Makes only the tables on the search path visible, so that those of two packs are not mixed, allows any escape
/// in `LIKE`, and gives no comments on tables, no text of views, and no temporary schema.
pub fn adapt(statement: &mut Statement, search_path: &[String]) {
    rewrite(statement, |expr| {
        let sql = match expr {
            Expr::Function(call) if last_word(&call.name) == "pg_table_is_visible" => {
                let oid = call.args.to_string();
                let table = oid.strip_prefix('(')?.strip_suffix("oid)").filter(|table| table.ends_with('.'))?;
                let is_in = |schema: &str| {
                    let name = Value::SingleQuotedString(schema.into());
                    format!(
                        "{table}relnamespace = (SELECT max(oid) FROM pg_catalog.pg_namespace WHERE nspname = {name})"
                    )
                };
                format!("({})", search_path.iter().map(String::as_str).chain(["pg_catalog"]).map(is_in).join(" OR "))
            }
            Expr::Function(call) if last_word(&call.name) == "col_description" => {
                let FunctionArguments::List(list) = &call.args else { return None };
                format!("col_description({})", list.args.iter().map(|key| format!("CAST({key} AS INT)")).join(", "))
            }
            Expr::Function(call) if ["obj_description", "pg_get_viewdef"].contains(&&*last_word(&call.name)) => {
                "CAST(NULL AS TEXT)".into()
            }
            Expr::Function(call) if last_word(&call.name) == "pg_my_temp_schema" => "0".into(),
            Expr::Like { negated, any: false, expr, pattern, escape_char: Some(escape) } => {
                format!("{expr} {} LIKE replace({pattern}, {escape}, chr(92))", if *negated { "NOT" } else { "" })
            }
            _ => return None,
        };
        parser(&sql)?.parse_expr().ok()
    });
}

/// Spells out two forms that R's drivers use on `information_schema`: `SELECT EXISTS (...)`, and a constant list that
/// is unnested `WITH ORDINALITY`.
pub fn standardize(statement: &mut Statement) {
    if let Statement::Query(query) = statement
        && let SetExpr::Select(select) = &mut *query.body
        && select.from.is_empty()
    {
        select.projection.iter_mut().for_each(|item| _ = count_for_exists(item));
    }
    _ = statement.walk_mut(&mut Ordinality);
}

fn count_for_exists(item: &mut SelectItem) -> Option<()> {
    let (test, alias) = match &*item {
        SelectItem::UnnamedExpr(test) => (test, Ident::new("exists")),
        SelectItem::ExprWithAlias { expr, alias } => (expr, alias.clone()),
        _ => return None,
    };
    let Expr::Exists { subquery, negated } = test else { return None };
    let sql = format!("(SELECT count(*) FROM (SELECT 1 FROM ({subquery}) LIMIT 1)) = {}", u8::from(!negated));
    *item = SelectItem::ExprWithAlias { expr: parser(&sql)?.parse_expr().ok()?, alias };
    Some(())
}

struct Ordinality;

impl VisitorMut for Ordinality {
    type Break = ();

    fn post_visit_table_factor(&mut self, table: &mut TableFactor) -> ControlFlow<()> {
        if let TableFactor::UNNEST { array_exprs, with_ordinality: true, alias: Some(alias), .. } = &*table
            && let [Expr::Array(list)] = &array_exprs[..]
            && let rows = list.elem.iter().zip(1..).map(|(item, number)| format!("({item}, {number})")).join(", ")
            && let Some(Ok(values)) =
                parser(&format!("(VALUES {rows}) {alias}")).map(|mut sql| sql.parse_table_factor())
        {
            *table = values;
        }
        ControlFlow::Continue(())
    }
}
