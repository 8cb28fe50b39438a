//! A query's outline: its `WITH`, its body, its order and its limit.

use std::sync::Arc;

use datafusion::common::tree_node::TreeNode;
use datafusion::common::{Constraints, ScalarValue, SchemaError, plan_datafusion_err, plan_err};
use datafusion::error::{DataFusionError, Result};
use datafusion::logical_expr::{CreateMemoryTable, DdlStatement, Expr, LogicalPlan, LogicalPlanBuilder};
use datafusion::sql::planner::object_name_to_table_reference;
use datafusion::sql::sqlparser::ast::{self, Fetch, LimitClause, OrderBy, Query, SetExpr};

use super::Binder;
use super::expr::Within;
use super::order::{Order, order_of};
use super::scope::{Relation, Scope};
use super::select::everything;
use crate::standard::exprs::{has, subquery_of};
use crate::standard::once::once;

/// A subquery's first rows are taken before anything else is done, if they are no more than this.
const FEW_ROWS: i64 = 100_000;

impl Binder<'_> {
    /// A query that stands alone, and so may have `INTO`.
    pub(super) fn statement(&mut self, mut query: Query) -> Result<LogicalPlan> {
        let into = if let SetExpr::Select(select) = &mut *query.body { select.into.take() } else { None };
        let plan = self.query(query)?;
        let Some(into) = into else { return Ok(plan) };
        Ok(LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(CreateMemoryTable {
            name: object_name_to_table_reference(into.name, true)?,
            constraints: Constraints::default(),
            input: Arc::new(plan),
            if_not_exists: false,
            or_replace: false,
            temporary: false,
            column_defaults: Vec::new(),
        })))
    }

    pub(super) fn query(&mut self, mut query: Query) -> Result<LogicalPlan> {
        let (named, uses) = (self.named.len(), self.outer_uses());
        self.depth += 1;
        self.with(&mut query)?;
        let plan = match *query.body {
            SetExpr::Select(select) => self.select(*select, query.order_by)?,
            other => self.set(other).and_then(|plan| self.ordered(plan, query.order_by))?,
        };
        let mut plan = self.limit(plan, query.limit_clause, query.fetch)?;
        if self.depth > 1 && uses == self.outer_uses() && is_first_rows(&plan)? {
            plan = once(plan);
        }
        let plan = query.pipe_operators.into_iter().try_fold(plan, |plan, operator| self.pipe(plan, operator))?;
        self.named.truncate(named);
        self.depth -= 1;
        Ok(plan)
    }

    fn ordered(&mut self, plan: LogicalPlan, order: Option<OrderBy>) -> Result<LogicalPlan> {
        if order.is_none() {
            return Ok(plan);
        }
        self.select_from(Relation::of(plan).called(None), everything()?, order).map_err(|error| match &error {
            DataFusionError::SchemaError(cause, _) if let SchemaError::FieldNotFound { field, .. } = &**cause => {
                let name = &field.name;
                plan_datafusion_err!(
                    "ORDER BY after a UNION can name only the columns that it gives. Add {name} to every SELECT"
                )
            }
            _ => error,
        })
    }

    pub(super) fn limit(
        &mut self,
        plan: LogicalPlan,
        clause: Option<LimitClause>,
        fetch: Option<Fetch>,
    ) -> Result<LogicalPlan> {
        let (skip, mut count) = match clause {
            Some(LimitClause::LimitOffset { limit, offset, .. }) => (offset.map(|offset| offset.value), limit),
            Some(LimitClause::OffsetCommaLimit { offset, limit }) => (Some(offset), Some(limit)),
            None => (None, None),
        };
        let one = || ast::Expr::value(ast::Value::Number("1".into(), false));
        if fetch.is_some_and(|fetch| count.replace(fetch.quantity.unwrap_or_else(one)).is_some()) {
            return plan_err!("a query cannot have both LIMIT and FETCH. Keep one");
        }
        let mut number = |sql: Option<ast::Expr>| sql.map(|sql| self.constant(sql, "LIMIT or OFFSET")).transpose();
        match (number(skip)?, number(count)?) {
            (None, None) => Ok(plan),
            (skip, count) => LogicalPlanBuilder::from(plan).limit_by_expr(skip, count)?.build(),
        }
    }

    /// An expression that `taker` needs to know while the query is planned.
    pub(super) fn constant(&mut self, sql: ast::Expr, taker: &str) -> Result<Expr> {
        let expr = self.expr(sql, &Within::only(&Scope::empty()))?;
        if has(&expr, |part| subquery_of(part).is_some() || matches!(part, Expr::OuterReferenceColumn(..))) {
            return plan_err!("{taker} takes constants, and no column or subquery. Write the value itself");
        }
        if has(&expr, |part| matches!(part, Expr::Placeholder(_))) { Ok(expr) } else { self.catalog.constant(expr) }
    }
}

/// Whether a plan gives the first few rows, in no order, of what may be endless. DataFusion would move a later sort
/// beneath such a limit.
fn is_first_rows(plan: &LogicalPlan) -> Result<bool> {
    let LogicalPlan::Limit(limit) = plan else { return Ok(false) };
    let Some(Expr::Literal(ScalarValue::Int64(Some(count)), _)) = limit.fetch.as_deref() else { return Ok(false) };
    Ok(matches!(order_of(&limit.input)?, Order::None)
        && (*count <= FEW_ROWS || plan.exists(|step| Ok(matches!(step, LogicalPlan::RecursiveQuery(_))))?))
}
