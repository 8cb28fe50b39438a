//! The queries that `WITH` names.

use std::ops::ControlFlow;
use std::sync::Arc;

use datafusion::arrow::datatypes::{Fields, Schema};
use datafusion::common::{TableReference, not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::logical_expr::{LogicalPlan, LogicalPlanBuilder};
use datafusion::sql::sqlparser::ast::{
    self, Cte, CteAsMaterialized, ObjectName, Query, SetExpr, SetOperator, SetQuantifier, TableAlias, Visit, Visitor,
};
use itertools::Itertools;

use super::Binder;
use super::calls::function_name;
use super::from::renamed;
use crate::standard::exprs::{alias, plan_has};
use crate::standard::once::once;
use crate::standard::parse::take_materialized;
use crate::syntax::folded;
use crate::walk::Walk;

pub struct Named {
    name: String,
    plan: LogicalPlan,
    /// How many queries were around it, if it uses their columns.
    only_within: Option<usize>,
}

/// What some SQL does that bears on whether a named query must be run only once.
#[derive(Default)]
struct Survey {
    /// Each table that it names, and whether that is within an expression.
    tables: Vec<(String, bool)>,
    calls: Vec<String>,
    has_limit: bool,
    expressions: usize,
}

impl Visitor for Survey {
    type Break = ();

    fn pre_visit_query(&mut self, query: &Query) -> ControlFlow<()> {
        self.has_limit |= query.limit_clause.is_some() || query.fetch.is_some();
        ControlFlow::Continue(())
    }

    fn pre_visit_relation(&mut self, table: &ObjectName) -> ControlFlow<()> {
        if let [name] = &table.0[..] {
            self.tables.extend(name.as_ident().map(|name| (folded(name), self.expressions > 0)));
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &ast::Expr) -> ControlFlow<()> {
        self.expressions += 1;
        if let ast::Expr::Function(call) = expr {
            self.calls.extend(function_name(call).filter(|_| call.over.is_none()));
        }
        ControlFlow::Continue(())
    }

    fn post_visit_expr(&mut self, _: &ast::Expr) -> ControlFlow<()> {
        self.expressions -= 1;
        ControlFlow::Continue(())
    }
}

impl Survey {
    fn with(mut self, sql: &impl Visit) -> Self {
        _ = sql.walk(&mut self);
        self
    }

    fn uses(&self, name: &str) -> Vec<bool> {
        self.tables.iter().filter(|(table, _)| table == name).map(|(_, is_in_expression)| *is_in_expression).collect()
    }
}

impl Binder<'_> {
    /// Takes a query's `WITH`, and binds what it names.
    pub(super) fn with(&mut self, query: &mut Query) -> Result<()> {
        let Some(with) = query.with.take() else { return Ok(()) };
        if let Some(name) = with.cte_tables.iter().map(|named| folded(&named.alias.name)).duplicates().next() {
            return plan_err!("WITH names {name} twice. Give each query a name of its own");
        }
        let mut waiting = with.cte_tables.into_iter();
        while let Some(Cte { alias: names, query: own, materialized, .. }) = waiting.next() {
            let (own, choice) = take_materialized(*own);
            let choice = choice.or(materialized.map(|choice| choice == CteAsMaterialized::Materialized));
            let name = folded(&names.name);
            let itself = Survey::default().with(&own);
            let users = waiting.as_slice().iter().fold(Survey::default().with(query), Survey::with);
            let uses = self.outer_uses();
            let plan = if with.recursive && !itself.uses(&name).is_empty() {
                self.recursive(own, &names)?
            } else {
                renamed(self.query(own)?, &names)?
            };
            let only_within = (uses != self.outer_uses()).then_some(self.outer.len());
            let is_shared = only_within.is_none() && users.uses(&name).len() > 1;
            let is_run_once = is_shared && choice.unwrap_or_else(|| self.may_differ(&name, &plan, &itself, &users));
            let plan = alias(if is_run_once { once(plan) } else { plan }, &name)?;
            self.named.push(Named { name, plan, only_within });
        }
        Ok(())
    }

    /// Whether two runs of a named query could differ in a way that its users would see. The last digit of a sum depends
    /// on the order of its terms, which matters where it is compared with the greatest of such sums.
    fn may_differ(&self, name: &str, plan: &LogicalPlan, itself: &Survey, users: &Survey) -> bool {
        let is_extreme = |call: &String| call == "min" || call == "max";
        let is_sum =
            |call: &String| call != "count" && !is_extreme(call) && self.catalog.get_aggregate_meta(call).is_some();
        let is_compared = users.uses(name).contains(&true) || users.calls.iter().any(is_extreme);
        itself.has_limit
            || plan_has(plan, |expr| expr.is_volatile_node())
            || is_compared && itself.calls.iter().any(is_sum)
    }

    pub(super) fn named_query(&self, table: &TableReference) -> Result<Option<LogicalPlan>> {
        let named = self.named.iter().rfind(|named| table.schema().is_none() && named.name == table.table());
        if named.and_then(|named| named.only_within).is_some_and(|depth| depth != self.outer.len()) {
            return not_impl_err!(
                "{table} uses a column of an outer query, so it cannot be read by a further subquery. Write it out there"
            );
        }
        Ok(named.map(|named| named.plan.clone()))
    }

    fn recursive(&mut self, mut query: Query, names: &TableAlias) -> Result<LogicalPlan> {
        let (name, named) = (folded(&names.name), self.named.len());
        self.with(&mut query)?;
        let is_plain = query.order_by.is_none() && query.limit_clause.is_none() && query.fetch.is_none();
        let (SetExpr::SetOperation { left, op: SetOperator::Union, set_quantifier, right }, true) =
            (*query.body, is_plain && query.pipe_operators.is_empty())
        else {
            return plan_err!(
                "the recursive query {name} must be a UNION, with no ORDER BY or LIMIT. End it with WHERE"
            );
        };
        let first = renamed(self.set(*left)?, names)?;
        let fields: Fields =
            first.schema().fields().iter().map(|field| field.as_ref().clone().with_nullable(true)).collect();
        let so_far = self.catalog.create_cte_work_table(&name, Arc::new(Schema::new(fields)))?;
        let plan = LogicalPlanBuilder::scan(TableReference::bare(name.as_str()), so_far, None)?.build()?;
        self.named.push(Named { name: name.clone(), plan, only_within: None });
        let next = self.set(*right)?;
        self.named.truncate(named);
        for (first, next) in first.schema().fields().iter().zip(next.schema().fields()) {
            if first.data_type().is_integer() && (next.data_type().is_floating() || next.data_type().is_decimal()) {
                let column = first.name();
                return plan_err!(
                    "{column} starts as a whole number in {name}, so its fractions would be lost. Start it as 1.0, not 1"
                );
            }
        }
        let is_distinct = match set_quantifier {
            SetQuantifier::All => false,
            SetQuantifier::None | SetQuantifier::Distinct => true,
            _ => return not_impl_err!("BY NAME is not supported in a recursive query. Put the columns in order"),
        };
        LogicalPlanBuilder::from(first).to_recursive_query(name, next, is_distinct)?.build()
    }
}
