//! The clauses of a `SELECT`, each with the names that it may use.

use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, SortExpr};
use datafusion::sql::sqlparser::ast::{
    self, Distinct, OrderBy, OrderByKind, OrderByOptions, Select, SelectFlavor, SetExpr,
};
use itertools::Itertools;

use super::Binder;
use super::clauses::{Clauses, Item};
use super::expr::Within;
use super::order::{Order, inherit, order_of, unsorted};
use super::scope::Relation;
use crate::standard::exprs::filter;
use crate::standard::parse;
use crate::syntax::folded;

/// `SELECT *`.
pub fn everything() -> Result<Select> {
    let SetExpr::Select(select) = *parse::query("SELECT *")?.body else { unreachable!("it starts with SELECT") };
    Ok(*select)
}

/// The item of the select list that a key names, by its position or by a name alone.
pub fn item_named<'i>(key: &ast::Expr, items: &'i [Item], clause: &str) -> Result<Option<&'i Item>> {
    match key {
        ast::Expr::Nested(inner) => item_named(inner, items, clause),
        ast::Expr::Value(value) if let ast::Value::Number(number, _) = &value.value => {
            match number.parse::<usize>().ok().and_then(|position| items.get(position.checked_sub(1)?)) {
                Some(item) => Ok(Some(item)),
                None => plan_err!("{clause} {number} names no column, as the select list has {}", items.len()),
            }
        }
        ast::Expr::Identifier(name) => {
            let name = folded(name);
            match items.iter().filter(|item| item.name.1 == name).dedup_by(|a, b| a.expr == b.expr).at_most_one() {
                Ok(found) => Ok(found),
                Err(_) => plan_err!("{clause} {name} is ambiguous, as the select list has it twice. Give its position"),
            }
        }
        _ => Ok(None),
    }
}

impl Binder<'_> {
    pub(super) fn select(&mut self, mut select: Select, order: Option<OrderBy>) -> Result<LogicalPlan> {
        let from = self.tables(std::mem::take(&mut select.from))?;
        self.select_from(from, select, order)
    }

    pub(super) fn select_from(
        &mut self,
        from: Relation,
        mut select: Select,
        order: Option<OrderBy>,
    ) -> Result<LogicalPlan> {
        if select.into.is_some() {
            return not_impl_err!("INTO is not supported within a query. Write CREATE TABLE ... AS before it");
        } else if select.flavor == SelectFlavor::FromFirstNoSelect {
            select.projection = everything()?.projection;
        }
        let (scope, windows) = (from.scope(), &select.named_window);
        let items = self.items(select.projection, &scope, windows)?;
        let before = Within { scope: &scope, items: &items, windows, prefers_items: false };
        let after = Within { prefers_items: true, ..before };
        let condition = select.selection.map(|sql| self.plain(sql, &before, "WHERE")).transpose()?;
        let mut clauses = Clauses {
            sets: self.grouping_sets(select.group_by, &after)?,
            having: select.having.map(|sql| self.expr(sql, &after)).transpose()?,
            qualify: select.qualify.map(|sql| self.expr(sql, &after)).transpose()?,
            order: order.map(|order| self.order(order, &after)).transpose()?.unwrap_or_default(),
            is_distinct: select.distinct == Some(Distinct::Distinct),
            distinct_on: match select.distinct {
                Some(Distinct::On(keys)) => {
                    keys.into_iter().map(|key| self.key(key, &after, "DISTINCT ON")).try_collect()?
                }
                _ => Vec::new(),
            },
            items: Vec::new(),
        };
        clauses.items = items;
        let (earlier, is_grouped) = (order_of(&from.plan)?, clauses.is_grouped());
        clauses.change(|expr| inherit(expr, &earlier, is_grouped))?;
        let keeps_order = clauses.order.is_empty() && !is_grouped && !clauses.is_distinct;
        let input = match earlier {
            Order::Hidden if keeps_order => from.plan,
            Order::By(keys) if keeps_order => {
                clauses.order = keys;
                unsorted(from.plan)?
            }
            _ => unsorted(from.plan)?,
        };
        clauses.plan(filter(input, condition)?, &mut self.names)
    }

    /// A name alone is one of the select list's. Within an expression, it is first one of the input's.
    fn key(&mut self, sql: ast::Expr, within: &Within, clause: &str) -> Result<Expr> {
        match item_named(&sql, within.items, clause)? {
            Some(item) => Ok(item.expr.clone()),
            None => self.expr(sql, within),
        }
    }

    fn order(&mut self, order: OrderBy, within: &Within) -> Result<Vec<SortExpr>> {
        // Nulls are greater than any value, as in PostgreSQL.
        let sort = |expr: Expr, options: OrderByOptions| {
            let rises = options.asc.unwrap_or(true);
            expr.sort(rises, options.nulls_first.unwrap_or(!rises))
        };
        match order.kind {
            OrderByKind::All(options) => Ok(within.items.iter().map(|item| sort(item.expr.clone(), options)).collect()),
            OrderByKind::Expressions(keys) => {
                keys.into_iter().map(|key| Ok(sort(self.key(key.expr, within, "ORDER BY")?, key.options))).collect()
            }
        }
    }
}
