//! Folds an aggregate into a cube: eager aggregation (Yan and Larson, VLDB 1995). It rewrites
//!
//! ```text
//! Aggregate: by [scenario, region], sum(annual_impacts / power(1.02, year - 2020))
//!   TableScan: damages, filters [in_total, year >= 2020]
//! ```
//!
//! as
//!
//! ```text
//! Fold: damages, cells [in_total] by [region], rows by [scenario], sum(dollars × weight)
//!   Projection: scenario, lookup_weight(year) AS weight, temp_c, slr_cm, pop of Midwest, ...
//!     TableScan: drivers, filters [year >= 2020]
//! ```
//!
//! and keeps an aggregate on top wherever the fold may give a group more than once.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::functions_aggregate::expr_fn::{max, min, sum};
use datafusion::logical_expr::expr::AggregateFunction;
use datafusion::logical_expr::{
    Aggregate, Expr, ExprSchemable, GroupingSet, LogicalPlan, LogicalPlanBuilder, Projection, Union, cast, ident, lit,
    when,
};
use itertools::Itertools;

use super::amount::{Amount, Operand};
use super::lift::{Lifted, lift};
use super::linear::{amounts, can_fail, conditions, indicator, linear_terms, weights};
use super::plan::FoldBuilder;
use super::request::Total;

/// One of the query's aggregates, in terms of the fold's columns.
enum Folded {
    Sum(Expr),
    Mean {
        sum: Expr,
        count: Expr,
    },
    Count(Expr),
    Least(Expr),
    Greatest(Expr),
    /// An aggregate of keys that repeats do not change, such as `max(year)`. These are its [`arguments`].
    Same(Vec<Expr>),
}

impl Folded {
    /// What the aggregate on top reads.
    fn partials(&self) -> Vec<Expr> {
        match self {
            Self::Sum(partial) | Self::Count(partial) | Self::Least(partial) | Self::Greatest(partial) => {
                vec![partial.clone()]
            }
            Self::Mean { sum, count } => vec![sum.clone(), count.clone()],
            Self::Same(arguments) => arguments.clone(),
        }
    }
}

/// One branch of the aggregate's input, folded.
struct Branch {
    plan: LogicalPlan,
    keys: Vec<Expr>,
    calls: Vec<Folded>,
    gives_each_once: bool,
}

/// Each different thing that a call reads, other than constants.
fn arguments(call: &Expr) -> Result<Vec<&Expr>> {
    let mut arguments = Vec::new();
    call.apply_children(|argument| {
        arguments.extend(Some(argument).filter(|argument| argument.as_literal().is_none()));
        Ok(TreeNodeRecursion::Continue)
    })?;
    Ok(arguments.into_iter().unique().collect())
}

fn ignores_repeats(call: &AggregateFunction) -> bool {
    let name = call.func.name();
    ["min", "max", "bool_and", "bool_or"].contains(&name)
        || call.params.distinct && ["count", "sum", "avg", "string_agg", "array_agg"].contains(&name)
}

fn fold_call(builder: &mut FoldBuilder, call: &AggregateFunction, result: &DataType) -> Result<Option<Folded>> {
    let name = call.func.name();
    let params = &call.params;
    let tests_amounts = params.filter.as_deref().is_some_and(|filter| !amounts(filter).is_empty());
    if tests_amounts || params.distinct || !params.order_by.is_empty() {
        return Ok(None);
    }
    let [argument] = &params.args[..] else { return Ok(None) };
    let Some(mut terms) = linear_terms(argument)? else { return Ok(None) };
    // Another branch has the rest. If it has them all, one stays, and its sum here is null.
    if terms.iter().any(|(operand, _)| builder.lifted.adds_up(Some(*operand))) {
        terms.retain(|(operand, _)| builder.lifted.adds_up(Some(*operand)));
    }
    let [(amount, argument), other_terms @ ..] = &terms[..] else { return Ok(None) };
    let amount = *amount;
    if !builder.lifted.is_countable && (name != "sum" || amount == Operand::ROWS) {
        return Ok(None);
    }
    let filters = params.filter.as_deref().map(conditions).unwrap_or_default();
    let mut factors = filters.clone();
    match (name, argument) {
        ("count", Expr::Literal(value, _)) if !value.is_null() => {}
        ("count", _) if amount == Operand::ROWS => factors.push(indicator(argument.clone().is_not_null())),
        ("count", _) => factors.extend(weights(argument)?),
        ("sum", _)
            if *result == DataType::Int64 && amount == Operand::ROWS && (factors.is_empty() || !can_fail(argument)) =>
        {
            // Each different whole number is a key, and is multiplied by its count, so the sum is exact.
            let count = builder.weighted(None, &factors)?;
            let product = cast(builder.lower(argument.clone())?, DataType::Int64) * count.clone();
            return Ok(Some(Folded::Sum(when(count.gt(lit(0_i64)), product).end()?)));
        }
        ("sum" | "avg", _) if *result == DataType::Float64 => factors.extend(weights(argument)?),
        _ => return Ok(None),
    }
    if name == "count" {
        return Ok(Some(Folded::Count(builder.weighted(None, &factors)?)));
    }
    let mut sum = builder.weighted(Some(amount), &factors)?;
    for (amount, term) in other_terms {
        sum = sum + builder.weighted(Some(*amount), &[filters.clone(), weights(term)?].concat())?;
    }
    Ok(Some(if name == "sum" {
        Folded::Sum(sum)
    } else {
        Folded::Mean { sum, count: builder.weighted(None, &factors)? }
    }))
}

/// `min` or `max` of an amount as it stands.
fn fold_extreme(builder: &mut FoldBuilder, call: &AggregateFunction, lifted: &Lifted) -> Result<Option<Folded>> {
    let ([Expr::Column(column)], None) = (&call.params.args[..], &call.params.filter) else { return Ok(None) };
    let operand = Operand::named(&column.name).filter(|operand| operand.amount != Amount::Rows);
    let Some(operand) = operand.filter(|_| lifted.is_countable && lifted.padding.is_none() && lifted.lag.is_none())
    else {
        return Ok(None);
    };
    Ok(match call.func.name() {
        "min" => Some(Folded::Least(builder.extreme(Total::Least(operand))?)),
        "max" => Some(Folded::Greatest(builder.extreme(Total::Greatest(operand))?)),
        _ => None,
    })
}

fn fold_branch(aggregate: &Aggregate, written: &[&Expr], lifted: &Lifted) -> Result<Option<Branch>> {
    let Some(cube) = lifted.cube.as_ref().filter(|_| lifted.amount_filters.is_empty()) else { return Ok(None) };
    let mut builder = FoldBuilder::new(lifted, cube);
    let mut keys = Vec::new();
    let mut calls = Vec::new();
    for key in written {
        let key = lifted.resolve(key, &aggregate.input)?;
        if !amounts(&key).is_empty() {
            return Ok(None);
        }
        keys.push(builder.lower(key)?);
    }
    for expr in &aggregate.aggr_expr {
        let Expr::AggregateFunction(call) = lifted.resolve(expr, &aggregate.input)? else { return Ok(None) };
        let folded = if !ignores_repeats(&call) {
            fold_call(&mut builder, &call, &expr.get_type(aggregate.input.schema())?)?
        } else if amounts(&Expr::AggregateFunction(call.clone())).is_empty() {
            let call = expr.clone().unalias_nested().data;
            let lower = |argument| builder.lower(lifted.resolve(argument, &aggregate.input)?);
            Some(Folded::Same(arguments(&call)?.into_iter().map(lower).try_collect()?))
        } else {
            fold_extreme(&mut builder, &call, lifted)?
        };
        let Some(folded) = folded else { return Ok(None) };
        calls.push(folded);
    }
    Ok(builder.build(&keys)?.map(|(plan, gives_each_once)| Branch { plan, keys, calls, gives_each_once }))
}

fn group_name(index: usize) -> String {
    format!("group {index}")
}

fn partial_name(index: usize) -> String {
    format!("partial {index}")
}

/// The branches' rows together, with their keys and partial sums under the same names.
fn union(branches: &[Branch]) -> Result<Arc<LogicalPlan>> {
    let mut plans = Vec::new();
    for branch in branches {
        let keys = branch.keys.iter().enumerate().map(|(index, key)| key.clone().alias(group_name(index)));
        let partials = branch.calls.iter().flat_map(Folded::partials);
        let partials = partials.enumerate().map(|(index, expr)| expr.alias(partial_name(index)));
        let columns = keys.chain(partials).collect_vec();
        plans.push(Arc::new(LogicalPlanBuilder::from(branch.plan.clone()).project(columns)?.build()?));
    }
    if plans.len() == 1 {
        return Ok(plans.remove(0));
    }
    Ok(Arc::new(LogicalPlan::Union(Union::try_new_with_loose_types(plans)?)))
}

/// Each of the query's aggregates, from the partial sums. If there is to be an aggregate on top, its calls go in `on_top`.
fn results(written: &[Expr], calls: &[Folded], mut on_top: Option<&mut Vec<Expr>>) -> Result<Vec<Expr>> {
    let mut names = (0..).map(|index| ident(partial_name(index)));
    let mut total = |partial: &Expr, call: Expr| {
        let Some(aggregates) = &mut on_top else { return partial.clone() };
        let name = format!("total {}", aggregates.len());
        aggregates.push(call.alias(&name));
        ident(name)
    };
    let result = |(written, call): (&Expr, &Folded)| {
        let partials = names.by_ref().take(call.partials().len()).collect_vec();
        let mut sum_of = |index: usize| total(&partials[index], sum(partials[index].clone()));
        match call {
            Folded::Sum(_) => Ok(sum_of(0)),
            Folded::Mean { .. } => Ok(sum_of(0) / cast(sum_of(1), DataType::Float64)),
            Folded::Count(_) => {
                let count = sum_of(0);
                when(count.clone().is_not_null(), count).otherwise(lit(0_i64))
            }
            Folded::Least(_) => Ok(total(&partials[0], min(partials[0].clone()))),
            Folded::Greatest(_) => Ok(total(&partials[0], max(partials[0].clone()))),
            Folded::Same(_) => {
                let call = written.clone().unalias_nested().data;
                let arguments = arguments(&call)?;
                let replace = |argument: Expr| {
                    let position = arguments.iter().position(|other| **other == argument);
                    Ok(Transformed::yes(position.map_or(argument, |index| partials[index].clone())))
                };
                Ok(total(&call, call.clone().map_children(replace).data()?))
            }
        }
    };
    written.iter().zip(calls).map(result).collect()
}

/// The same grouping sets, of the fold's keys.
fn renamed(sets: &GroupingSet) -> GroupingSet {
    let written = sets.distinct_expr();
    let among = |exprs: &Vec<Expr>| {
        let positions = exprs.iter().filter_map(|expr| written.iter().position(|key| *key == expr));
        positions.map(|index| ident(group_name(index))).collect_vec()
    };
    match sets {
        GroupingSet::Rollup(exprs) => GroupingSet::Rollup(among(exprs)),
        GroupingSet::Cube(exprs) => GroupingSet::Cube(among(exprs)),
        GroupingSet::GroupingSets(sets) => GroupingSet::GroupingSets(sets.iter().map(among).collect()),
    }
}

/// The aggregate as a fold, if its input is a cube and each of its keys and calls allows.
pub fn fold(aggregate: &Aggregate) -> Result<Option<LogicalPlan>> {
    let cases = lift(&aggregate.input)?.into_iter().map(|lifted| lifted.cases(aggregate));
    let lagged = cases.flatten_ok().map(|lifted| lifted?.by_lag(aggregate));
    let lifted = lagged.collect::<Result<Option<Vec<_>>>>()?.unwrap_or_default().concat();
    let sets = if let [Expr::GroupingSet(sets)] = &aggregate.group_expr[..] { Some(sets) } else { None };
    let written = sets.map_or_else(|| aggregate.group_expr.iter().collect(), GroupingSet::distinct_expr);
    let branches = lifted.iter().map(|lifted| fold_branch(aggregate, &written, lifted));
    let branches = branches.collect::<Result<Option<Vec<_>>>>()?.unwrap_or_default();
    let Some(first) = branches.first() else { return Ok(None) };
    // In one branch an argument may be an amount, and in another a constant.
    let kinds = |branch: &Branch| branch.calls.iter().map(std::mem::discriminant).collect_vec();
    if !branches.iter().map(kinds).all_equal() {
        return Ok(None);
    }
    // DataFusion sorts each side of a union for a call with ORDER BY, and may then reject its own plan.
    let is_ordered = |call: &Expr| match call.clone().unalias_nested().data {
        Expr::AggregateFunction(call) => !call.params.order_by.is_empty(),
        _ => false,
    };
    if branches.len() > 1 && aggregate.aggr_expr.iter().any(is_ordered) {
        return Ok(None);
    }
    let has_same = first.calls.iter().any(|call| matches!(call, Folded::Same(_)));
    let needs_aggregate = branches.len() > 1 || !first.gives_each_once || sets.is_some() || has_same;
    let mut plan = union(&branches)?;
    let mut aggregates = Vec::new();
    let results = results(&aggregate.aggr_expr, &first.calls, needs_aggregate.then_some(&mut aggregates))?;
    let mut keys = (0..written.len()).map(|index| ident(group_name(index))).collect_vec();
    if needs_aggregate {
        let grouping = sets.map_or(keys, |sets| vec![Expr::GroupingSet(renamed(sets))]);
        let top = Aggregate::try_new(plan, grouping, aggregates)?;
        keys = top.schema.columns().into_iter().take(top.group_expr_len()?).map(Expr::Column).collect();
        plan = Arc::new(LogicalPlan::Aggregate(top));
    }
    if keys.len() + results.len() != aggregate.schema.fields().len() {
        return Ok(None);
    }
    let columns = keys.into_iter().chain(results).zip(aggregate.schema.iter());
    let named = columns.map(|(expr, (table, field))| expr.alias_qualified(table.cloned(), field.name()));
    Ok(Some(LogicalPlan::Projection(Projection::try_new(named.collect(), plan)?)))
}
