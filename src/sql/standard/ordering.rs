//! `SELECT avg(x) AS x ... ORDER BY avg(x)`. An aggregate's argument is the input's `x`, where DataFusion takes the alias.
//!
//! If the select list has the same expression, its position stands for it. Any other is worked out in a hidden column:
//!
//! ```text
//! SELECT * EXCLUDE ("order 1") FROM (SELECT avg(x) AS x, max(x) AS "order 1" ...) ORDER BY "order 1"
//! ```
//!
//! DataFusion also refuses the position of an unnamed expression around an aggregate, as in
//! `SELECT sum(x) / 1e9 ... ORDER BY 1`. The expression stands for that, or after `DISTINCT` is given a name.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    Expr, GroupByExpr, Ident, OrderByKind, Query, SelectItem, SetExpr, TableFactor, Value,
};
use itertools::Itertools;

use super::pieces::{function_name, template};
use crate::sql::syntax::folded;
use crate::sql::walk::walk_expressions;

fn has(expr: &Expr, test: impl Fn(&Expr) -> bool) -> bool {
    walk_expressions(expr, |part| if test(part) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        .is_break()
}

fn is_among(expr: &Expr, names: &[String]) -> bool {
    matches!(expr, Expr::Identifier(name) if names.contains(&folded(name)))
}

/// The index in the select list that a key such as `2` stands for.
fn position_of(key: &Expr) -> Option<usize> {
    let Expr::Value(value) = key else { return None };
    let Value::Number(number, _) = &value.value else { return None };
    number.parse::<usize>().ok()?.checked_sub(1)
}

pub fn by_input_columns(query: &mut Query, is_aggregate: &dyn Fn(&str) -> bool) {
    let (Some(order), SetExpr::Select(select)) = (&mut query.order_by, &mut *query.body) else { return };
    let OrderByKind::Expressions(keys) = &mut order.kind else { return };
    let alias =
        |item: &SelectItem| if let SelectItem::ExprWithAlias { alias, .. } = item { Some(folded(alias)) } else { None };
    let aliases = select.projection.iter().filter_map(alias).collect_vec();
    let is_call = |part: &Expr| {
        function_name(part).is_some_and(|name| is_aggregate(&name))
            && matches!(part, Expr::Function(call) if call.over.is_none())
    };
    let is_misread = |key: &Expr| has(key, |part| is_call(part) && has(part, |inner| is_among(inner, &aliases)));
    let has_positions = select
        .projection
        .iter()
        .all(|item| matches!(item, SelectItem::UnnamedExpr(_) | SelectItem::ExprWithAlias { .. }));
    let is_grouped = !matches!(&select.group_by, GroupByExpr::Expressions(keys, _) if keys.is_empty());
    let has_subquery = |expr: &Expr| has(expr, |part| matches!(part, Expr::Subquery(_)));
    let has_no_position = |item: &SelectItem| matches!(item, SelectItem::UnnamedExpr(expr) if !is_call(expr) && has(expr, is_call) && (is_grouped || !has_subquery(expr)));
    for key in keys.iter_mut().filter(|_| has_positions) {
        let item = position_of(&key.expr).and_then(|position| select.projection.get_mut(position));
        let Some(item) = item.filter(|item| has_no_position(item)) else { continue };
        match item.clone() {
            SelectItem::UnnamedExpr(expr) if select.distinct.is_some() => {
                *item = SelectItem::ExprWithAlias { alias: Ident::with_quote('"', expr.to_string()), expr };
            }
            SelectItem::UnnamedExpr(expr) => key.expr = expr,
            _ => {}
        }
    }
    for key in keys.iter_mut().filter(|key| has_positions && is_misread(&key.expr)) {
        let is_same = |item: &SelectItem| {
            !has_no_position(item)
                && matches!(item, SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } if *expr == key.expr)
        };
        if let Some(position) = select.projection.iter().position(is_same) {
            key.expr = Expr::value(Value::Number((position + 1).to_string(), false));
        }
    }
    if select.distinct.is_some() || !keys.iter().any(|key| is_misread(&key.expr)) {
        return;
    }
    let is_of_output = |key: &Expr| {
        let is_name = |part: &Expr| matches!(part, Expr::Identifier(_) | Expr::CompoundIdentifier(_));
        !has(key, |part| is_call(part) || is_name(part) && !is_among(part, &aliases))
    };
    let mut hidden = Vec::new();
    for key in keys.iter_mut().filter(|key| !is_of_output(&key.expr)) {
        let alias = Ident::with_quote('"', format!("order {}", hidden.len() + 1));
        let expr = std::mem::replace(&mut key.expr, Expr::Identifier(alias.clone()));
        hidden.push(alias.to_string());
        select.projection.push(SelectItem::ExprWithAlias { expr, alias });
    }
    hide(query, &hidden);
}

fn hide(query: &mut Query, hidden: &[String]) {
    let mut outer = template(&format!("SELECT * EXCLUDE ({}) FROM (SELECT 1) AS ordered", hidden.join(", ")));
    if let SetExpr::Select(wrapper) = &mut *outer.body
        && let TableFactor::Derived { subquery, .. } = &mut wrapper.from[0].relation
    {
        std::mem::swap(&mut subquery.body, &mut query.body);
        query.body = outer.body;
    }
}
