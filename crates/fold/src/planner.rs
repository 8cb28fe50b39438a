//! The planners: one that puts folds into a logical plan, and DataFusion's own, taught to run them.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::Session;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::execution::context::QueryPlanner;
use datafusion::logical_expr::physical_planning_context::PhysicalPlanningContext;
use datafusion::logical_expr::{Explain, LogicalPlan, UserDefinedLogicalNode};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_planner::{DefaultPhysicalPlanner, ExtensionPlanner, PhysicalPlanner};
use futures::future::BoxFuture;

use super::exec::FoldExec;
use super::node::FoldNode;
use super::staging::{Runner, reads_scenarios, stage};
use bydegree_core::boxed::forward;
use bydegree_core::notes::Notes;

/// Another planner, which is given plans with their small parts run and their sums folded.
///
/// This is not a rule of the optimizer because a rule cannot wait for rows.
#[derive(Debug)]
pub struct FoldingPlanner {
    pub planner: Arc<dyn QueryPlanner + Send + Sync>,
    pub notes: Notes,
}

impl QueryPlanner for FoldingPlanner {
    forward!(create_physical_plan to boxed_create_physical_plan);
}

impl FoldingPlanner {
    fn boxed_create_physical_plan<'a>(
        &'a self,
        plan: &'a LogicalPlan,
        session: &'a dyn Session,
    ) -> BoxFuture<'a, Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move {
            let Some(state) = session.as_any().downcast_ref::<SessionState>().filter(|_| reads_scenarios(plan)) else {
                return self.planner.create_physical_plan(plan, session).await;
            };
            let runner = Runner { state, planner: &*self.planner, notes: &self.notes };
            let folded = async |plan: &LogicalPlan| {
                let staged = stage(plan.clone(), &runner).await?;
                runner.fold(if staged.transformed { runner.optimize(staged.data)? } else { staged.data })
            };
            let plan = match plan {
                LogicalPlan::Explain(explain) if !explain.logical_optimization_succeeded => plan.clone(),
                LogicalPlan::Explain(explain) => {
                    LogicalPlan::Explain(Explain { plan: Arc::new(folded(&explain.plan).await?), ..explain.clone() })
                }
                _ => folded(plan).await?,
            };
            self.planner.create_physical_plan(&plan, session).await
        })
    }
}

/// DataFusion's planner, and folds.
#[derive(Debug)]
pub struct Planner;

impl QueryPlanner for Planner {
    forward!(create_physical_plan to boxed_create_physical_plan);
}

impl Planner {
    fn boxed_create_physical_plan<'a>(
        &'a self,
        plan: &'a LogicalPlan,
        session: &'a dyn Session,
    ) -> BoxFuture<'a, Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move {
            DefaultPhysicalPlanner::with_extension_planners(vec![Arc::new(Self)])
                .create_physical_plan(plan, session)
                .await
        })
    }
}

#[async_trait]
impl ExtensionPlanner for Planner {
    async fn plan_extension(
        &self,
        _: &dyn PhysicalPlanner,
        node: &dyn UserDefinedLogicalNode,
        _: &[&LogicalPlan],
        inputs: &[Arc<dyn ExecutionPlan>],
        _: &dyn Session,
        _: &PhysicalPlanningContext,
    ) -> Result<Option<Arc<dyn ExecutionPlan>>> {
        Ok(node
            .as_any()
            .downcast_ref::<FoldNode>()
            .map(|node| Arc::new(FoldExec::new(node.clone(), Arc::clone(&inputs[0]))) as _))
    }
}
