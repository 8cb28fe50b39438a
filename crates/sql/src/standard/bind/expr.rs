//! One expression. Its names and subqueries are bound here, and DataFusion plans the rest with stand-ins for those.

use std::ops::ControlFlow;
use std::sync::Arc;

use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{Column, DFSchema, TableReference, plan_err};
use datafusion::error::{DataFusionError, Result};
use datafusion::functions::core::expr_fn::{get_field, r#struct};
use datafusion::logical_expr::expr::{Exists, InSubquery, SetComparison, SetQuantifier};
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::logical_expr::{Expr, ExprSchemable, LogicalPlan, Operator, Subquery, try_cast};
use datafusion::sql::planner::PlannerContext;
use datafusion::sql::sqlparser::ast::{
    self, AccessExpr, BinaryOperator, FunctionArguments, Ident, NamedWindowDefinition, Query, VisitorMut,
};
use indexmap::IndexMap;

use super::clauses::Item;
use super::order::unsorted;
use super::scope::{Scope, subquery};
use super::{Binder, calls, comparisons, types};
use crate::refusal::Refusal;
use crate::standard::exprs::{columns, has, named_as, project, replaced};
use crate::standard::nulls::has_a_row;
use crate::syntax::folded;
use crate::walk::WalkMut;

/// The most parts of an expression whose alias is used again. Each use copies it.
const MOST_PARTS: usize = 2_000;

/// What an expression may name.
#[derive(Clone, Copy)]
pub struct Within<'a> {
    pub scope: &'a Scope,
    pub items: &'a [Item],
    pub windows: &'a [NamedWindowDefinition],
    /// Whether an alias comes before a column of an outer query. A column of the scope comes before both.
    pub prefers_items: bool,
}

impl<'a> Within<'a> {
    pub fn only(scope: &'a Scope) -> Self {
        Self { scope, items: &[], windows: &[], prefers_items: false }
    }

    fn alias(&self, wanted: &Column) -> Result<Option<Expr>> {
        let is_it = |item: &&Item| item.is_alias && wanted.relation.is_none() && item.name.1 == wanted.name;
        let Some(item) = self.items.iter().rfind(is_it) else { return Ok(None) };
        let mut parts = 0;
        item.expr.apply(|_| {
            parts += 1;
            Ok(TreeNodeRecursion::Continue)
        })?;
        if parts > MOST_PARTS {
            return Err(Refusal::TooComplex { limit: MOST_PARTS, of: "parts in an alias that is used again" }.into());
        } else if item.expr.is_volatile() && !self.prefers_items {
            return plan_err!("{wanted} would be drawn anew where it is used again. Select it in a subquery first");
        }
        Ok(Some(item.expr.clone()))
    }
}

pub fn is_aggregate(expr: &Expr) -> bool {
    matches!(expr, Expr::AggregateFunction(_))
}

pub fn is_window(expr: &Expr) -> bool {
    matches!(expr, Expr::WindowFunction(_))
}

pub fn refuse_totals(expr: Expr, clause: &str) -> Result<Expr> {
    if has(&expr, is_window) {
        plan_err!("{clause} comes before window functions. Write QUALIFY, or use a subquery")
    } else if has(&expr, is_aggregate) {
        plan_err!("{clause} comes before aggregates such as sum. Write HAVING, or use a subquery")
    } else {
        Ok(expr)
    }
}

/// The last of some names, after the others as its table's.
pub fn column_named(parts: &[Ident]) -> Column {
    let names: Vec<_> = parts.iter().map(folded).collect();
    let (table, name) = match &names[..] {
        [.., catalog, schema, table, name] => (Some(TableReference::full(&**catalog, &**schema, &**table)), &**name),
        [schema, table, name] => (Some(TableReference::partial(&**schema, &**table)), &**name),
        [table, name] => (Some(TableReference::bare(&**table)), &**name),
        one => (None, one.first().map_or("", String::as_str)),
    };
    Column::new(table, name)
}

struct StandIns<'b, 'a> {
    binder: &'b mut Binder<'a>,
    within: &'b Within<'b>,
    /// Each by the name that it would give a column.
    bound: IndexMap<String, Expr>,
}

impl StandIns<'_, '_> {
    fn stand_in(&mut self, bound: Expr) -> ast::Expr {
        let mut name = bound.schema_name().to_string();
        while *self.bound.entry(name.clone()).or_insert_with(|| bound.clone()) != bound {
            name.push(' ');
        }
        ast::Expr::Identifier(Ident::with_quote('"', name))
    }
}

impl VisitorMut for StandIns<'_, '_> {
    type Break = DataFusionError;

    fn pre_visit_expr(&mut self, sql: &mut ast::Expr) -> ControlFlow<DataFusionError> {
        match self.binder.leaf(sql, self.within) {
            Ok(Some(bound)) => *sql = self.stand_in(bound),
            Ok(None) => {}
            Err(error) => return ControlFlow::Break(error),
        }
        ControlFlow::Continue(())
    }

    fn post_visit_expr(&mut self, sql: &mut ast::Expr) -> ControlFlow<DataFusionError> {
        types::fold_decimals(sql);
        ControlFlow::Continue(())
    }
}

impl Binder<'_> {
    /// An expression of a clause that comes before groups and windows.
    pub(super) fn plain(&mut self, sql: ast::Expr, within: &Within, clause: &str) -> Result<Expr> {
        let expr = refuse_totals(self.expr(sql, within)?, clause)?;
        if clause != "UNNEST" && has(&expr, |part| matches!(part, Expr::Unnest(_))) {
            return plan_err!("unnest cannot stand in {clause}. Put it in FROM");
        }
        Ok(expr)
    }

    pub(super) fn expr(&mut self, mut sql: ast::Expr, within: &Within) -> Result<Expr> {
        if let ast::Expr::Identifier(name) = &sql {
            return self.column(std::slice::from_ref(name), within);
        }
        let mut stand_ins = StandIns { binder: self, within, bound: IndexMap::new() };
        if let ControlFlow::Break(error) = sql.walk_mut(&mut stand_ins) {
            return Err(error);
        }
        let bound = stand_ins.bound;
        let field = |(name, expr): (&String, &Expr)| {
            Ok(Arc::new(expr.to_field(&within.scope.schema)?.1.as_ref().clone().with_name(name)))
        };
        let schema =
            DFSchema::from_unqualified_fields(bound.iter().map(field).collect::<Result<_>>()?, Default::default())?;
        let expr = types::mended(self.planner.sql_to_expr(sql, &schema, &mut PlannerContext::new())?, &schema)?;
        replaced(expr, |part| Ok(part.try_as_col().and_then(|column| bound.get(&column.name)).cloned()))
    }

    /// What a name or a subquery stands for. Anything else is only respelled.
    fn leaf(&mut self, sql: &mut ast::Expr, within: &Within) -> Result<Option<Expr>> {
        use ast::Expr::*;
        let nothing = || Box::new(ast::Expr::value(ast::Value::Null));
        Ok(Some(match sql {
            Identifier(name) => self.column(std::slice::from_ref(name), within)?,
            CompoundIdentifier(parts) => self.column(parts, within)?,
            CompoundFieldAccess { root, access_chain } => {
                name_the_fields(root, access_chain);
                return Ok(None);
            }
            // The parser takes a few names, such as `user`, for calls.
            Function(call)
                if call.args == FunctionArguments::None
                    && let Some(name) =
                        calls::function_name(call).filter(|name| self.catalog.get_function_meta(name).is_none()) =>
            {
                self.column(&[Ident::with_quote('"', name)], within)?
            }
            Function(_) => {
                self.respelled += usize::from(calls::respell(sql, within.windows, self.catalog)?);
                return Ok(None);
            }
            Subquery(query) => one_value(self.subquery(query, within, Some(1))?)?,
            Exists { subquery, negated } => {
                Expr::Exists(self::Exists::new(self.subquery(subquery, within, None)?, *negated))
            }
            InSubquery { expr, subquery, negated } => {
                self.is_in(*std::mem::replace(expr, nothing()), subquery, *negated, within)?
            }
            AnyOp { left, compare_op, right, .. } if let Subquery(query) = &**right => {
                self.compared(*std::mem::replace(left, nothing()), compare_op, SetQuantifier::Any, query, within)?
            }
            AllOp { left, compare_op, right } if let Subquery(query) = &**right => {
                self.compared(*std::mem::replace(left, nothing()), compare_op, SetQuantifier::All, query, within)?
            }
            GroupingSets(_) | Cube(_) | Rollup(_) => {
                return plan_err!("{sql} can only stand in GROUP BY, and not within another");
            }
            _ => return comparisons::respell(sql).map(|()| None),
        }))
    }

    /// Names that follow a column's are those of a struct's fields.
    fn column(&mut self, parts: &[Ident], within: &Within) -> Result<Expr> {
        for length in (1..=parts.len().min(4)).rev() {
            let wanted = column_named(&parts[..length]);
            let mut found = within.scope.find(&wanted)?;
            if found.is_none() && within.prefers_items {
                found = within.alias(&wanted)?;
            }
            if found.is_none() {
                found = self.find_outside(&wanted)?;
            }
            if found.is_none() {
                found = within.alias(&wanted)?;
            }
            if let Some(found) = found
                && (length == parts.len() || found.get_type(&within.scope.schema)?.is_nested())
            {
                return Ok(parts[length..].iter().fold(found, |whole, field| get_field(whole, folded(field))));
            }
        }
        Err(within.scope.lacks(column_named(parts)))
    }

    fn subquery(&mut self, query: &Query, within: &Within, width: Option<usize>) -> Result<Subquery> {
        let (plan, used, _) = self.within(within.scope.clone(), |binder| binder.query(query.clone()))?;
        let given = plan.schema().fields().len();
        if let Some(width) = width.filter(|width| *width != given) {
            return plan_err!(
                "this subquery must give {width} column{}, and gives {given}",
                if width == 1 { "" } else { "s" }
            );
        }
        Ok(subquery(unsorted(plan)?, used))
    }

    /// A row of several values is held as a struct.
    fn is_in(&mut self, sql: ast::Expr, query: &Query, is_negated: bool, within: &Within) -> Result<Expr> {
        let row = if let ast::Expr::Tuple(row) = sql { row } else { vec![sql] };
        let mut row = row.into_iter().map(|value| self.expr(value, within)).collect::<Result<Vec<_>>>()?;
        let subquery = self.subquery(query, within, Some(row.len()))?;
        let sought = if row.len() == 1 { row.remove(0) } else { r#struct(row) };
        Ok(Expr::InSubquery(InSubquery::new(Box::new(sought), subquery, is_negated)))
    }

    fn compared(
        &mut self,
        sql: ast::Expr,
        op: &BinaryOperator,
        how: SetQuantifier,
        query: &Query,
        within: &Within,
    ) -> Result<Expr> {
        let op = match (op, how) {
            (BinaryOperator::Eq, SetQuantifier::Any) => return self.is_in(sql, query, false, within),
            (BinaryOperator::NotEq, SetQuantifier::All) => return self.is_in(sql, query, true, within),
            _ if matches!(sql, ast::Expr::Tuple(_)) => {
                return plan_err!("a row can be compared with a subquery only by IN. Write EXISTS");
            }
            (BinaryOperator::Eq, _) => Operator::Eq,
            (BinaryOperator::NotEq, _) => Operator::NotEq,
            (BinaryOperator::Lt, _) => Operator::Lt,
            (BinaryOperator::LtEq, _) => Operator::LtEq,
            (BinaryOperator::Gt, _) => Operator::Gt,
            (BinaryOperator::GtEq, _) => Operator::GtEq,
            _ => return plan_err!("{op} cannot come before ANY or ALL. Write EXISTS"),
        };
        let value = Box::new(self.expr(sql, within)?);
        Ok(Expr::SetComparison(SetComparison::new(value, self.subquery(query, within, Some(1))?, op, how)))
    }
}

/// DataFusion forgets that a subquery with no row is null, so its column is made one that can be.
fn one_value(subquery: Subquery) -> Result<Expr> {
    let (plan, field) = (&subquery.subquery, subquery.subquery.schema().field(0));
    if field.is_nullable() || has_a_row(plan) {
        return Ok(Expr::ScalarSubquery(subquery));
    }
    let column = columns(plan).remove(0);
    let nullable = named_as(try_cast(column.clone(), field.data_type().clone()), &column);
    Ok(Expr::ScalarSubquery(subquery.with_plan(Arc::new(project(LogicalPlan::clone(plan), [nullable])?))))
}

/// In `t.x[1].y`, makes one name of `t.x`, and text of `y`, so that neither part is taken for a column.
fn name_the_fields(root: &mut ast::Expr, chain: &mut Vec<AccessExpr>) {
    if let ast::Expr::Identifier(first) = root {
        let mut parts = vec![first.clone()];
        while let Some(AccessExpr::Dot(ast::Expr::Identifier(next))) = chain.first() {
            parts.push(next.clone());
            chain.remove(0);
        }
        *root = ast::Expr::Nested(Box::new(ast::Expr::CompoundIdentifier(parts)));
    }
    for access in chain {
        if let AccessExpr::Dot(field) = access
            && let ast::Expr::Identifier(name) = field
        {
            *field = ast::Expr::value(ast::Value::SingleQuotedString(folded(name)));
        }
    }
}
