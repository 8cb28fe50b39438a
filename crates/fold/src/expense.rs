//! Warns, while a query is planned, that it will go through very many cells, and says what kept them from being folded.

use datafusion::catalog::Session;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::{Aggregate, Expr, LogicalPlan};
use itertools::Itertools;

use super::aggregate::fold;
use super::lift::{Lifted, is_cube, is_movable, lift};
use super::node::FoldNode;
use super::request::Strategy;
use bydegree_core::notes::Notes;

const MANY_CELLS: f64 = 1e9;

const SUM_FIRST: &str = "Sum the cells first, by scenario, year and the labels that you need, as the views totals and \
    national_damages do, and use those sums";
const NARROW: &str = "keep fewer scenarios, years or sectors with WHERE";

/// The nearest step above some cells that needs them all, or that cuts them short.
pub enum Consumer {
    Result,
    Limit,
    Step(Box<LogicalPlan>),
}

impl Consumer {
    /// None for a step that passes rows on as they come.
    pub fn of(plan: &LogicalPlan) -> Option<Self> {
        match plan {
            LogicalPlan::Limit(limit) if limit.fetch.is_some() => Some(Self::Limit),
            LogicalPlan::Aggregate(_) | LogicalPlan::Sort(_) | LogicalPlan::Window(_) => {
                Some(Self::Step(Box::new(plan.clone())))
            }
            _ => None,
        }
    }

    /// Why each cell is needed, and what to try.
    fn obstacle(&self) -> Result<(String, &'static str)> {
        let Self::Step(step) = self else { return Ok(("its result has a row for each".into(), SUM_FIRST)) };
        Ok(match &**step {
            LogicalPlan::Aggregate(aggregate) => obstacle_to(aggregate, is_movable(step))?,
            LogicalPlan::Sort(sort) => (
                format!("ORDER BY {} compares them all", sort.expr.iter().map(|key| text(&key.expr)).join(", ")),
                SUM_FIRST,
            ),
            window => (format!("{} reads each one", window.expressions().iter().map(text).join(" and ")), SUM_FIRST),
        })
    }
}

fn text(expr: &Expr) -> String {
    expr.clone().unalias_nested().data.human_display().to_string()
}

fn reads_value(expr: &Expr) -> bool {
    expr.column_refs().iter().any(|column| column.name.ends_with("_impacts"))
}

/// The first condition under a plan that reads the value of a cell.
fn test_of_values(plan: &LogicalPlan) -> Result<Option<String>> {
    let mut found = None;
    plan.apply(|step| {
        let conditions = match step {
            LogicalPlan::TableScan(scan) => scan.filters.clone(),
            LogicalPlan::Filter(_) | LogicalPlan::Join(_) => step.expressions(),
            _ => Vec::new(),
        };
        found = conditions.iter().find(|condition| reads_value(condition)).map(text);
        Ok(if found.is_some() { TreeNodeRecursion::Stop } else { TreeNodeRecursion::Continue })
    })?;
    Ok(found)
}

fn obstacle_to(aggregate: &Aggregate, is_movable: bool) -> Result<(String, &'static str)> {
    let folds = |keys: &[Expr], calls: &[Expr]| {
        Ok::<_, datafusion::error::DataFusionError>(
            fold(&Aggregate::try_new(aggregate.input.clone(), keys.to_vec(), calls.to_vec())?)?.is_some(),
        )
    };
    let input = lift(&aggregate.input)?;
    if input.iter().any(|branch| !branch.amount_filters.is_empty())
        && let Some(condition) = test_of_values(&aggregate.input)?
    {
        return Ok((format!("the condition {condition} tests each value before it is summed"), SUM_FIRST));
    } else if !is_cube(&input) || !is_movable {
        let advice = "Sum the cells in a subquery of their own, and do the rest to those sums";
        return Ok((
            "a join, a union or a function such as random() comes between the cells and their sum".into(),
            advice,
        ));
    }
    for key in aggregate.group_expr.chunks(1) {
        if !folds(key, &[])? {
            return Ok((format!("GROUP BY {} reads each value", text(&key[0])), SUM_FIRST));
        }
    }
    for call in aggregate.aggr_expr.chunks(1) {
        let is_extreme = matches!(call[0].clone().unalias_nested().data, Expr::AggregateFunction(call)
            if ["min", "max"].contains(&call.func.name()));
        if is_extreme && reads_value(&call[0]) || !folds(&aggregate.group_expr, call)? {
            return Ok((format!("{} is not a sum, mean or count of weighted values", text(&call[0])), SUM_FIRST));
        }
    }
    Ok(("its keys and weights keep every scenario and year apart".into(), "Group by fewer labels"))
}

/// About how many scenarios and years a branch reads.
fn scenario_years(lifted: &Lifted, session: &dyn Session) -> Result<f64> {
    Ok(lifted.rows.plan(session, None, &lifted.scan_filters)?.estimated_rows as f64)
}

/// About how many rows some branches give, at most.
pub fn estimated_rows(branches: &[Lifted], session: &dyn Session) -> Result<f64> {
    branches.iter().map(|lifted| Ok(scenario_years(lifted, session)? * lifted.width()? as f64)).sum()
}

pub struct Watch<'a> {
    pub session: &'a dyn Session,
    pub notes: &'a Notes,
}

impl Watch<'_> {
    /// Looks at a step that stays as it is.
    pub fn unfolded(&self, plan: &LogicalPlan, consumer: &Consumer) -> Result<()> {
        let branches = if matches!(plan, LogicalPlan::TableScan(_)) { lift(plan)? } else { Vec::new() };
        if is_cube(&branches) && is_large(&branches[0]) {
            self.warn(estimated_rows(&branches, self.session)?, consumer)?;
        }
        Ok(())
    }

    /// Looks at a step that became a fold, which may still give a row for each scenario, year and group of cells.
    pub fn folded(&self, plan: &LogicalPlan, folded: &LogicalPlan, consumer: &Consumer) -> Result<()> {
        let mut groups = 0;
        let mut compares = false;
        folded.apply(|step| {
            if let LogicalPlan::Extension(extension) = step
                && let Some(node) = extension.node.as_any().downcast_ref::<FoldNode>()
                && node.fold.strategy == Strategy::EachRow
            {
                let candidates = node.fold.candidates.first();
                groups += candidates.map_or(node.fold.labels.num_rows(), |candidates| candidates.values.counts.len());
                compares |= candidates.is_some();
            }
            Ok(TreeNodeRecursion::Continue)
        })?;
        let input = if let LogicalPlan::Aggregate(aggregate) = plan { &aggregate.input } else { plan };
        let branches = if groups > 1 { lift(input)? } else { Vec::new() };
        let Some(first) = branches.first().filter(|first| is_large(first)) else { return Ok(()) };
        let own = Consumer::of(plan).filter(|_| compares || matches!(consumer, Consumer::Result));
        self.warn(scenario_years(first, self.session)? * groups as f64, own.as_ref().unwrap_or(consumer))
    }

    fn warn(&self, cells: f64, consumer: &Consumer) -> Result<()> {
        if cells > MANY_CELLS && !matches!(consumer, Consumer::Limit) {
            let (obstacle, advice) = consumer.obstacle()?;
            let text = format!(
                "this query will go through up to {:.1} billion cells one by one, because {obstacle}. {advice}, or {NARROW}",
                cells / 1e9
            );
            self.notes.refuse(std::slice::from_ref(&text))?;
            self.notes.warn_once(&text);
        }
        Ok(())
    }
}

/// Whether the whole cube has so many cells, which is quicker to tell than how many a query reads.
fn is_large(lifted: &Lifted) -> bool {
    let cells = lifted.cube.as_ref().and_then(|cube| cube.cells().ok()).map_or(0, |cells| cells.cells.len());
    let rows = lifted.rows.ensemble.estimated_scenarios() * lifted.rows.years.clone().count();
    lifted.cells.pairing.is_some() || rows as f64 * cells as f64 > MANY_CELLS
}
