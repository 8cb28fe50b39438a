//! An aggregate that a query uses more than once, as it may by `WITH`, is run once if its result is small.
//!
//! Filters have been pushed down by now. So two uses that need different rows differ, and each keeps its own filters.

use std::sync::Arc;

use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::tree_node::{Transformed, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::{Aggregate, LogicalPlan};

use super::runner::{Runner, known, reads_scenarios};
use crate::lift::is_movable;

/// The tables that a plan scans, which its equality does not look at. None if two runs of it may differ.
fn sources(plan: &LogicalPlan) -> Option<Vec<*const ()>> {
    let mut sources = Vec::new();
    let end = plan.apply_with_subqueries(|step| {
        if let LogicalPlan::TableScan(scan) = step {
            sources.push(Arc::as_ptr(&source_as_provider(&scan.source)?).cast());
        }
        Ok(if is_movable(step) { TreeNodeRecursion::Continue } else { TreeNodeRecursion::Stop })
    });
    (end.ok()? == TreeNodeRecursion::Continue).then_some(sources)
}

fn are_same(one: &LogicalPlan, other: &LogicalPlan) -> bool {
    one == other && sources(one).is_some_and(|own| Some(own) == sources(other))
}

/// With a row for each scenario and year, it is large, or else it is folded at next to no cost.
fn keeps_every_row(aggregate: &Aggregate) -> bool {
    ["scenario", "year"].iter().all(|name| aggregate.schema.has_column_with_unqualified_name(name))
}

/// The outermost that is repeated, and is not among those `tried`.
fn next(plan: &LogicalPlan, tried: &[LogicalPlan]) -> Result<Option<LogicalPlan>> {
    let mut all = Vec::new();
    plan.apply_with_subqueries(|step| {
        if matches!(step, LogicalPlan::Aggregate(own) if !keeps_every_row(own) && reads_scenarios(step)) {
            all.push(step.clone());
        }
        let is_recursive = matches!(step, LogicalPlan::RecursiveQuery(_));
        Ok(if is_recursive { TreeNodeRecursion::Jump } else { TreeNodeRecursion::Continue })
    })?;
    let is_repeated = |at: &usize| all[at + 1..].iter().any(|other| are_same(&all[*at], other));
    Ok((0..all.len()).filter(|at| !tried.contains(&all[*at])).find(is_repeated).map(|at| all[at].clone()))
}

pub async fn stage(plan: LogicalPlan, runner: &Runner<'_>) -> Result<Transformed<LogicalPlan>> {
    let (mut plan, mut tried) = (Transformed::no(plan), Vec::new());
    while let Some(repeated) = next(&plan.data, &tried)? {
        let inner = super::from_the_bottom(repeated.clone(), runner).await?.data;
        let Some(rows) = runner.rows(inner).await? else {
            tried.push(repeated);
            continue;
        };
        let rows = known(rows, &repeated.schema().columns())?;
        let replace =
            |step| Ok(if are_same(&step, &repeated) { Transformed::yes(rows.clone()) } else { Transformed::no(step) });
        plan = Transformed::yes(plan.data.transform_down_with_subqueries(replace)?.data);
    }
    Ok(plan)
}
