//! Adds the checkpoints to a plan, after every optimizer has seen it.

use std::sync::Arc;

use datafusion::catalog::Session;
use datafusion::error::Result;
use datafusion::execution::context::QueryPlanner;
use datafusion::logical_expr::LogicalPlan;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::execution_plan::replace_children_if_necessary;
use futures::future::BoxFuture;

use super::backlog::{Backlog, End};
use super::control::Control;
use super::operator::CheckpointExec;
use super::{join, window};
use bydegree_core::boxed::forward;

tokio::task_local! {
    /// A table may plan its own scan. That gets its checkpoints with the whole query, which is still to be optimized.
    static IS_PLANNING: ();
}

/// Another planner, whose plans can be interrupted.
#[derive(Debug)]
pub struct InterruptiblePlanner(pub Arc<dyn QueryPlanner + Send + Sync>);

impl QueryPlanner for InterruptiblePlanner {
    forward!(create_physical_plan to boxed_create_physical_plan);
}

impl InterruptiblePlanner {
    fn boxed_create_physical_plan<'a>(
        &'a self,
        plan: &'a LogicalPlan,
        session: &'a dyn Session,
    ) -> BoxFuture<'a, Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move {
            // A cluster is sent functions by name, and must be given the ones that it knows.
            let plan = if is_distributed(session) { plan.clone() } else { window::with_checkpoints(plan)? };
            let planning = self.0.create_physical_plan(&plan, session);
            if IS_PLANNING.try_with(|()| ()).is_ok() {
                return planning.await;
            }
            with_checkpoints(IS_PLANNING.scope((), planning).await?, &Control::within_current(), true, None)
        })
    }
}

/// Part of a plan that another process made, with checkpoints that obey `control`.
pub fn interruptible(plan: Arc<dyn ExecutionPlan>, control: &Arc<Control>) -> Result<Arc<dyn ExecutionPlan>> {
    with_checkpoints(plan, control, false, None)
}

fn with_checkpoints(
    plan: Arc<dyn ExecutionPlan>,
    control: &Arc<Control>,
    is_root: bool,
    backlog_above: Option<Arc<Backlog>>,
) -> Result<Arc<dyn ExecutionPlan>> {
    let own = Backlog::of(&*plan);
    let children =
        plan.children().into_iter().map(|child| with_checkpoints(Arc::clone(child), control, false, own.clone()));
    let children = children.collect::<Result<_>>()?;
    let operator = replace_children_if_necessary(join::with_checkpoint(plan)?, children)?;
    let backlog_ends = own.map(End::Output).into_iter().chain(backlog_above.map(End::Input)).collect();
    Ok(Arc::new(CheckpointExec::new(operator, control, is_root, backlog_ends)))
}

/// The rule that, if a session has it, sends work to a cluster.
pub const DISTRIBUTING_RULE: &str = "distribute";

pub fn is_distributed(session: &dyn Session) -> bool {
    session.physical_optimizers().iter().any(|rule| rule.name() == DISTRIBUTING_RULE)
}
