//! `PIVOT`, as an aggregate with a `FILTER` for each column, and `UNPIVOT`, as lists that are unnested side by side.

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{ScalarValue, plan_err};
use datafusion::error::Result;
use datafusion::functions::core::expr_fn::coalesce;
use datafusion::functions_nested::expr_fn::make_array;
use datafusion::logical_expr::expr::Unnest;
use datafusion::logical_expr::utils::{conjunction, disjunction};
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder, lit};
use datafusion::sql::sqlparser::ast::{
    self, ExprWithAlias, FunctionArg, FunctionArgExpr, FunctionArguments, Ident, NullInclusion, PivotValueSource,
    TableFactor,
};
use itertools::Itertools;

use super::Binder;
use super::calls::function_name;
use super::clauses::{Clauses, Item};
use super::expr::{Within, is_aggregate};
use super::items::all_of;
use super::order::unsorted;
use super::scope::Scope;
use crate::standard::exprs::{columns, filter, has, project};
use crate::standard::parse::GROUP_BY;
use crate::syntax::folded;

const MOST_HEADINGS: usize = 1_000;

/// The values of the keys that make a column, and its name.
type Heading = (Vec<Expr>, String);

fn row_of(sql: ast::Expr) -> Vec<ast::Expr> {
    match sql {
        ast::Expr::Tuple(row) => row,
        ast::Expr::Nested(inner) => row_of(*inner),
        one => vec![one],
    }
}

fn heading(values: Vec<Expr>) -> Heading {
    let text = |value: &Expr| if let Expr::Literal(value, _) = value { value.to_string() } else { value.to_string() };
    let name = values.iter().map(text).join("_");
    (values, name)
}

/// The columns of a scope that none of some expressions uses.
fn others<'e>(scope: &Scope, used: impl Iterator<Item = &'e Expr> + Clone) -> Vec<Item> {
    let is_used = |item: &Item| used.clone().any(|expr| has(expr, |part| *part == item.expr));
    all_of(&scope.names).into_iter().filter(|item| !is_used(item)).collect()
}

/// The columns that the statement `PIVOT` lists after `GROUP BY`.
fn listed_groups(total: &ExprWithAlias) -> Option<Vec<ast::Expr>> {
    let ast::Expr::Function(call) = &total.expr else { return None };
    let FunctionArguments::List(list) = &call.args else { return None };
    let column = |argument: &FunctionArg| match argument {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(column)) => Some(column.clone()),
        _ => None,
    };
    function_name(call).filter(|name| name == GROUP_BY).and_then(|_| list.args.iter().map(column).collect())
}

impl Binder<'_> {
    fn each(&mut self, row: Vec<ast::Expr>, scope: &Scope, clause: &str) -> Result<Vec<Expr>> {
        row.into_iter().map(|sql| self.plain(sql, &Within::only(scope), clause)).collect()
    }

    pub(super) fn pivot(
        &mut self,
        table: TableFactor,
        mut totals: Vec<ExprWithAlias>,
        keys: Vec<ast::Expr>,
        values: PivotValueSource,
        default: Option<ast::Expr>,
    ) -> Result<LogicalPlan> {
        let uses = self.outer_uses();
        let input = self.table(table)?;
        let (scope, input) = (input.scope(), unsorted(input.plan)?);
        let keys = self.each(keys, &scope, "PIVOT")?;
        let groups = totals.last().and_then(listed_groups).inspect(|_| _ = totals.pop());
        let default = default.map(|sql| self.constant(sql, "DEFAULT ON NULL")).transpose()?;
        let is_alone = totals.len() == 1;
        let mut cells = Vec::new();
        for ExprWithAlias { expr, alias } in totals {
            let name = alias.as_ref().map(folded).or((!is_alone).then(|| expr.to_string()));
            let total = self.expr(expr, &Within::only(&scope))?;
            if !has(&total, is_aggregate) {
                return plan_err!("PIVOT needs an aggregate, such as sum(annual_impacts) or first(x)");
            }
            cells.push((total, name.map(|name| format!("_{name}")).unwrap_or_default()));
        }
        let mut items = match groups {
            Some(groups) => self.each(groups, &scope, "GROUP BY")?.into_iter().map(Item::of).collect(),
            None => others(&scope, keys.iter().chain(cells.iter().map(|(total, _)| total))),
        };
        let sets = vec![items.iter().map(|item| item.expr.clone()).collect()];
        for (values, name) in self.headings(values, &keys, &input, uses)? {
            if values.len() != keys.len() {
                return plan_err!("PIVOT has {} columns after FOR, so each value after IN needs as many", keys.len());
            }
            let is_null = |value: &Expr| matches!(value, Expr::Literal(value, _) if value.is_null());
            let each = keys
                .iter()
                .cloned()
                .zip(values)
                .map(|(key, value)| if is_null(&value) { key.is_null() } else { key.eq(value) });
            let condition = conjunction(each);
            for (total, ending) in &cells {
                let cell = only_where(total.clone(), &condition)?;
                let cell = default.iter().fold(cell, |cell, default| coalesce(vec![cell, default.clone()]));
                items.push(Item::of(cell).called(&format!("{name}{ending}")));
            }
        }
        Clauses { items, sets, ..Clauses::default() }.plan(input, &mut self.names)
    }

    /// Values that are not listed are found by a query, so binding stops until that has been run.
    fn headings(
        &mut self,
        source: PivotValueSource,
        keys: &[Expr],
        input: &LogicalPlan,
        uses: usize,
    ) -> Result<Vec<Heading>> {
        let (plan, is_sorted) = match source {
            PivotValueSource::List(list) => {
                let listed = |ExprWithAlias { expr, alias }| {
                    let values = row_of(expr).into_iter().map(|sql| self.constant(sql, "PIVOT's IN")).try_collect()?;
                    let (values, name) = heading(values);
                    Ok((values, alias.as_ref().map_or(name, folded)))
                };
                return list.into_iter().map(listed).collect();
            }
            PivotValueSource::Any(order) if !order.is_empty() => {
                return plan_err!("PIVOT's ANY takes no ORDER BY. Write IN (SELECT DISTINCT ... ORDER BY ...)");
            }
            PivotValueSource::Any(_) => {
                let known = filter(input.clone(), keys.iter().cloned().map(Expr::is_not_null))?;
                (
                    LogicalPlanBuilder::from(project(
                        known,
                        Item::apart(keys.iter().cloned().map(Item::of).collect()),
                    )?)
                    .distinct()?
                    .build()?,
                    false,
                )
            }
            PivotValueSource::Subquery(query) => (self.query(*query)?, true),
        };
        if uses != self.outer_uses() {
            return plan_err!("a PIVOT that uses an outer query's columns must list its values after IN");
        }
        let Some(found) = self.headings.next() else {
            let order = columns(&plan).into_iter().map(|key| key.sort(true, false)).collect_vec();
            let plan =
                if is_sorted { LogicalPlanBuilder::from(plan) } else { LogicalPlanBuilder::from(plan).sort(order)? };
            self.needed = Some(plan.limit(0, Some(MOST_HEADINGS + 1))?.build()?);
            return plan_err!("the values of a PIVOT are not yet known");
        };
        if !(1..=MOST_HEADINGS).contains(&found.num_rows()) {
            return plan_err!(
                "PIVOT must find from 1 to {MOST_HEADINGS} values to make columns of. List them after IN"
            );
        }
        let row =
            |row| found.columns().iter().map(|column| ScalarValue::try_from_array(column, row).map(lit)).try_collect();
        (0..found.num_rows()).map(|at| row(at).map(heading)).collect()
    }

    pub(super) fn unpivot(
        &mut self,
        table: TableFactor,
        values: ast::Expr,
        name: &Ident,
        sources: Vec<ExprWithAlias>,
        nulls: Option<NullInclusion>,
    ) -> Result<LogicalPlan> {
        let input = self.table(table)?;
        let scope = input.scope();
        let values = row_of(values);
        let (mut labels, mut rows) = (Vec::new(), Vec::new());
        for ExprWithAlias { expr, alias } in sources {
            let row = self.each(row_of(expr), &scope, "UNPIVOT")?;
            if row.len() != values.len() {
                return plan_err!(
                    "UNPIVOT makes {} columns of values, so each entry after IN needs as many",
                    values.len()
                );
            }
            let name_of = |expr: &Expr| {
                scope
                    .names
                    .iter()
                    .find(|name| name.value == *expr)
                    .map_or_else(|| expr.qualified_name().1, |own| own.name.clone())
            };
            labels.push(lit(alias.map_or_else(|| row.iter().map(name_of).join("_"), |alias| alias.value)));
            rows.push(row);
        }
        let unnested =
            |list: Vec<Expr>, name: &Ident| Item::of(Expr::Unnest(Unnest::new(make_array(list)))).called(&folded(name));
        let mut items = others(&scope, rows.iter().flatten());
        items.push(unnested(labels, name));
        let first_value = items.len();
        for (at, value) in values.iter().enumerate() {
            let ast::Expr::Identifier(name) = value else {
                return plan_err!("UNPIVOT needs a name for its values, and not {value}");
            };
            items.push(unnested(rows.iter().map(|row| row[at].clone()).collect(), name));
        }
        let plan = Clauses { items, ..Clauses::default() }.plan(input.plan, &mut self.names)?;
        let has_value = disjunction(columns(&plan).into_iter().skip(first_value).map(Expr::is_not_null));
        filter(plan, has_value.filter(|_| nulls != Some(NullInclusion::IncludeNulls)))
    }
}

/// An expression whose aggregates see only the rows that meet a condition.
fn only_where(total: Expr, condition: &Option<Expr>) -> Result<Expr> {
    let narrow = |mut part: Expr| {
        if let Expr::AggregateFunction(call) = &mut part {
            let own = call.params.filter.take().map(|own| *own);
            call.params.filter = conjunction(own.into_iter().chain(condition.clone())).map(Box::new);
        }
        Ok(Transformed::yes(part.unalias()))
    };
    total.transform_up(narrow).data()
}
