//! `IN`, `EXISTS`, `ANY` and `ALL` with a subquery, wherever they stand and whatever their nulls.
//!
//! DataFusion turns them into joins only in `WHERE`. It also confuses a subquery's column with an outer one of the same
//! table, and beneath `OR` or `NOT` takes an unknown `IN` for a false one. [`SpellOutSubqueries`] rewrites each as tests that
//! are only true or false, and [`JoinSubqueries`] makes joins of those that stand outside `WHERE`.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::common::{Column, ScalarValue};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::functions_aggregate::expr_fn::{count, max, min};
use datafusion::logical_expr::expr::{Exists, InSubquery, SetComparison, SetQuantifier};
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::{conjunction, split_conjunction_owned};
use datafusion::logical_expr::{
    Expr, Filter, LogicalPlan, LogicalPlanBuilder, Operator, Projection, Subquery, binary_expr, exists, ident, lit,
    scalar_subquery, when,
};
use datafusion::optimizer::decorrelate_predicate_subquery::DecorrelatePredicateSubquery;
use datafusion::optimizer::{AnalyzerRule, ApplyOrder, OptimizerConfig, OptimizerRule};

const VALUE: &str = "subquery value";

/// A subquery whose one column has a name that no outer column has.
struct Values(Subquery);

impl Values {
    fn new(subquery: Subquery) -> Result<Self> {
        let column = Expr::Column(Column::from(subquery.subquery.schema().qualified_field(0)));
        let plan = LogicalPlanBuilder::from(Arc::clone(&subquery.subquery)).project([column.alias(VALUE)])?.build()?;
        Ok(Self(subquery.with_plan(Arc::new(plan))))
    }

    fn is_correlated(&self) -> bool {
        !self.0.outer_ref_columns.is_empty()
    }

    fn rows(&self) -> LogicalPlanBuilder {
        LogicalPlanBuilder::from(Arc::clone(&self.0.subquery))
    }

    fn total(&self, aggregate: Expr) -> Result<Expr> {
        Ok(scalar_subquery(Arc::new(self.rows().aggregate(Vec::<Expr>::new(), [aggregate])?.build()?)))
    }

    /// Whether it has a row that meets a condition.
    fn has(&self, condition: Expr) -> Result<Expr> {
        let rows = self.rows().filter(condition)?;
        if self.is_correlated() { Ok(exists(Arc::new(rows.build()?))) } else { has_rows(rows) }
    }

    fn has_null(&self) -> Result<Expr> {
        if self.0.subquery.schema().field(0).is_nullable() { self.has(ident(VALUE).is_null()) } else { Ok(lit(false)) }
    }

    fn is_in(&self, value: Expr) -> Expr {
        Expr::InSubquery(InSubquery::new(Box::new(value), self.0.clone(), false))
    }

    /// `value IN (...)`, which is null if it might be true but for a null.
    fn three_valued_in(&self, value: Expr) -> Result<Expr> {
        let is_unknown = value.clone().is_null().and(self.has(lit(true))?).or(self.has_null()?);
        when(self.is_in(value), lit(true)).when(is_unknown, lit(ScalarValue::Boolean(None))).otherwise(lit(false))
    }

    /// `value op ANY (...)`, which needs only the least and greatest of the subquery's values.
    fn any(&self, value: Expr, op: Operator) -> Result<Option<Expr>> {
        let against =
            |op, end: fn(Expr) -> Expr| self.total(end(ident(VALUE))).map(|end| binary_expr(value.clone(), op, end));
        let is_met = match op {
            Operator::Eq => return self.three_valued_in(value).map(Some),
            _ if self.is_correlated() => return Ok(None),
            Operator::Gt | Operator::GtEq => against(op, min)?,
            Operator::Lt | Operator::LtEq => against(op, max)?,
            Operator::NotEq => against(op, min)?.or(against(op, max)?),
            _ => return Ok(None),
        };
        let unknown = when(self.has_null()?, lit(ScalarValue::Boolean(None))).otherwise(lit(false))?;
        Ok(Some(self.has(lit(true))?.and(is_met.or(unknown))))
    }
}

/// Whether a query that reads no outer column has any row.
fn has_rows(rows: LogicalPlanBuilder) -> Result<Expr> {
    let counted = rows.limit(0, Some(1))?.aggregate(Vec::<Expr>::new(), [count(lit(1))])?.build()?;
    Ok(scalar_subquery(Arc::new(counted)).gt(lit(0_i64)))
}

fn has_one_column(subquery: &Subquery) -> bool {
    subquery.subquery.schema().fields().len() == 1
}

/// `is_condition` says that the expression is a whole condition of `WHERE`, where DataFusion knows what nulls do.
fn spelled_out(expr: Expr, is_condition: bool) -> Result<Transformed<Expr>> {
    let negate = |expr: Expr, is_negated| if is_negated { !expr } else { expr };
    Ok(Transformed::yes(match expr {
        Expr::InSubquery(InSubquery { expr, subquery, negated }) if has_one_column(&subquery) => {
            let values = Values::new(subquery)?;
            if is_condition {
                Expr::InSubquery(InSubquery::new(expr, values.0, negated))
            } else {
                negate(values.three_valued_in(*expr)?, negated)
            }
        }
        Expr::Exists(Exists { subquery, negated }) if !is_condition && subquery.outer_ref_columns.is_empty() => {
            negate(has_rows(LogicalPlanBuilder::from(subquery.subquery))?, negated)
        }
        Expr::SetComparison(SetComparison { expr, subquery, op, quantifier }) if has_one_column(&subquery) => {
            let values = Values::new(subquery)?;
            // Something holds of all if its opposite holds of none.
            let is_all = quantifier == SetQuantifier::All;
            let sought = if is_all { op.negate() } else { Some(op) };
            match sought.map(|sought| values.any(*expr.clone(), sought)).transpose()?.flatten() {
                Some(any) => negate(any, is_all),
                None => Expr::SetComparison(SetComparison { expr, subquery: values.0, op, quantifier }),
            }
        }
        other => return Ok(Transformed::no(other)),
    }))
}

fn is_test_of_subquery(expr: &Expr) -> bool {
    matches!(expr, Expr::InSubquery(_) | Expr::Exists(_) | Expr::SetComparison(_))
}

fn has_tests(plan: &LogicalPlan) -> Result<bool> {
    let visit = |expr: &Expr| {
        Ok(if expr.exists(|part| Ok(is_test_of_subquery(part)))? {
            TreeNodeRecursion::Stop
        } else {
            TreeNodeRecursion::Continue
        })
    };
    Ok(plan.apply_expressions(visit)? == TreeNodeRecursion::Stop)
}

/// Rewrites each of a plan's expressions, and keeps the names of its columns.
fn rewritten(plan: LogicalPlan, mut rewrite: impl FnMut(Expr) -> Result<Transformed<Expr>>) -> Result<LogicalPlan> {
    let names = NamePreserver::new(&plan);
    let mut keep_name = |expr: Expr| {
        let name = names.save(&expr);
        Ok(expr.transform_up(&mut rewrite)?.update_data(|expr| name.restore(expr)))
    };
    plan.map_expressions(|expr| match expr {
        Expr::GroupingSet(_) => expr.map_children(&mut keep_name),
        column => keep_name(column),
    })
    .data()
}

#[derive(Debug)]
pub struct SpellOutSubqueries;

impl AnalyzerRule for SpellOutSubqueries {
    fn name(&self) -> &str {
        "spell_out_subqueries"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        let rewrite = |plan: LogicalPlan| match plan {
            _ if !has_tests(&plan)? => Ok(Transformed::no(plan)),
            LogicalPlan::Filter(Filter { predicate, input, .. }) => {
                let condition = |condition: Expr| {
                    let within =
                        condition.map_children(|child| child.transform_up(|expr| spelled_out(expr, false)))?.data;
                    spelled_out(within, true).data()
                };
                let conditions =
                    split_conjunction_owned(predicate).into_iter().map(condition).collect::<Result<Vec<_>>>()?;
                Ok(Transformed::yes(LogicalPlan::Filter(Filter::try_new(
                    conjunction(conditions).unwrap_or(lit(true)),
                    input,
                )?)))
            }
            LogicalPlan::Projection(_) | LogicalPlan::Aggregate(_) | LogicalPlan::Window(_) | LogicalPlan::Sort(_) => {
                rewritten(plan, |expr| spelled_out(expr, false))?.recompute_schema().map(Transformed::yes)
            }
            other => Ok(Transformed::no(other)),
        };
        plan.transform_up_with_subqueries(rewrite).data()
    }
}

/// Gives the input a column that says whether each row passes the test, by DataFusion's own rule for `WHERE`.
#[derive(Debug)]
pub struct JoinSubqueries;

/// The input with that column, and the test in terms of it.
fn marked(input: &LogicalPlan, test: &Expr, config: &dyn OptimizerConfig) -> Result<Option<(LogicalPlan, Expr)>> {
    let filter = Filter::try_new(test.clone().is_true(), Arc::new(input.clone()))?;
    let LogicalPlan::Projection(top) =
        DecorrelatePredicateSubquery::new().rewrite(LogicalPlan::Filter(filter), config)?.data
    else {
        return Ok(None);
    };
    Ok(match Arc::unwrap_or_clone(top.input) {
        LogicalPlan::Filter(Filter { predicate: Expr::IsTrue(mark), input, .. }) => {
            Some((Arc::unwrap_or_clone(input), *mark))
        }
        _ => None,
    })
}

impl OptimizerRule for JoinSubqueries {
    fn name(&self) -> &str {
        "join_subqueries"
    }

    fn apply_order(&self) -> Option<ApplyOrder> {
        Some(ApplyOrder::TopDown)
    }

    fn rewrite(&self, plan: LogicalPlan, config: &dyn OptimizerConfig) -> Result<Transformed<LogicalPlan>> {
        let has_expressions = matches!(
            plan,
            LogicalPlan::Projection(_) | LogicalPlan::Aggregate(_) | LogicalPlan::Window(_) | LogicalPlan::Sort(_)
        );
        if !has_expressions || !has_tests(&plan)? {
            return Ok(Transformed::no(plan));
        }
        let columns = plan.schema().columns();
        let mut input = plan.inputs()[0].clone();
        let plan = rewritten(plan, |expr| {
            let found = is_test_of_subquery(&expr).then(|| marked(&input, &expr, config)).transpose()?.flatten();
            let Some((joined, mark)) = found else { return Ok(Transformed::no(expr)) };
            input = joined;
            Ok(Transformed::yes(mark))
        })?;
        let plan = plan.map_children(|_| Ok(Transformed::yes(input.clone())))?.data.recompute_schema()?;
        if plan.schema().fields().len() == columns.len() {
            return Ok(Transformed::yes(plan));
        }
        let own = Projection::try_new(columns.into_iter().map(Expr::Column).collect(), Arc::new(plan))?;
        Ok(Transformed::yes(LogicalPlan::Projection(own)))
    }
}
