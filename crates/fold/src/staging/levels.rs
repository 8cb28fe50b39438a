//! An aggregate that is taken once for each of a few known rows, such as the chance of passing each of three levels.
//!
//! ```text
//! Aggregate: by year and level, avg(total > level)           Each level's own column, as a row
//!   Cross join                                    becomes      Aggregate: by year, avg(total > 1), avg(total > 5)
//!     totals                                                     totals
//!     levels: 1 and 5
//! ```
//!
//! So the rows are neither repeated nor grouped more than once.

use std::sync::Arc;

use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::{Aggregate, Case, Expr, JoinType, LogicalPlan, LogicalPlanBuilder, ident, lit};
use itertools::Itertools;

use super::runner::{Runner, columns, known, named_as, reads_scenarios};
use crate::aggregate::fold;
use crate::labels::Groups;
use crate::lift::{OurJoin, is_movable, substitute};
use bydegree_core::arrays::{batch_of, counts};

const MOST_LEVELS: usize = 16;

pub async fn stage(plan: &LogicalPlan, aggregate: &Aggregate, runner: &Runner<'_>) -> Result<Option<LogicalPlan>> {
    let (shown, beneath) = match &*aggregate.input {
        LogicalPlan::Projection(projection) => (projection.expr.clone(), &*projection.input),
        other => (columns(other), other),
    };
    let LogicalPlan::Join(written) = beneath else { return Ok(None) };
    let join = OurJoin::new(written, reads_scenarios(&written.left));
    let is_cross = written.join_type == JoinType::Inner && written.on.is_empty() && written.filter.is_none();
    if !is_cross || reads_scenarios(join.theirs) || !is_movable(plan) || !is_movable(&aggregate.input) {
        return Ok(None);
    }
    let shown: Vec<_> = shown.iter().map(|expr| substitute(expr, beneath.schema(), &columns(beneath))).try_collect()?;
    let resolve = |expr| substitute(expr, aggregate.input.schema(), &shown);
    let keys: Vec<_> = aggregate.group_expr.iter().map(resolve).try_collect()?;
    let is_of = |side: &LogicalPlan, key: &Expr| key.column_refs().iter().all(|own| side.schema().has_column(own));
    let (theirs, ours): (Vec<_>, Vec<_>) = keys.iter().cloned().partition(|key| is_of(join.theirs, key));
    let is_ours = |key: &Expr| is_of(join.ours, key) && !matches!(key, Expr::GroupingSet(_));
    let has_sets = matches!(keys[..], [Expr::GroupingSet(_)]);
    if has_sets || theirs.is_empty() || ours.is_empty() || !ours.iter().all(is_ours) || fold(aggregate)?.is_some() {
        return Ok(None);
    }
    let wanted =
        columns(join.theirs).into_iter().chain(theirs).enumerate().map(|(at, expr)| expr.alias(at.to_string()));
    let levels = LogicalPlanBuilder::from(Arc::clone(join.theirs)).project(wanted.collect_vec())?.build()?;
    let levels = runner.rows(levels).await?.filter(|rows| (1..=MOST_LEVELS).contains(&rows.num_rows()));
    let (Some(levels), width) = (levels, join.theirs.schema().fields().len()) else { return Ok(None) };
    let (count, their_keys) = (levels.num_rows(), (width..levels.num_columns()).map(|at| ident(at.to_string())));
    if Groups::by(&their_keys.collect_vec(), &levels)?.rows.len() < count {
        return Ok(None);
    }
    let at_level = |expr: &Expr, level: usize| {
        let values = levels.columns()[..width].iter().map(|values| ScalarValue::try_from_array(values, level).map(lit));
        substitute(expr, beneath.schema(), &join.columns(columns(join.ours), values.try_collect()?))
    };

    let (mut results, mut our_keys, mut calls) = (Vec::new(), Vec::new(), Vec::new());
    let add = |list: &mut Vec<Expr>, expr: Expr, kind: &str| {
        let name = format!("{kind} {} of the levels", list.len());
        list.push(expr.alias(&name));
        ident(name)
    };
    for key in keys {
        results.push(match is_of(join.theirs, &key) {
            true => by_level((0..count).map(|level| at_level(&key, level)).try_collect()?),
            false => add(&mut our_keys, key, "key"),
        });
    }
    for call in aggregate.aggr_expr.iter().map(resolve).collect::<Result<Vec<_>>>()? {
        let own = |level| at_level(&call, level).map(|call| add(&mut calls, call, "call"));
        results.push(by_level((0..count).map(own).try_collect()?));
    }
    let numbers = known(batch_of([(LEVEL, counts(0..count))])?, &[LEVEL.into()])?;
    let all = LogicalPlanBuilder::from(Arc::clone(join.ours)).aggregate(our_keys, calls)?.cross_join(numbers)?;
    named_as(results, Arc::new(all.build()?), &aggregate.schema.columns()).map(Some)
}

const LEVEL: &str = "number_of_the_level";

/// Whichever of some values is that of a row's level.
fn by_level(mut values: Vec<Expr>) -> Expr {
    let last = values.pop().unwrap_or_default();
    let arms =
        (0_i64..).zip(values).map(|(level, value)| (ident(LEVEL).eq(lit(level)).into(), value.into())).collect_vec();
    if arms.is_empty() { last } else { Expr::Case(Case::new(None, arms, Some(last.into()))) }
}
