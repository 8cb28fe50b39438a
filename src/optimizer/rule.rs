//! The rule that folds an aggregate into a cube: eager aggregation (Yan and Larson, VLDB 1995).

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::Transformed;
use datafusion::error::Result;
use datafusion::functions_aggregate::expr_fn::sum;
use datafusion::logical_expr::expr::AggregateFunction;
use datafusion::logical_expr::{
    Aggregate, Expr, ExprSchemable, GroupingSet, LogicalPlan, LogicalPlanBuilder, Projection, cast, ident, lit, when,
};
use datafusion::optimizer::{ApplyOrder, OptimizerConfig, OptimizerRule};
use itertools::Itertools;

use super::fold::Amount;
use super::lift::{Lifted, is_movable, lift};
use super::linear::{amounts, conditions, indicator, linear_amount, weights};
use super::plan::FoldBuilder;

/// Rewrites
///
/// ```text
/// Aggregate: by [scenario, region], sum(annual_impacts / power(1.02, year - 2020))
///   TableScan: damages, filters [in_total, year >= 2020]
/// ```
///
/// as
///
/// ```text
/// Fold: damages, cells [in_total] by [region], rows by [scenario], sum(dollars × weight)
///   Projection: scenario, 1 / power(1.02, year - 2020) AS weight, temp_c, slr_cm, pop of Midwest, ...
///     TableScan: drivers, filters [year >= 2020]
/// ```
///
/// and keeps an aggregate on top wherever the fold may give a group more than once.
///
/// It runs after DataFusion's own rules, which by then have turned subqueries into joins, pushed filters down and
/// dropped unused aggregates. It works from the top down, so that a mean of sums is folded as one.
#[derive(Debug)]
pub struct FoldAggregates;

impl OptimizerRule for FoldAggregates {
    fn name(&self) -> &str {
        "fold_aggregates"
    }

    fn apply_order(&self) -> Option<ApplyOrder> {
        Some(ApplyOrder::TopDown)
    }

    fn rewrite(&self, plan: LogicalPlan, _: &dyn OptimizerConfig) -> Result<Transformed<LogicalPlan>> {
        if let LogicalPlan::Aggregate(aggregate) = &plan
            && is_movable(&plan)
            && let Some(lifted) = lift(&aggregate.input)?
            && let Some(folded) = fold(aggregate, &lifted)?
        {
            return Ok(Transformed::yes(folded));
        }
        Ok(Transformed::no(plan))
    }
}

/// One of the query's aggregates, in terms of the fold's columns.
enum Folded {
    Sum(Expr),
    Mean {
        sum: Expr,
        count: Expr,
    },
    Count(Expr),
    /// An aggregate of keys that repeats do not change, such as `max(year)`.
    Same(Expr),
}

fn fold_call(builder: &mut FoldBuilder, call: AggregateFunction, is_float: bool) -> Result<Option<Folded>> {
    let (name, params) = (call.func.name(), &call.params);
    let whole = Expr::AggregateFunction(call.clone());
    if params.filter.as_deref().is_some_and(|filter| !amounts(filter).is_empty()) || !params.order_by.is_empty() {
        return Ok(None);
    } else if params.distinct || ["min", "max", "bool_and", "bool_or"].contains(&name) {
        let is_of_keys =
            amounts(&whole).is_empty() && (!params.distinct || ["count", "sum", "avg", "min", "max"].contains(&name));
        return is_of_keys.then(|| builder.lower_within(whole).map(Folded::Same)).transpose();
    }
    let [argument] = &params.args[..] else { return Ok(None) };
    let Some(amount) = linear_amount(argument).or(amounts(argument).is_empty().then_some(Amount::Rows)) else {
        return Ok(None);
    };
    let mut factors = params.filter.as_deref().map(conditions).unwrap_or_default();
    match (name, argument) {
        ("count", Expr::Literal(value, _)) if !value.is_null() => {}
        ("count", _) if amount == Amount::Rows => factors.push(indicator(argument.clone().is_not_null())),
        ("count", _) => factors.extend(weights(argument)?),
        ("sum" | "avg", _) if is_float => factors.extend(weights(argument)?),
        _ => return Ok(None),
    }
    Ok(Some(match name {
        "count" => Folded::Count(builder.weighted(None, &factors)?),
        "sum" => Folded::Sum(builder.weighted(Some(amount), &factors)?),
        _ => Folded::Mean { sum: builder.weighted(Some(amount), &factors)?, count: builder.weighted(None, &factors)? },
    }))
}

fn fold(aggregate: &Aggregate, lifted: &Lifted) -> Result<Option<LogicalPlan>> {
    let Some(cube) = lifted.cube.as_ref().filter(|_| lifted.amount_filters.is_empty()) else { return Ok(None) };
    let mut builder = FoldBuilder::new(lifted, cube);
    let (sets, written) = match &aggregate.group_expr[..] {
        [Expr::GroupingSet(sets)] => (Some(sets), sets.distinct_expr()),
        plain => (None, plain.iter().collect()),
    };
    let mut keys = Vec::new();
    for key in &written {
        let key = lifted.resolve(key, &aggregate.input)?;
        if !amounts(&key).is_empty() {
            return Ok(None);
        }
        keys.push(builder.lower(key)?);
    }
    let mut calls = Vec::new();
    for expr in &aggregate.aggr_expr {
        let is_float = expr.get_type(aggregate.input.schema())? == DataType::Float64;
        let Expr::AggregateFunction(call) = lifted.resolve(expr, &aggregate.input)? else { return Ok(None) };
        let Some(folded) = fold_call(&mut builder, call, is_float)? else { return Ok(None) };
        calls.push(folded);
    }
    let (mut plan, gives_each_once) = builder.build(&keys)?;

    let needs_aggregate =
        !gives_each_once || sets.is_some() || calls.iter().any(|call| matches!(call, Folded::Same(_)));
    let mut aggregates = Vec::new();
    let mut total = |expr: Expr, call: fn(Expr) -> Expr| {
        if !needs_aggregate {
            return expr;
        }
        let name = format!("total {}", aggregates.len());
        aggregates.push(call(expr).alias(&name));
        ident(name)
    };
    let mut results = Vec::new();
    for call in calls {
        results.push(match call {
            Folded::Sum(amount) => total(amount, sum),
            Folded::Mean { sum: amount, count } => total(amount, sum) / cast(total(count, sum), DataType::Float64),
            Folded::Count(count) => {
                let count = total(count, sum);
                when(count.clone().is_not_null(), count).otherwise(lit(0_i64))?
            }
            Folded::Same(call) => total(call, std::convert::identity),
        });
    }
    if needs_aggregate {
        let names = (0..keys.len()).map(|index| format!("group {index}")).collect_vec();
        let columns = plan
            .schema()
            .columns()
            .into_iter()
            .map(Expr::Column)
            .chain(keys.into_iter().zip(&names).map(|(key, name)| key.alias(name)));
        let named = |exprs: &Vec<Expr>| {
            exprs
                .iter()
                .filter_map(|expr| written.iter().position(|key| *key == expr))
                .map(|index| ident(&names[index]))
                .collect_vec()
        };
        let group = match sets {
            None => names.iter().map(ident).collect(),
            Some(GroupingSet::Rollup(exprs)) => vec![Expr::GroupingSet(GroupingSet::Rollup(named(exprs)))],
            Some(GroupingSet::Cube(exprs)) => vec![Expr::GroupingSet(GroupingSet::Cube(named(exprs)))],
            Some(GroupingSet::GroupingSets(sets)) => {
                vec![Expr::GroupingSet(GroupingSet::GroupingSets(sets.iter().map(named).collect()))]
            }
        };
        let input = LogicalPlanBuilder::from(plan.clone()).project(columns.collect_vec())?.build()?;
        let top = Aggregate::try_new(Arc::new(input), group, aggregates)?;
        keys = top.schema.columns().into_iter().take(top.group_expr_len()?).map(Expr::Column).collect();
        plan = LogicalPlan::Aggregate(top);
    }
    if keys.len() + results.len() != aggregate.schema.fields().len() {
        return Ok(None);
    }
    let named = keys
        .into_iter()
        .chain(results)
        .zip(aggregate.schema.iter())
        .map(|(expr, (table, field))| expr.alias_qualified(table.cloned(), field.name()));
    Ok(Some(LogicalPlan::Projection(Projection::try_new(named.collect(), Arc::new(plan))?)))
}
