//! A prepared statement's parameters. They are put into its syntax tree as constants, so that they can stand wherever a
//! constant can, a table function's arguments included, and so that the query folds as it would without them.

mod inference;
mod outline;
mod values;

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{BinaryOperator, Expr, Ident, Select, SelectItem, Value, VisitorMut};
use datafusion_postgres::pgwire::api::Type;
pub use values::decode;

use super::command::Query;
use super::failure::{Failure, Reply, SYNTAX};
use super::settings::Settings;
use bydegree_sql::walk::{WalkMut, change_expressions, walk_expressions};
use outline::Outline;

/// Which parameter `$1`, `$2` and so on are, counted from zero.
fn index_of(name: &str) -> Option<usize> {
    Some(name.strip_prefix('$')?.parse::<u16>().ok()?.checked_sub(1)?.into())
}

fn index(expr: &Expr) -> Option<usize> {
    let Expr::Value(value) = expr else { return None };
    if let Value::Placeholder(name) = &value.value { index_of(name) } else { None }
}

/// The parameters anywhere within a piece of a statement.
fn indexes(part: &impl datafusion::sql::sqlparser::ast::Visit) -> Vec<usize> {
    let mut found = Vec::new();
    _ = walk_expressions(part, |expr| {
        found.extend(index(expr));
        ControlFlow::<()>::Continue(())
    });
    found
}

fn count(query: &mut Query) -> usize {
    query.inner().and_then(|statement| indexes(statement).into_iter().max()).map_or(0, |last| last + 1)
}

/// Each parameter's type: as the client declared it, else as its place in the query implies, else text.
pub async fn types(query: Option<Query>, declared: Vec<u32>, settings: Settings) -> Reply<Vec<Type>> {
    let mut types: Vec<_> =
        declared.iter().map(|oid| Type::from_oid(*oid).filter(|known| *known != Type::UNKNOWN)).collect();
    if let Some(mut query) = query {
        types.resize(count(&mut query).max(declared.len()), None);
        if types.contains(&None) {
            let mut outline = Outline::of(query, &settings)?;
            // A query that cannot be planned says why when it is described or given its values.
            if let Ok((frame, _)) = outline.with_single_values().plan(settings).await {
                inference::infer(frame.logical_plan(), &mut outline.fields);
            }
            for (index, unknown) in types.iter_mut().enumerate().filter(|(_, known)| known.is_none()) {
                *unknown = outline.type_of(index);
            }
        }
    }
    Ok(types.into_iter().map(|known| known.unwrap_or(Type::TEXT)).collect())
}

/// The query with made-up values of these types, which has the columns that it will have with the real ones.
pub fn with_stand_ins(mut query: Query, types: &[Type], settings: &Settings) -> Reply<Query> {
    name_columns(&mut query);
    bind(Outline::of(query, settings)?.query, &types.iter().map(values::stand_in).collect::<Vec<_>>())
}

pub fn bind(mut query: Query, values: &[Expr]) -> Reply<Query> {
    let needed = count(&mut query);
    if needed > values.len() {
        let problem = format!("the statement has {needed} parameters, but {} were given", values.len());
        return Err(Failure::new(SYNTAX, problem));
    }
    name_columns(&mut query);
    if let Some(statement) = query.inner().filter(|_| needed > 0) {
        _ = change_expressions(statement, |expr| {
            if let Some(replacement) = index(expr).map(|index| values[index].clone()).or_else(|| as_in_list(expr)) {
                *expr = replacement;
            }
            ControlFlow::<()>::Continue(())
        });
    }
    Ok(query)
}

/// `x = ANY(list)` as `x IN (...)`, and `x <> ALL(list)` as `x NOT IN (...)`, which prune the scan.
fn as_in_list(expr: &Expr) -> Option<Expr> {
    let (tested, mut list, negated) = match expr {
        Expr::AnyOp { left, compare_op: BinaryOperator::Eq, right, .. } => (left, &**right, false),
        Expr::AllOp { left, compare_op: BinaryOperator::NotEq, right } => (left, &**right, true),
        _ => return None,
    };
    if let Expr::Cast { expr, .. } = list
        && matches!(&**expr, Expr::Array(array) if array.elem.is_empty())
    {
        list = expr;
    }
    match list {
        Expr::Array(array) if array.elem.is_empty() => Some(Expr::value(Value::Boolean(negated))),
        Expr::Array(array) => Some(Expr::InList { expr: tested.clone(), list: array.elem.clone(), negated }),
        Expr::Value(value) if value.value == Value::Null => Some(list.clone()),
        _ => None,
    }
}

/// Names each column that holds a parameter as it is written, so that its name does not change with the value.
fn name_columns(query: &mut Query) {
    struct Namer;
    impl VisitorMut for Namer {
        type Break = ();

        fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<()> {
            for item in &mut select.projection {
                if let SelectItem::UnnamedExpr(expr) = item
                    && !indexes(expr).is_empty()
                {
                    *item = SelectItem::ExprWithAlias {
                        alias: Ident::with_quote('"', expr.to_string()),
                        expr: expr.clone(),
                    };
                }
            }
            ControlFlow::Continue(())
        }
    }
    _ = query.inner().map(|statement| statement.walk_mut(&mut Namer));
}
