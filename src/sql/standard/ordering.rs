//! `SELECT avg(x) AS x ... ORDER BY avg(x)`. An aggregate's argument is the input's `x`, where DataFusion takes the alias.
//!
//! If the select list has the same expression, its position stands for it. Any other is worked out in a hidden column:
//!
//! ```text
//! SELECT * EXCLUDE ("order 1") FROM (SELECT avg(x) AS x, max(x) AS "order 1" ...) ORDER BY "order 1"
//! ```

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    Expr, Ident, OrderByKind, Query, SelectItem, SetExpr, TableFactor, Value, visit_expressions,
};
use itertools::Itertools;

use super::pieces::{function_name, template};
use crate::sql::syntax::folded;

fn has(expr: &Expr, test: impl Fn(&Expr) -> bool) -> bool {
    visit_expressions(expr, |part| if test(part) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        .is_break()
}

fn is_among(expr: &Expr, names: &[String]) -> bool {
    matches!(expr, Expr::Identifier(name) if names.contains(&folded(name)))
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
    for key in keys.iter_mut().filter(|key| has_positions && is_misread(&key.expr)) {
        let is_same = |item: &SelectItem| matches!(item, SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } if *expr == key.expr);
        if let Some(position) = select.projection.iter().position(is_same) {
            key.expr = Expr::value(Value::Number((position + 1).to_string(), false));
        }
    }
    if select.distinct.is_some() || !keys.iter().any(|key| is_misread(&key.expr)) {
        return;
    }
    let mut hidden = Vec::new();
    for key in keys {
        let is_of_output = !has(&key.expr, |part| {
            is_call(part)
                || matches!(part, Expr::Identifier(_) | Expr::CompoundIdentifier(_)) && !is_among(part, &aliases)
        });
        if !is_of_output {
            let alias = Ident::with_quote('"', format!("order {}", hidden.len() + 1));
            let expr = std::mem::replace(&mut key.expr, Expr::Identifier(alias.clone()));
            hidden.push(alias.to_string());
            select.projection.push(SelectItem::ExprWithAlias { expr, alias });
        }
    }
    let mut outer = template(&format!("SELECT * EXCLUDE ({}) FROM (SELECT 1) AS ordered", hidden.join(", ")));
    if let SetExpr::Select(wrapper) = &mut *outer.body
        && let TableFactor::Derived { subquery, .. } = &mut wrapper.from[0].relation
    {
        std::mem::swap(&mut subquery.body, &mut query.body);
        query.body = outer.body;
    }
}
