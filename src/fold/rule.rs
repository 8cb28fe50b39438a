//! The rule that folds an aggregate into a cube: eager aggregation (Yan and Larson, VLDB 1995).

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::Transformed;
use datafusion::error::Result;
use datafusion::functions_aggregate::expr_fn::sum;
use datafusion::logical_expr::expr::AggregateFunction;
use datafusion::logical_expr::{
    Aggregate, Expr, ExprSchemable, GroupingSet, LogicalPlan, LogicalPlanBuilder, Projection, Union, cast, ident, lit,
    when,
};
use datafusion::optimizer::{ApplyOrder, OptimizerConfig, OptimizerRule};
use itertools::Itertools;

use super::folding::Amount;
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
            && let Some(folded) = fold(aggregate, &lift(&aggregate.input)?)?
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

impl Folded {
    /// What has to be added up.
    fn partials(&self) -> Vec<Expr> {
        match self {
            Self::Sum(partial) | Self::Count(partial) => vec![partial.clone()],
            Self::Mean { sum, count } => vec![sum.clone(), count.clone()],
            Self::Same(_) => Vec::new(),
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
    if !builder.is_countable() && (name != "sum" || amount == Amount::Rows) {
        return Ok(None);
    }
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

fn fold_branch(aggregate: &Aggregate, written: &[&Expr], lifted: &Lifted) -> Result<Option<Branch>> {
    let Some(cube) = lifted.cube.as_ref().filter(|_| lifted.amount_filters.is_empty()) else { return Ok(None) };
    let (mut builder, mut keys, mut calls) = (FoldBuilder::new(lifted, cube), Vec::new(), Vec::new());
    for key in written {
        let key = lifted.resolve(key, &aggregate.input)?;
        if !amounts(&key).is_empty() {
            return Ok(None);
        }
        keys.push(builder.lower(key)?);
    }
    for expr in &aggregate.aggr_expr {
        let is_float = expr.get_type(aggregate.input.schema())? == DataType::Float64;
        let Expr::AggregateFunction(call) = lifted.resolve(expr, &aggregate.input)? else { return Ok(None) };
        let Some(folded) = fold_call(&mut builder, call, is_float)? else { return Ok(None) };
        calls.push(folded);
    }
    let (plan, gives_each_once) = builder.build(&keys)?;
    Ok(Some(Branch { plan, keys, calls, gives_each_once }))
}

fn fold(aggregate: &Aggregate, lifted: &[Lifted]) -> Result<Option<LogicalPlan>> {
    let (sets, written) = match &aggregate.group_expr[..] {
        [Expr::GroupingSet(sets)] => (Some(sets), sets.distinct_expr()),
        plain => (None, plain.iter().collect()),
    };
    let branches = lifted
        .iter()
        .map(|lifted| fold_branch(aggregate, &written, lifted))
        .collect::<Result<Option<Vec<_>>>>()?
        .unwrap_or_default();
    let Some(first) = branches.first() else { return Ok(None) };
    let has_same = first.calls.iter().any(|call| matches!(call, Folded::Same(_)));
    if has_same && branches.len() > 1 {
        return Ok(None);
    }
    let (group, partial) = (|index: usize| format!("group {index}"), |index: usize| format!("partial {index}"));
    let named = |branch: &Branch| {
        let keys = branch.keys.iter().enumerate().map(|(index, key)| key.clone().alias(group(index)));
        let partials =
            branch.calls.iter().flat_map(Folded::partials).enumerate().map(|(index, expr)| expr.alias(partial(index)));
        let kept = branch.plan.schema().columns().into_iter().map(Expr::Column).filter(|_| has_same);
        LogicalPlanBuilder::from(branch.plan.clone())
            .project(keys.chain(partials).chain(kept).collect_vec())?
            .build()
            .map(Arc::new)
    };
    let mut plans: Vec<_> = branches.iter().map(named).try_collect()?;
    let mut plan = if plans.len() == 1 {
        plans.remove(0)
    } else {
        Arc::new(LogicalPlan::Union(Union::try_new_with_loose_types(plans)?))
    };

    let needs_aggregate = branches.len() > 1 || !first.gives_each_once || sets.is_some() || has_same;
    let (mut aggregates, mut partials) = (Vec::new(), (0..).map(|index| ident(partial(index))));
    let mut total = |call: Option<&Expr>| {
        let call = call
            .cloned()
            .or_else(|| partials.next().map(|partial| if needs_aggregate { sum(partial) } else { partial }))
            .unwrap_or_default();
        if !needs_aggregate {
            return call;
        }
        aggregates.push(call.alias(format!("total {}", aggregates.len())));
        ident(format!("total {}", aggregates.len() - 1))
    };
    let mut results = Vec::new();
    for call in &first.calls {
        results.push(match call {
            Folded::Sum(_) => total(None),
            Folded::Mean { .. } => total(None) / cast(total(None), DataType::Float64),
            Folded::Count(_) => {
                let count = total(None);
                when(count.clone().is_not_null(), count).otherwise(lit(0_i64))?
            }
            Folded::Same(call) => total(Some(call)),
        });
    }
    let mut keys = (0..written.len()).map(|index| ident(group(index))).collect_vec();
    if needs_aggregate {
        let among = |exprs: &Vec<Expr>| {
            exprs
                .iter()
                .filter_map(|expr| written.iter().position(|key| *key == expr))
                .map(|index| keys[index].clone())
                .collect_vec()
        };
        let grouping = match sets {
            None => keys.clone(),
            Some(GroupingSet::Rollup(exprs)) => vec![Expr::GroupingSet(GroupingSet::Rollup(among(exprs)))],
            Some(GroupingSet::Cube(exprs)) => vec![Expr::GroupingSet(GroupingSet::Cube(among(exprs)))],
            Some(GroupingSet::GroupingSets(sets)) => {
                vec![Expr::GroupingSet(GroupingSet::GroupingSets(sets.iter().map(among).collect()))]
            }
        };
        let top = Aggregate::try_new(plan, grouping, aggregates)?;
        keys = top.schema.columns().into_iter().take(top.group_expr_len()?).map(Expr::Column).collect();
        plan = Arc::new(LogicalPlan::Aggregate(top));
    }
    if keys.len() + results.len() != aggregate.schema.fields().len() {
        return Ok(None);
    }
    let named = keys
        .into_iter()
        .chain(results)
        .zip(aggregate.schema.iter())
        .map(|(expr, (table, field))| expr.alias_qualified(table.cloned(), field.name()));
    Ok(Some(LogicalPlan::Projection(Projection::try_new(named.collect(), plan)?)))
}
