//! `GROUP BY`, as a list of grouping sets.

use datafusion::common::{Column, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::Expr;
use datafusion::sql::sqlparser::ast::{self, GroupByExpr};
use itertools::Itertools;

use super::Binder;
use super::expr::{Within, is_aggregate, is_window, refuse_totals};
use super::select::item_named;
use crate::standard::exprs::{has, subquery_of};
use crate::syntax::folded;

const MOST_SETS: usize = 4_096;

impl Binder<'_> {
    /// None at all if there is no such clause.
    pub(super) fn grouping_sets(&mut self, clause: GroupByExpr, within: &Within) -> Result<Vec<Vec<Expr>>> {
        let GroupByExpr::Expressions(parts, _) = clause else { return Ok(vec![all_but_totals(within)]) };
        let mut sets = if parts.is_empty() { Vec::new() } else { vec![Vec::new()] };
        for part in parts {
            let mut lists = |lists: Vec<Vec<ast::Expr>>| -> Result<Vec<Vec<Expr>>> {
                lists
                    .into_iter()
                    .map(|list| list.into_iter().map(|key| self.group_key(key, within)).collect())
                    .collect()
            };
            let choices: Vec<Vec<Expr>> = match part {
                ast::Expr::GroupingSets(sets) => lists(sets)?,
                ast::Expr::Rollup(levels) => {
                    let levels = lists(levels)?;
                    (0..=levels.len()).rev().map(|kept| levels[..kept].concat()).collect()
                }
                ast::Expr::Cube(sides) => {
                    lists(sides)?.into_iter().powerset().take(MOST_SETS + 1).map(|some| some.concat()).collect()
                }
                ast::Expr::Tuple(keys) => lists(vec![keys])?,
                key => lists(vec![vec![key]])?,
            };
            if sets.len() * choices.len() > MOST_SETS {
                return plan_err!(
                    "GROUP BY has over {MOST_SETS} grouping sets, which is the limit. List those that you need"
                );
            }
            let both = |(set, more): (&Vec<Expr>, &Vec<Expr>)| set.iter().chain(more).unique().cloned().collect();
            sets = sets.iter().cartesian_product(&choices).map(both).collect();
        }
        Ok(sets)
    }

    /// A name is first one of the input's.
    fn group_key(&mut self, sql: ast::Expr, within: &Within) -> Result<Expr> {
        let is_input = match &sql {
            ast::Expr::Identifier(name) => {
                within.scope.names.iter().any(|own| own.is(&Column::new_unqualified(folded(name))))
            }
            ast::Expr::Nested(inner) => return self.group_key(*inner.clone(), within),
            _ => false,
        };
        let key = match if is_input { None } else { item_named(&sql, within.items, "GROUP BY")? } {
            Some(item) => item.expr.clone(),
            None => self.expr(sql, within)?,
        };
        refuse_totals(key, "GROUP BY")
    }
}

/// The keys of `GROUP BY ALL`. Beside an aggregate, a constant is none.
fn all_but_totals(within: &Within) -> Vec<Expr> {
    let exprs = || within.items.iter().map(|item| &item.expr);
    let has_totals = exprs().any(|expr| has(expr, is_aggregate));
    let varies = |part: &Expr| {
        matches!(part, Expr::Column(_))
            || part.is_volatile_node()
            || subquery_of(part).is_some_and(|own| !own.outer_ref_columns.is_empty())
    };
    let is_key =
        |expr: &&Expr| !has(expr, |part| is_aggregate(part) || is_window(part)) && (!has_totals || has(expr, varies));
    exprs().filter(is_key).unique().cloned().collect()
}
