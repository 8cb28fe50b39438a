//! From the bound clauses of a `SELECT` to its steps: groups, windows, lists, columns and order.
//!
//! Each step works out some parts of the clauses, and those parts are then replaced by the step's columns.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{Column, DFSchema, TableReference, UnnestOptions, not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::functions_aggregate::count::count_all;
use datafusion::logical_expr::{
    Aggregate, Expr, GroupingSet, LogicalPlan, LogicalPlanBuilder, Sort, SortExpr, ident, lit,
};
use itertools::Itertools;

use super::expr::{is_aggregate, is_window};
use super::order::in_terms_of;
use crate::standard::exprs::{
    Names, columns, extend, filter, has, has_column, numbered, project, replaced, subquery_of,
};

/// A column of the result.
#[derive(Clone)]
pub struct Item {
    pub expr: Expr,
    pub name: (Option<TableReference>, String),
    /// Whether it was named with `AS`, so that other clauses may use the name.
    pub is_alias: bool,
}

impl Item {
    pub fn of(expr: Expr) -> Self {
        Self { name: expr.qualified_name(), expr, is_alias: false }
    }

    pub fn called(self, name: &str) -> Self {
        if self.name.1 == name { self } else { Self { name: (None, name.into()), ..self } }
    }

    /// Expressions with these names. One that DataFusion could not tell from an earlier one gets a number, as in `year:1`.
    pub fn apart(items: Vec<Self>) -> Vec<Expr> {
        let mut taken: HashMap<String, Vec<Option<TableReference>>> = HashMap::new();
        let named = |Self { expr, name: mut own, .. }| {
            let stem = own.1.clone();
            for number in 1.. {
                let tables = taken.entry(own.1.clone()).or_default();
                if !tables.iter().any(|table| table.is_none() || own.0.is_none() || *table == own.0) {
                    tables.push(own.0.clone());
                    break;
                }
                own = (None, format!("{stem}:{number}"));
            }
            if expr.qualified_name() == own { expr } else { expr.unalias().alias_qualified(own.0, own.1) }
        };
        items.into_iter().map(named).collect()
    }
}

#[derive(Default)]
pub struct Clauses {
    pub items: Vec<Item>,
    pub sets: Vec<Vec<Expr>>,
    pub having: Option<Expr>,
    pub qualify: Option<Expr>,
    pub is_distinct: bool,
    pub distinct_on: Vec<Expr>,
    pub order: Vec<SortExpr>,
}

/// Whether an expression's name is one that is taken, which it then is. Names leave out casts and subqueries.
fn is_taken(names: &mut HashSet<String>, expr: &Expr) -> bool {
    !names.insert(expr.schema_name().to_string())
}

impl Clauses {
    fn exprs(&mut self) -> impl Iterator<Item = &mut Expr> {
        let items = self.items.iter_mut().map(|item| &mut item.expr);
        let others = self.having.iter_mut().chain(&mut self.qualify).chain(&mut self.distinct_on);
        items.chain(others).chain(self.order.iter_mut().map(|key| &mut key.expr))
    }

    pub fn change(&mut self, mut change: impl FnMut(Expr) -> Result<Expr>) -> Result<()> {
        self.exprs().try_for_each(|expr| change(std::mem::take(expr)).map(|changed| *expr = changed))
    }

    /// The largest parts that pass a test, each once.
    fn parts(&mut self, test: impl Fn(&Expr) -> bool) -> Vec<Expr> {
        parts(self.exprs().map(|expr| &*expr), test)
    }

    fn replace(&mut self, parts: &[Expr], by: &[Expr]) -> Result<()> {
        self.change(|expr| replace(expr, parts, by))
    }

    pub fn is_grouped(&mut self) -> bool {
        !self.sets.is_empty() || self.having.is_some() || self.exprs().any(|expr| has(expr, is_aggregate))
    }

    pub fn plan(mut self, mut plan: LogicalPlan, names: &mut Names) -> Result<LogicalPlan> {
        if self.is_grouped() {
            plan = self.grouped(plan, names)?;
        }
        if self.having.as_ref().is_some_and(|condition| has(condition, is_window)) {
            return plan_err!("HAVING comes before window functions. Write QUALIFY");
        }
        plan = filter(plan, self.having.take())?;
        let windows = self.parts(is_window);
        if self.qualify.is_some() && windows.is_empty() {
            return plan_err!("QUALIFY needs a window function. Write WHERE or HAVING");
        }
        plan = self.windowed(plan, windows, names)?;
        plan = filter(plan, self.qualify.take())?;
        plan = self.unnested(plan, false, names)?;
        if !self.distinct_on.is_empty() {
            let name = names.fresh("rank");
            let ranked = numbered(plan, std::mem::take(&mut self.distinct_on), self.order.clone(), &name)?;
            plan = filter(ranked, [ident(name).eq(lit(1_u64))])?;
        }
        self.projected(plan)
    }

    fn grouped(&mut self, plan: LogicalPlan, names: &mut Names) -> Result<LogicalPlan> {
        let mut plan = self.unnested(plan, true, names)?;
        let before = Arc::clone(plan.schema());
        let keys = self.sets.iter().flatten().unique().cloned().collect_vec();
        let totals = self.parts(is_aggregate);
        let is_of_outer = |total: &&Expr| {
            total.contains_outer() && !has(total, |part| matches!(part, Expr::Column(_)) || subquery_of(part).is_some())
        };
        if let Some(Expr::AggregateFunction(total)) = totals.iter().find(is_of_outer) {
            let name = total.func.name();
            return not_impl_err!(
                "{name} of an outer query's columns is not supported in a subquery. Work it out in a WITH query first"
            );
        }
        // A key is worked out first unless its name says what it is.
        let mut taken: HashSet<_> = before.iter().map(|column| Expr::from(column).schema_name().to_string()).collect();
        let mut first = Vec::new();
        let mut grouped = keys.clone();
        for key in grouped.iter_mut().filter(|key| !matches!(key, Expr::Column(_))) {
            if is_taken(&mut taken, key)
                || !key.any_column_refs()
                || has(key, |part| subquery_of(part).is_some() || matches!(part, Expr::Alias(_)))
            {
                let name = names.fresh("key");
                first.push(std::mem::replace(key, ident(&name)).unalias().alias(name));
            }
        }
        if !first.is_empty() {
            plan = extend(plan, first)?;
        }
        let mut calls = Vec::new();
        for total in &totals {
            let is_of_keys = matches!(total, Expr::AggregateFunction(call) if call.func.name() == "grouping");
            let call = if is_of_keys { replace(total.clone(), &keys, &grouped)? } else { total.clone() };
            calls.push(if is_taken(&mut taken, &call) { call.alias(names.fresh("total")) } else { call });
        }
        if calls.is_empty() && keys.is_empty() {
            calls.push(count_all());
        }
        let groups = match &self.sets[..] {
            [] | [_] => grouped,
            sets => {
                let sets = sets.iter().map(|set| set.iter().map(|key| replace(key.clone(), &keys, &grouped)).collect());
                vec![Expr::GroupingSet(GroupingSet::GroupingSets(sets.try_collect()?))]
            }
        };
        let plan = LogicalPlan::Aggregate(Aggregate::try_new(Arc::new(plan), groups, calls)?);
        let given = columns(&plan);
        let given = [&given[..keys.len()], &given[given.len() - totals.len()..]].concat();
        // DataFusion's own column for the set is not always there to be passed on.
        let plan = if self.sets.len() > 1 { project(plan, given.clone())? } else { plan };
        let groups = Groups { parts: [keys, totals].concat(), given, before: &before, after: plan.schema() };
        let items = self.items.clone();
        let mut done = 0;
        self.change(|expr| {
            done += 1;
            groups.of(expr, if done > items.len() { &items } else { &[] })
        })?;
        Ok(plan)
    }

    fn windowed(&mut self, mut plan: LogicalPlan, windows: Vec<Expr>, names: &mut Names) -> Result<LogicalPlan> {
        if windows.is_empty() {
            return Ok(plan);
        }
        let mut taken: HashSet<_> = plan.schema().fields().iter().map(|field| field.name().clone()).collect();
        let (mut alike, mut plain, mut given) = (Vec::new(), Vec::new(), Vec::new());
        for window in &windows {
            let is_alike = is_taken(&mut taken, window);
            let window = if is_alike { window.clone().alias(names.fresh("window")) } else { window.clone() };
            given.push(ident(window.qualified_name().1));
            if is_alike { alike.push(window) } else { plain.push(window) }
        }
        plan = LogicalPlanBuilder::window_plan(plan, plain)?;
        for window in alike {
            plan = LogicalPlanBuilder::from(plan).window([window])?.build()?;
        }
        self.replace(&windows, &given)?;
        Ok(plan)
    }

    /// Makes rows of the lists that are unnested in the keys, or else in the clauses. Those within others come first.
    fn unnested(&mut self, mut plan: LogicalPlan, is_of_keys: bool, names: &mut Names) -> Result<LogicalPlan> {
        let is_unnest = |part: &Expr| matches!(part, Expr::Unnest(_));
        let is_innermost = |part: &Expr| matches!(part, Expr::Unnest(own) if !has(&own.expr, is_unnest));
        loop {
            let calls =
                if is_of_keys { parts(self.sets.iter().flatten(), is_innermost) } else { self.parts(is_innermost) };
            let mut lists = Vec::new();
            for call in &calls {
                match call {
                    Expr::Unnest(own) if !own.outer => lists.push(own.expr.clone().alias(names.fresh("list"))),
                    _ => return not_impl_err!("unnest_outer is not supported. Write LEFT JOIN unnest(...) ON true"),
                }
            }
            if lists.is_empty() {
                return Ok(plan);
            }
            let given = lists.iter().map(|list| Column::new_unqualified(list.qualified_name().1)).collect_vec();
            let options = UnnestOptions::new().with_preserve_nulls(false);
            plan = LogicalPlanBuilder::from(extend(plan, lists)?)
                .unnest_columns_with_options(given.clone(), options)?
                .build()?;
            let given = given.into_iter().map(Expr::Column).collect_vec();
            self.replace(&calls, &given)?;
            for key in self.sets.iter_mut().flatten() {
                *key = replace(key.clone(), &calls, &given)?;
            }
        }
    }

    /// A key of the order that the result cannot give is a further column until the rows are sorted.
    fn projected(mut self, plan: LogicalPlan) -> Result<LogicalPlan> {
        let shown = self.items.len();
        let mut sources = self.items.iter().map(|item| item.expr.clone()).collect_vec();
        for key in &self.order {
            if in_terms_of(key.expr.clone(), &sources, &sources)?.is_none() {
                sources.push(key.expr.clone());
                self.items.push(Item::of(key.expr.clone()));
            }
        }
        if self.is_distinct && sources.len() > shown {
            return plan_err!(
                "after SELECT DISTINCT, ORDER BY can use only what is selected. Select it, or write GROUP BY"
            );
        }
        let mut plan = project(plan, Item::apart(self.items))?;
        if self.is_distinct {
            plan = LogicalPlanBuilder::from(plan).distinct()?.build()?;
        }
        if self.order.is_empty() {
            return Ok(plan);
        }
        let given = columns(&plan);
        for key in &mut self.order {
            key.expr = in_terms_of(std::mem::take(&mut key.expr), &sources, &given)?.expect("each key is given");
        }
        let plan = LogicalPlan::Sort(Sort { expr: self.order, input: Arc::new(plan), fetch: None });
        if given.len() > shown { project(plan, given.into_iter().take(shown)) } else { Ok(plan) }
    }
}

fn parts<'e>(exprs: impl Iterator<Item = &'e Expr>, test: impl Fn(&Expr) -> bool) -> Vec<Expr> {
    let mut found = Vec::new();
    for expr in exprs {
        let look = |part: &'e Expr| {
            found.extend(test(part).then_some(part));
            Ok(if test(part) { TreeNodeRecursion::Jump } else { TreeNodeRecursion::Continue })
        };
        expr.apply(look).ok();
    }
    found.into_iter().unique().cloned().collect()
}

fn replace(expr: Expr, parts: &[Expr], by: &[Expr]) -> Result<Expr> {
    replaced(expr, |part| Ok(parts.iter().position(|own| own == part).map(|at| by[at].clone())))
}

/// The keys and totals of a query's groups, and the columns that hold them.
struct Groups<'a> {
    parts: Vec<Expr>,
    given: Vec<Expr>,
    before: &'a DFSchema,
    after: &'a DFSchema,
}

impl Groups<'_> {
    /// An expression of the groups. A column that they lack may be meant for one of `items`, which has its name.
    fn of(&self, expr: Expr, items: &[Item]) -> Result<Expr> {
        let ungrouped =
            |column: &Column| plan_err!("{} must be in GROUP BY, or within an aggregate such as sum", column.name);
        replaced(expr, |part| {
            if let Some(at) =
                self.parts.iter().position(|own| own == part).filter(|_| !matches!(part, Expr::Literal(..)))
            {
                return Ok(Some(self.given[at].clone()));
            }
            for used in subquery_of(part).iter().flat_map(|subquery| &subquery.outer_ref_columns) {
                if let Expr::OuterReferenceColumn(_, column) = used
                    && has_column(self.before, column)
                    && !has_column(self.after, column)
                {
                    return ungrouped(column);
                }
            }
            let Expr::Column(column) = part else { return Ok(None) };
            match items.iter().find(|item| item.is_alias && item.name.1 == column.name) {
                Some(item) => self.of(item.expr.clone(), &[]).map(Some),
                None => ungrouped(column),
            }
        })
    }
}
