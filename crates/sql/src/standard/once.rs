//! Parts of a query that are run first, and once, wherever their rows are used.
//!
//! DataFusion runs a part again for each use. Two runs differ if it draws random numbers, breaks ties or adds up doubles
//! on several threads, and rows that should match then do not.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use datafusion::catalog::cte_worktable::CteWorkTable;
use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::catalog::{MemTable, Session};
use datafusion::common::DFSchemaRef;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNodeRecursion};
use datafusion::datasource::provider_as_source;
use datafusion::error::Result;
use datafusion::execution::context::QueryPlanner;
use datafusion::execution::memory_pool::MemoryConsumer;
use datafusion::logical_expr::{Expr, Extension, LogicalPlan, LogicalPlanBuilder, UserDefinedLogicalNodeCore};
use datafusion::physical_plan::{ExecutionPlan, execute_stream};
use futures::TryStreamExt;
use futures::future::BoxFuture;

use super::exprs::{columns, named_as, project, step_has};
use bydegree_core::arrays::bytes_in;
use bydegree_core::boxed::forward;

/// Copies of it have one number, whatever the optimizer makes of their inputs.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Once {
    pub number: u64,
    input: LogicalPlan,
}

impl PartialOrd for Once {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.number.partial_cmp(&other.number).filter(|order| order.is_ne() || self == other)
    }
}

impl UserDefinedLogicalNodeCore for Once {
    fn name(&self) -> &str {
        "Once"
    }

    fn inputs(&self) -> Vec<&LogicalPlan> {
        vec![&self.input]
    }

    fn schema(&self) -> &DFSchemaRef {
        self.input.schema()
    }

    fn expressions(&self) -> Vec<Expr> {
        Vec::new()
    }

    fn fmt_for_explain(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Once")
    }

    fn with_exprs_and_inputs(&self, _: Vec<Expr>, mut inputs: Vec<LogicalPlan>) -> Result<Self> {
        Ok(Self { number: self.number, input: inputs.swap_remove(0) })
    }
}

/// A step of a recursive query is left as it is, since its rows exist only while that runs.
pub fn once(input: LogicalPlan) -> LogicalPlan {
    static NUMBERS: AtomicU64 = AtomicU64::new(0);
    if as_once(&input).is_some() || reads_work_table(&input) {
        return input;
    }
    LogicalPlan::Extension(Extension { node: Arc::new(Once { number: NUMBERS.fetch_add(1, Relaxed), input }) })
}

pub fn as_once(plan: &LogicalPlan) -> Option<&Once> {
    let LogicalPlan::Extension(extension) = plan else { return None };
    extension.node.as_any().downcast_ref()
}

/// What a step runs once, if that is all that it does.
pub fn input_of(plan: &LogicalPlan) -> Option<&LogicalPlan> {
    as_once(plan).map(|once| &once.input)
}

pub fn reads_work_table(plan: &LogicalPlan) -> bool {
    let look = |step: &LogicalPlan| {
        Ok(match step {
            LogicalPlan::RecursiveQuery(_) => TreeNodeRecursion::Jump,
            LogicalPlan::TableScan(scan)
                if source_as_provider(&scan.source).is_ok_and(|table| table.is::<CteWorkTable>()) =>
            {
                TreeNodeRecursion::Stop
            }
            _ => TreeNodeRecursion::Continue,
        })
    };
    plan.apply_with_subqueries(look).is_ok_and(|end| end == TreeNodeRecursion::Stop)
}

/// Whether every run of a plan is sure to give the same rows.
pub fn is_repeatable(plan: &LogicalPlan) -> bool {
    use LogicalPlan::*;
    let look = |step: &LogicalPlan| {
        Ok(match step {
            _ if as_once(step).is_some() => TreeNodeRecursion::Jump,
            Aggregate(_) | Window(_) | Limit(_) | Distinct(datafusion::logical_expr::Distinct::On(_)) => {
                TreeNodeRecursion::Stop
            }
            _ if step_has(step, Expr::is_volatile_node) => TreeNodeRecursion::Stop,
            _ => TreeNodeRecursion::Continue,
        })
    };
    plan.apply_with_subqueries(look).is_ok_and(|end| end != TreeNodeRecursion::Stop)
}

/// Another planner, which is given plans with those parts' rows in their place.
#[derive(Debug)]
pub struct OncePlanner(pub Arc<dyn QueryPlanner + Send + Sync>);

impl QueryPlanner for OncePlanner {
    forward!(create_physical_plan to boxed_create_physical_plan);
}

/// One that has no other within it.
fn innermost(plan: &LogicalPlan) -> Result<Option<Once>> {
    let mut found = None;
    plan.apply_with_subqueries(|step| {
        found = as_once(step).cloned();
        Ok(if found.is_some() { TreeNodeRecursion::Stop } else { TreeNodeRecursion::Continue })
    })?;
    found.map_or(Ok(None), |once| Ok(innermost(&once.input)?.or(Some(once))))
}

impl OncePlanner {
    fn boxed_create_physical_plan<'a>(
        &'a self,
        plan: &'a LogicalPlan,
        session: &'a dyn Session,
    ) -> BoxFuture<'a, Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move {
            let mut plan = plan.clone();
            let memory = MemoryConsumer::new("rows that a query uses more than once")
                .register(&session.runtime_env().memory_pool);
            while let Some(once) = innermost(&plan)? {
                let mut rows = None;
                if !matches!(plan, LogicalPlan::Explain(_)) {
                    let apart = columns(&once.input)
                        .into_iter()
                        .zip(1..)
                        .map(|(column, number)| column.alias(format!("c{number}")));
                    let part = self.0.create_physical_plan(&project(once.input.clone(), apart)?, session).await?;
                    let schema = part.schema();
                    let keep = |batch| async { memory.try_grow(bytes_in(&batch)?).map(|()| batch) };
                    let batches = execute_stream(part, session.task_ctx())?.and_then(keep).try_collect().await?;
                    let table = provider_as_source(Arc::new(MemTable::try_new(schema, vec![batches])?));
                    rows = Some(LogicalPlanBuilder::scan(format!("once_{}", once.number), table, None)?.build()?);
                }
                plan = in_place_of(plan, &once, rows.as_ref())?;
            }
            self.0.create_physical_plan(&plan, session).await
        })
    }
}

/// With no rows, the part itself takes its place.
fn in_place_of(plan: LogicalPlan, once: &Once, rows: Option<&LogicalPlan>) -> Result<LogicalPlan> {
    let replace = |step: LogicalPlan| match (as_once(&step).filter(|own| own.number == once.number), rows) {
        (Some(own), None) => Ok(Transformed::yes(own.input.clone())),
        (Some(_), Some(rows)) => {
            let named = columns(rows).into_iter().zip(columns(&step)).map(|(column, name)| named_as(column, &name));
            project(rows.clone(), named).map(Transformed::yes)
        }
        (None, _) => Ok(Transformed::no(step)),
    };
    plan.transform_down_with_subqueries(replace).data()
}
