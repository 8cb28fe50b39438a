//! Each kind of step, done for every value of the keys apart.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{DFSchema, ScalarValue, not_impl_datafusion_err};
use datafusion::error::Result;
use datafusion::functions::core::expr_fn::coalesce;
use datafusion::functions_aggregate::expr_fn::count;
use datafusion::logical_expr::utils::{conjunction, grouping_set_to_exprlist};
use datafusion::logical_expr::{
    Aggregate, Distinct, Expr, ExprSchemable, FetchType, GroupingSet, Join, JoinType, Limit, LogicalPlan,
    LogicalPlanBuilder, SkipType, Union, ident, lit,
};
use itertools::Itertools;

use super::push::{Dependence, Pushed, Stop, as_keys, same};
use crate::standard::exprs::{columns, filter, join, keeping_name, named_as, numbered, project, with_input};
use crate::standard::once::{as_once, once};

fn refused(what: &str) -> Stop {
    Stop::Failed(not_impl_datafusion_err!("{what} cannot use the columns of an outer query. Write a join"))
}

/// An aggregate's column, with its value for no rows where that is not null.
pub fn or_default(column: Expr, call: &Expr, schema: &DFSchema) -> Result<Expr> {
    let Expr::AggregateFunction(call) = call.clone().unalias() else { return Ok(column) };
    let default = call.func.default_value(&column.get_type(schema)?)?;
    Ok(if default.is_null() { column } else { coalesce(vec![column, lit(default)]) })
}

impl Dependence<'_> {
    fn each(&self, exprs: &[Expr], keys: &[Expr]) -> Result<Vec<Expr>, Stop> {
        let one = |expr: &Expr| {
            let changed = self.with_keys(expr.clone(), keys)?;
            Ok(keeping_name(expr.clone(), |_| Ok(changed))?)
        };
        exprs.iter().map(one).collect()
    }

    /// Just some columns, and the keys under new names.
    fn only(&mut self, pushed: Pushed, own: Vec<Expr>) -> Result<Pushed, Stop> {
        let (named, keys) = as_keys(pushed.keys, self.names);
        Ok(Pushed { plan: project(pushed.plan, own.into_iter().chain(named))?, keys })
    }

    pub(super) fn through(&mut self, step: &LogicalPlan) -> Result<Pushed, Stop> {
        let input = match step {
            LogicalPlan::Join(join) => return self.joined(join),
            LogicalPlan::Union(union) => return self.united(&union.inputs, columns(step)),
            LogicalPlan::Limit(limit) => return self.limited(limit, &limit.input),
            LogicalPlan::Aggregate(aggregate) => return self.aggregated(aggregate),
            LogicalPlan::RecursiveQuery(_) => return Err(refused("a recursive query")),
            _ if let Some(number) = as_once(step).map(|once| once.number) => return self.run_once(step, number),
            _ => *step.inputs().first().ok_or_else(|| refused("that table"))?,
        };
        let Pushed { plan, mut keys } = self.push(input)?;
        let plan = match step {
            LogicalPlan::Projection(step) => project(plan, [self.each(&step.expr, &keys)?, keys.clone()].concat())?,
            LogicalPlan::Filter(step) => filter(plan, [self.with_keys(step.predicate.clone(), &keys)?])?,
            LogicalPlan::Sort(step) if step.fetch.is_none() => plan,
            LogicalPlan::Unnest(_) => with_input(step.clone(), plan)?,
            LogicalPlan::SubqueryAlias(_) => {
                let plan = with_input(step.clone(), project(plan, [columns(input), keys].concat())?)?;
                keys = columns(&plan).split_off(step.schema().fields().len());
                plan
            }
            LogicalPlan::Distinct(Distinct::All(_)) => {
                with_input(step.clone(), project(plan, [columns(input), keys.clone()].concat())?)?
            }
            LogicalPlan::Window(step) => {
                let apart = |mut part: Expr| {
                    if let Expr::WindowFunction(call) = &mut part {
                        call.params.partition_by.splice(..0, keys.clone());
                    }
                    Ok(Transformed::yes(part))
                };
                let calls = self.each(&step.window_expr, &keys)?.into_iter();
                let calls: Vec<_> =
                    calls.map(|call| keeping_name(call, |call| call.transform_up(apart).data())).try_collect()?;
                LogicalPlanBuilder::from(plan).window(calls)?.build()?
            }
            _ => return Err(refused("a subquery of that kind")),
        };
        Ok(Pushed { plan, keys })
    }

    fn run_once(&mut self, step: &LogicalPlan, number: u64) -> Result<Pushed, Stop> {
        if !self.shared.contains_key(&number) {
            let Pushed { plan, keys } = self.push(step.inputs()[0])?;
            self.shared.insert(number, Pushed { plan: once(plan), keys });
        }
        self.only(self.shared[&number].clone(), columns(step))
    }

    /// The keys come from a side whose rows are all kept. If the other side has keys too, they must match.
    fn joined(&mut self, written: &Join) -> Result<Pushed, Stop> {
        use JoinType::*;
        let (is_in_left, is_in_right) = (self.is_in(&written.left), self.is_in(&written.right));
        let (needs_left, needs_right) = match written.join_type {
            Inner => (!is_in_right, false),
            Left | LeftSemi | LeftAnti | LeftMark => (true, false),
            Right | RightSemi | RightAnti | RightMark => (false, true),
            Full => (true, true),
        };
        let mut side = |plan: &LogicalPlan, is_pushed: bool| {
            if is_pushed { self.push(plan) } else { Ok(Pushed { plan: plan.clone(), keys: Vec::new() }) }
        };
        let left = side(&written.left, is_in_left || needs_left)?;
        let mut right = side(&written.right, is_in_right || needs_right)?;
        // A mark is named for the one table on its right.
        if let (LeftMark, Some(table)) = (written.join_type, written.right.schema().qualified_field(0).0) {
            let keys = right
                .keys
                .iter()
                .map(|key| datafusion::common::Column::new(Some(table.clone()), key.qualified_name().1));
            let keys = keys.map(Expr::Column).collect_vec();
            let named = right.keys.into_iter().zip(&keys).map(|(key, name)| named_as(key, name));
            right = Pushed { plan: project(right.plan, columns(&written.right).into_iter().chain(named))?, keys };
        }
        let keys = match written.join_type {
            Full => left
                .keys
                .iter()
                .zip(&right.keys)
                .map(|(ours, theirs)| coalesce(vec![ours.clone(), theirs.clone()]))
                .collect(),
            _ if needs_right || left.keys.is_empty() => right.keys.clone(),
            _ => left.keys.clone(),
        };
        let condition = written.filter.clone().map(|condition| self.with_keys(condition, &keys)).transpose()?;
        let condition = conjunction(condition.into_iter().chain(same(&left.keys, &right.keys)));
        let step =
            Join { left: Arc::new(left.plan), right: Arc::new(right.plan), filter: condition, ..written.clone() };
        let plan = LogicalPlan::Join(step).recompute_schema()?;
        self.only(Pushed { plan, keys }, written.schema.iter().map(Expr::from).collect())
    }

    /// `own` are the names for the parts' columns.
    fn united(&mut self, parts: &[Arc<LogicalPlan>], own: Vec<Expr>) -> Result<Pushed, Stop> {
        let mut pushed = Vec::new();
        for part in parts {
            let Pushed { plan, keys } = self.push(part)?;
            let apart = columns(part)
                .into_iter()
                .chain(keys)
                .map(|column| column.alias(self.names.fresh("column")))
                .collect_vec();
            pushed.push(Arc::new(project(plan, apart)?));
        }
        let plan = LogicalPlan::Union(Union::try_new_with_loose_types(pushed)?);
        let mut given = columns(&plan);
        let keys = given.split_off(own.len());
        self.only(
            Pushed { plan, keys },
            given.into_iter().zip(&own).map(|(column, name)| named_as(column, name)).collect(),
        )
    }

    /// Numbers each key's rows, in the order of the sort beneath.
    fn limited(&mut self, limit: &Limit, input: &LogicalPlan) -> Result<Pushed, Stop> {
        let (SkipType::Literal(skip), FetchType::Literal(fetch)) = (limit.get_skip_type()?, limit.get_fetch_type()?)
        else {
            return Err(refused("a subquery with such a LIMIT"));
        };
        let (input, order) = match input {
            LogicalPlan::Projection(_) | LogicalPlan::SubqueryAlias(_) | LogicalPlan::Filter(_) if is_sorted(input) => {
                if matches!(input, LogicalPlan::Filter(_)) {
                    return Err(refused("a LIMIT whose ORDER BY is in a further subquery"));
                }
                let beneath = LogicalPlan::Limit(Limit { input: Arc::new(input.inputs()[0].clone()), ..limit.clone() });
                return self.push(&with_input(input.clone(), beneath)?);
            }
            LogicalPlan::Limit(_) if is_sorted(input) => {
                return Err(refused("a LIMIT whose ORDER BY is in a further subquery"));
            }
            LogicalPlan::Sort(sort) => (&*sort.input, &sort.expr[..]),
            other => (other, &[][..]),
        };
        let Pushed { plan, keys } = self.push(input)?;
        let order = order
            .iter()
            .map(|key| Ok::<_, Stop>(key.with_expr(self.with_keys(key.expr.clone(), &keys)?)))
            .try_collect()?;
        let name = self.names.fresh("rank");
        let ranked = numbered(plan, keys.clone(), order, &name)?;
        let after = (skip > 0).then(|| ident(&name).gt(lit(skip as u64)));
        let until = fetch.map(|fetch| ident(&name).lt_eq(lit(skip.saturating_add(fetch) as u64)));
        Ok(Pushed { plan: filter(ranked, after.into_iter().chain(until))?, keys })
    }

    /// With the keys among its groups.
    pub(super) fn grouped(&mut self, written: &Aggregate) -> Result<Pushed, Stop> {
        let Pushed { plan, keys } = self.push(&written.input)?;
        let (groups, calls) = (self.each(&written.group_expr, &keys)?, self.each(&written.aggr_expr, &keys)?);
        let plan = LogicalPlan::Aggregate(Aggregate::try_new(Arc::new(plan), [groups, keys.clone()].concat(), calls)?);
        Ok(Pushed { plan, keys })
    }

    fn aggregated(&mut self, written: &Aggregate) -> Result<Pushed, Stop> {
        let own = written.schema.iter().map(Expr::from).collect_vec();
        match &written.group_expr[..] {
            // A total has its row even for values that match nothing.
            [] => {
                let (domain, totals) = (self.domain()?, self.grouped(written)?);
                let plan = join(domain.plan, totals.plan, JoinType::Left, same(&domain.keys, &totals.keys))?;
                let filled = own
                    .iter()
                    .zip(&written.aggr_expr)
                    .map(|(column, call)| Ok(named_as(or_default(column.clone(), call, plan.schema())?, column)));
                let filled = filled.collect::<Result<_>>()?;
                self.only(Pushed { plan, keys: domain.keys }, filled)
            }
            [Expr::GroupingSet(GroupingSet::GroupingSets(sets))] => {
                let parts: Vec<_> = sets.iter().map(|set| one_set(written, set).map(Arc::new)).try_collect()?;
                self.united(&parts, own)
            }
            [Expr::GroupingSet(_)] => Err(refused("a subquery with such groups")),
            _ => self.grouped(written),
        }
    }
}

fn is_sorted(plan: &LogicalPlan) -> bool {
    match plan {
        LogicalPlan::Projection(_) | LogicalPlan::SubqueryAlias(_) | LogicalPlan::Filter(_) | LogicalPlan::Limit(_) => {
            is_sorted(plan.inputs()[0])
        }
        other => matches!(other, LogicalPlan::Sort(_)),
    }
}

/// The rows of one grouping set, with the columns of them all.
fn one_set(written: &Aggregate, set: &[Expr]) -> Result<LogicalPlan> {
    let of_grouping = |call: &Expr| match call.clone().unalias() {
        Expr::AggregateFunction(own) if own.func.name() == "grouping" => {
            Some(lit(own.params.args.iter().fold(0, |bits, key| 2 * bits + i32::from(!set.contains(key)))))
        }
        _ => None,
    };
    let calls = written.aggr_expr.iter().filter(|call| of_grouping(call).is_none()).cloned();
    let calls = calls.chain([count(lit(1_i64)).alias("rows of the set")]).collect();
    let plan = LogicalPlan::Aggregate(Aggregate::try_new(Arc::clone(&written.input), set.to_vec(), calls)?);
    let keys = grouping_set_to_exprlist(&written.group_expr)?;
    let mut exprs = Vec::new();
    for (at, (table, field)) in written.schema.iter().enumerate() {
        let column = Expr::from((table, field));
        let value = match at.checked_sub(keys.len()) {
            None if set.contains(keys[at]) => column.clone(),
            None => lit(ScalarValue::try_from(field.data_type())?),
            Some(0) => lit(ScalarValue::new_zero(field.data_type())?),
            Some(after) => of_grouping(&written.aggr_expr[after - 1]).unwrap_or(column.clone()),
        };
        exprs.push(named_as(value, &column));
    }
    project(plan, exprs)
}
