//! Small tools for plans and their expressions.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::common::{Column, DFSchema, NullEquality};
use datafusion::error::Result;
use datafusion::functions_window::expr_fn::row_number;
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{
    Expr, Filter, Join, JoinConstraint, JoinType, LogicalPlan, Projection, Subquery, SubqueryAlias, lit,
};
use datafusion::logical_expr::{ExprFunctionExt, LogicalPlanBuilder, SortExpr, WindowFrame};

/// Hands out names that no column or table of a user's has.
#[derive(Default)]
pub struct Names(usize);

impl Names {
    /// Goes on from those that a plan has already. The query of a `CREATE TABLE` is put through every rule twice.
    pub fn after(plan: &LogicalPlan) -> Result<Self> {
        let mut last = 0;
        plan.apply_with_subqueries(|step| {
            let names = step
                .schema()
                .iter()
                .flat_map(|(table, field)| table.map(|table| table.table()).into_iter().chain([&**field.name()]));
            last = names.filter_map(|name| name.rsplit_once(" #")?.1.parse::<u32>().ok()).fold(last, u32::max);
            Ok(TreeNodeRecursion::Continue)
        })?;
        Ok(Self(last as usize))
    }

    pub fn fresh(&mut self, kind: &str) -> String {
        self.0 += 1;
        format!("{kind} #{}", self.0)
    }
}

pub fn columns(plan: &LogicalPlan) -> Vec<Expr> {
    columns_of(plan.schema())
}

pub fn columns_of(schema: &DFSchema) -> Vec<Expr> {
    schema.iter().map(Expr::from).collect()
}

/// Whether a schema has a column under just this qualifier.
pub fn has_column(schema: &DFSchema, column: &Column) -> bool {
    schema.iter().any(|(table, field)| *field.name() == column.name && table == column.relation.as_ref())
}

pub fn has(expr: &Expr, test: impl Fn(&Expr) -> bool) -> bool {
    expr.exists(|part| Ok(test(part))).unwrap_or(true)
}

/// Whether any step of a plan, outside its subqueries, has such an expression.
pub fn plan_has(plan: &LogicalPlan, test: impl Fn(&Expr) -> bool) -> bool {
    plan.exists(|step| Ok(step_has(step, &test))).unwrap_or(true)
}

pub fn step_has(step: &LogicalPlan, test: impl Fn(&Expr) -> bool) -> bool {
    use datafusion::common::tree_node::TreeNodeRecursion::{Continue, Stop};
    step.apply_expressions(|expr| Ok(if has(expr, &test) { Stop } else { Continue })).is_ok_and(|end| end == Stop)
}

pub fn subquery_of(expr: &Expr) -> Option<&Subquery> {
    match expr {
        Expr::ScalarSubquery(subquery) => Some(subquery),
        Expr::Exists(exists) => Some(&exists.subquery),
        Expr::InSubquery(test) => Some(&test.subquery),
        Expr::SetComparison(test) => Some(&test.subquery),
        _ => None,
    }
}

/// Replaces the largest parts of an expression that have a replacement.
pub fn replaced(expr: Expr, mut replacement: impl FnMut(&Expr) -> Result<Option<Expr>>) -> Result<Expr> {
    let replace = |part: Expr| {
        Ok(match replacement(&part)? {
            Some(other) => Transformed::new(other, true, datafusion::common::tree_node::TreeNodeRecursion::Jump),
            None => Transformed::no(part),
        })
    };
    expr.transform_down(replace).data()
}

/// Changes an expression, and keeps the name of its column.
pub fn keeping_name(expr: Expr, change: impl FnOnce(Expr) -> Result<Expr>) -> Result<Expr> {
    let name = NamePreserver::new_for_projection().save(&expr);
    Ok(name.restore(change(expr)?))
}

/// Changes each of a step's own expressions, and keeps the names of its columns.
pub fn with_expressions(step: LogicalPlan, mut change: impl FnMut(Expr) -> Result<Expr>) -> Result<LogicalPlan> {
    let has_names = matches!(step, LogicalPlan::Projection(_) | LogicalPlan::Aggregate(_) | LogicalPlan::Window(_));
    let mut one = |expr| if has_names { keeping_name(expr, &mut change) } else { change(expr) }.map(Transformed::yes);
    let each = |expr| if matches!(expr, Expr::GroupingSet(_)) { expr.map_children(&mut one) } else { one(expr) };
    step.map_expressions(each).data()
}

/// A step that has one input, on another.
pub fn with_input(step: LogicalPlan, input: LogicalPlan) -> Result<LogicalPlan> {
    step.map_children(|_| Ok(Transformed::yes(input.clone())))?.data.recompute_schema()
}

/// An expression under a column's name.
pub fn named_as(expr: Expr, column: &Expr) -> Expr {
    let (table, name) = column.qualified_name();
    if expr == *column { expr } else { expr.unalias().alias_qualified(table, name) }
}

pub fn project(plan: LogicalPlan, exprs: impl IntoIterator<Item = Expr>) -> Result<LogicalPlan> {
    Projection::try_new(exprs.into_iter().collect(), Arc::new(plan)).map(LogicalPlan::Projection)
}

/// A plan with more columns after its own.
pub fn extend(plan: LogicalPlan, exprs: impl IntoIterator<Item = Expr>) -> Result<LogicalPlan> {
    let own = columns(&plan);
    project(plan, own.into_iter().chain(exprs))
}

pub fn filter(plan: LogicalPlan, conditions: impl IntoIterator<Item = Expr>) -> Result<LogicalPlan> {
    match conjunction(conditions) {
        Some(condition) => Filter::try_new(condition, Arc::new(plan)).map(LogicalPlan::Filter),
        None => Ok(plan),
    }
}

/// A plan with one more column, which numbers the rows of each partition from 1.
pub fn numbered(plan: LogicalPlan, partition: Vec<Expr>, order: Vec<SortExpr>, name: &str) -> Result<LogicalPlan> {
    let number = row_number().partition_by(partition).order_by(order).window_frame(WindowFrame::new(None));
    LogicalPlanBuilder::from(plan).window([number.build()?.alias(name)])?.build()
}

pub fn alias(plan: LogicalPlan, name: &str) -> Result<LogicalPlan> {
    SubqueryAlias::try_new(Arc::new(plan), datafusion::common::TableReference::bare(name))
        .map(LogicalPlan::SubqueryAlias)
}

pub fn join(left: LogicalPlan, right: LogicalPlan, kind: JoinType, conditions: Vec<Expr>) -> Result<LogicalPlan> {
    let condition = conjunction(conditions).or((kind != JoinType::Inner).then(|| lit(true)));
    let (left, right, nulls) = (Arc::new(left), Arc::new(right), NullEquality::NullEqualsNothing);
    Join::try_new(left, right, Vec::new(), condition, kind, JoinConstraint::On, nulls, false).map(LogicalPlan::Join)
}
