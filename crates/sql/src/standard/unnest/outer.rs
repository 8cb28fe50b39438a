//! The rows around some subqueries, which gain a join for each.
//!
//! A subquery's last filters and columns are first *peeled* off, to be worked out in the join or after it. For the usual
//! `EXISTS` nothing else uses an outer column. And what follows a total is then right for a row that matched nothing.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, BooleanArray};
use datafusion::arrow::datatypes::{DataType, Int64Type};
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{exec_err, not_impl_err};
use datafusion::error::Result;
use datafusion::functions_aggregate::expr_fn::{count, first_value, max};
use datafusion::logical_expr::utils::{conjunction, split_conjunction_owned};
use datafusion::logical_expr::{
    Aggregate, ColumnarValue, Distinct, Expr, Join, JoinType, LogicalPlan, LogicalPlanBuilder, ScalarUDF, Volatility,
    create_udf, lit, scalar_subquery, when,
};
use itertools::Itertools;

use super::needs_join;
use super::push::{Dependence, Pushed};
use super::quantified::{Any, is_and_or, without_not};
use super::steps::or_default;
use crate::standard::exprs::{Names, alias, columns, filter, has, has_column, join, plan_has, project, replaced};
use crate::standard::once::{is_repeatable, once, reads_work_table};

/// True of a count of rows, or an error if that is over 1.
pub fn one_row() -> Arc<ScalarUDF> {
    let check = |args: &[ColumnarValue]| {
        let counts = &ColumnarValue::values_to_arrays(args)?[0];
        if counts.as_primitive::<Int64Type>().iter().flatten().any(|count| count > 1) {
            return exec_err!(
                "a subquery that stands for one value gave more than one row. Use an aggregate, or ORDER BY ... LIMIT 1"
            );
        }
        Ok(ColumnarValue::Array(Arc::new(BooleanArray::from(vec![true; counts.len()]))))
    };
    Arc::new(create_udf(
        "at_most_one_row",
        vec![DataType::Int64],
        DataType::Boolean,
        Volatility::Immutable,
        Arc::new(check),
    ))
}

/// A subquery as `SELECT value FROM rest WHERE conditions`.
struct Peeled {
    rest: LogicalPlan,
    value: Expr,
    conditions: Vec<Expr>,
}

impl Peeled {
    /// In terms of another plan, for which `given` are the columns of the last.
    fn over(self, rest: LogicalPlan, given: &[Expr]) -> Result<Self> {
        let own = columns(&self.rest);
        let anew = |expr| {
            replaced(expr, |part| {
                Ok(part
                    .try_as_col()
                    .and_then(|_| own.iter().position(|column| column == part))
                    .map(|at| given[at].clone()))
            })
        };
        Ok(Self { value: anew(self.value)?, conditions: self.conditions.into_iter().map(anew).try_collect()?, rest })
    }

    fn total(&self) -> Option<&Aggregate> {
        if let LogicalPlan::Aggregate(total) = &self.rest {
            Some(total).filter(|total| total.group_expr.is_empty())
        } else {
            None
        }
    }
}

pub struct Outer<'a> {
    /// The rows, with the joins so far.
    pub plan: LogicalPlan,
    /// The same with none.
    rows: LogicalPlan,
    /// Whether those have been read again, for their distinct values.
    is_read_again: bool,
    names: &'a mut Names,
    done: Vec<(Expr, Expr)>,
}

impl Outer<'_> {
    /// Rows that are read again must be the same rows, so the work is done afresh if they might not be.
    pub fn run(
        rows: LogicalPlan,
        names: &mut Names,
        work: impl Fn(&mut Outer) -> Result<LogicalPlan>,
    ) -> Result<LogicalPlan> {
        let mut outer = Outer { plan: rows.clone(), rows, is_read_again: false, names, done: Vec::new() };
        let plan = work(&mut outer)?;
        if outer.is_read_again && reads_work_table(&outer.rows) {
            return not_impl_err!("in a recursive query, a subquery can use its rows only through =. Write a join");
        } else if !outer.is_read_again || is_repeatable(&outer.rows) {
            return Ok(plan);
        }
        let rows = once(outer.rows);
        work(&mut Outer { plan: rows.clone(), rows, done: Vec::new(), ..outer })
    }

    fn is_ours(&self, part: &Expr) -> bool {
        matches!(part, Expr::OuterReferenceColumn(_, column) if has_column(self.plan.schema(), column))
    }

    /// An expression that has left its subquery.
    fn outside(&self, expr: Expr) -> Result<Expr> {
        replaced(expr, |part| match part {
            Expr::OuterReferenceColumn(_, column) if self.is_ours(part) => Ok(Some(Expr::Column(column.clone()))),
            _ => Ok(None),
        })
    }

    /// Keeps the rows for which a condition is true.
    pub fn keep(&mut self, condition: Expr) -> Result<()> {
        for condition in split_conjunction_owned(self.spelled_out(condition)?) {
            let rest = match &condition {
                Expr::Exists(test) => self.exists(&test.subquery.subquery, Some(test.negated))?,
                _ => Some(self.value(condition)?),
            };
            self.plan = filter(self.plan.clone(), rest)?;
        }
        Ok(())
    }

    /// A condition that is true just when this is, with no `IN`, `ANY` or `ALL` among those that it joins.
    fn spelled_out(&mut self, condition: Expr) -> Result<Expr> {
        let condition = without_not(condition);
        if is_and_or(&condition) {
            return condition.map_children(|part| self.spelled_out(part).map(Transformed::yes)).data();
        } else if !matches!(condition, Expr::InSubquery(_) | Expr::SetComparison(_)) {
            return Ok(condition);
        }
        let condition = condition.map_children(|part| self.value(part).map(Transformed::yes))?.data;
        Any::of(&condition, self.plan.schema())?.map_or(Ok(condition.clone()), Any::truth)
    }

    /// An expression with columns in place of its subqueries.
    pub fn value(&mut self, expr: Expr) -> Result<Expr> {
        let each = |part: Expr| {
            if !needs_join(&part) {
                return Ok(Transformed::no(part));
            } else if let Some((_, value)) = self.done.iter().find(|(earlier, _)| *earlier == part) {
                return Ok(Transformed::yes(value.clone()));
            }
            let value = match &part {
                Expr::ScalarSubquery(subquery) => self.scalar(&subquery.subquery)?,
                Expr::Exists(test) => {
                    let exists = self.exists(&test.subquery.subquery, None)?.unwrap_or_default();
                    if test.negated { !exists } else { exists }
                }
                other => {
                    let spelled = Any::of(other, self.plan.schema())?.map(Any::value).transpose()?;
                    self.value(spelled.unwrap_or_default())?
                }
            };
            self.done.push((part, value.clone()));
            Ok(Transformed::yes(value))
        };
        expr.transform_up(each).data()
    }

    fn peel(&self, subquery: &LogicalPlan, asks_only_whether: bool) -> Result<Peeled> {
        let value = columns(subquery).into_iter().next().filter(|_| !asks_only_whether).unwrap_or(lit(true));
        let mut peeled = Peeled { rest: subquery.clone(), value, conditions: Vec::new() };
        while plan_has(&peeled.rest, |part| self.is_ours(part)) {
            let Some(input) = peeled.rest.inputs().first().map(|input| LogicalPlan::clone(input)) else { break };
            let given = match &peeled.rest {
                LogicalPlan::Projection(step) if !step.expr.iter().any(Expr::is_volatile) => {
                    step.expr.iter().cloned().map(Expr::unalias).collect()
                }
                LogicalPlan::Filter(step) => {
                    peeled.conditions.extend(split_conjunction_owned(step.predicate.clone()));
                    columns(&input)
                }
                LogicalPlan::SubqueryAlias(_) => columns(&input),
                LogicalPlan::Distinct(Distinct::All(_)) if asks_only_whether => columns(&input),
                _ => break,
            };
            peeled = peeled.over(input, &given)?;
        }
        Ok(peeled)
    }

    /// Readies a subquery's rest to be joined, under names of its own. Gives the conditions that match its rows to ours.
    fn ready(&mut self, peeled: Peeled) -> Result<(Peeled, Vec<Expr>)> {
        let is_total = peeled.total().is_some();
        let (Pushed { plan, keys }, matching) = self.push(&peeled.rest, is_total)?;
        let own = columns(&peeled.rest);
        let apart =
            own.iter().chain(&keys).map(|column| column.clone().alias(self.names.fresh("column"))).collect_vec();
        let plan = alias(project(plan, apart)?, &self.names.fresh("subquery"))?;
        let mut given = columns(&plan);
        let conditions = matching.conditions(given.split_off(own.len()));
        if let Some(total) = peeled.total() {
            given = given
                .into_iter()
                .zip(&total.aggr_expr)
                .map(|(column, call)| or_default(column, call, plan.schema()))
                .try_collect()?;
        }
        let Peeled { rest, value, conditions: others } = peeled.over(plan, &given)?;
        let others = others.into_iter().map(|other| self.outside(other)).try_collect()?;
        Ok((Peeled { rest, value: self.outside(value)?, conditions: others }, conditions))
    }

    fn push(&mut self, subquery: &LogicalPlan, is_total: bool) -> Result<(Pushed, super::push::Matching)> {
        let (pushed, matching) = Dependence::push_into(subquery, &self.rows, is_total, self.names)?;
        self.is_read_again |= matching.reads_the_rows();
        Ok((pushed, matching))
    }

    /// The value of a subquery whose rest is a total, which has one row for each of ours.
    fn of_total(&mut self, peeled: Peeled) -> Result<(Expr, Option<Expr>)> {
        let (peeled, matching) = self.ready(peeled)?;
        self.plan = join(self.plan.clone(), peeled.rest, JoinType::Left, matching)?;
        Ok((peeled.value, conjunction(peeled.conditions)))
    }

    fn scalar(&mut self, subquery: &LogicalPlan) -> Result<Expr> {
        let mut peeled = self.peel(subquery, false)?;
        if peeled.total().is_none() {
            let (only, of) = (columns(subquery).remove(0), subquery.schema().field(0).data_type());
            let only = if of.is_primitive() || of.is_string() { max(only) } else { first_value(only, Vec::new()) };
            let rest = LogicalPlan::Aggregate(Aggregate::try_new(
                Arc::new(subquery.clone()),
                Vec::new(),
                vec![count(lit(1_i64)), only],
            )?);
            let [rows, value] = columns(&rest).try_into().expect("it has two totals");
            peeled = Peeled { rest, value, conditions: vec![one_row().call(vec![rows])] };
        }
        match self.of_total(peeled)? {
            (value, Some(condition)) => when(condition, value).end(),
            (value, None) => Ok(value),
        }
    }

    /// Whether a subquery has a row. With `drops`, the rows for which the answer is that are to be dropped, and this gives
    /// whatever condition is still needed for it.
    fn exists(&mut self, subquery: &LogicalPlan, drops: Option<bool>) -> Result<Option<Expr>> {
        let wanted = |exists: Expr| Ok(Some(if drops == Some(true) { !exists } else { exists }));
        if !plan_has(subquery, |part| matches!(part, Expr::OuterReferenceColumn(..))) {
            let counted = LogicalPlanBuilder::from(subquery.clone())
                .limit(0, Some(1))?
                .aggregate(Vec::<Expr>::new(), [count(lit(1_i64))])?;
            return wanted(scalar_subquery(Arc::new(counted.build()?)).gt(lit(0_i64)));
        }
        let mut peeled = self.peel(subquery, true)?;
        if peeled.total().is_some() {
            return wanted(self.of_total(peeled)?.1.map_or(lit(true), Expr::is_true));
        }
        let (ours, theirs): (_, Vec<_>) =
            peeled.conditions.into_iter().partition(|condition| has(condition, |part| self.is_ours(part)));
        peeled = Peeled { rest: filter(peeled.rest, theirs)?, conditions: ours, ..peeled };
        let (peeled, matching) = self.ready(peeled)?;
        let kind =
            drops.map_or(JoinType::LeftMark, |drops| if drops { JoinType::LeftAnti } else { JoinType::LeftSemi });
        self.plan = join(self.plan.clone(), peeled.rest, kind, [matching, peeled.conditions].concat())?;
        Ok(columns(&self.plan).pop().filter(|_| drops.is_none()))
    }

    /// A join whose right side uses our columns.
    pub fn lateral(&mut self, written: &Join, right: &LogicalPlan) -> Result<LogicalPlan> {
        let (Pushed { plan, keys }, matching) = self.push(right, false)?;
        let condition = conjunction(matching.conditions(keys).into_iter().chain(written.filter.clone()));
        LogicalPlan::Join(Join {
            left: Arc::new(self.plan.clone()),
            right: Arc::new(plan),
            filter: condition,
            ..written.clone()
        })
        .recompute_schema()
    }
}
