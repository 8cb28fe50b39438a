//! The operator that has the cluster run part of a plan, and reads the result.

use std::fmt;
use std::sync::Arc;

use ballista_core::execution_plans::execute_physical_plan;
use ballista_core::extension::SessionConfigExt;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, PlanProperties, displayable};
use datafusion_proto::protobuf::PhysicalPlanNode;
use futures::{TryFutureExt, TryStreamExt};
use itertools::Itertools;

use super::codec::Codec;
use super::failure::explained;
use crate::operators::unordered;

#[derive(Debug)]
pub struct ClusterExec {
    url: String,
    plan: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
}

impl ClusterExec {
    /// Its one partition has all of the plan's, one after another.
    pub fn new(url: &str, plan: Arc<dyn ExecutionPlan>) -> Self {
        Self { url: url.to_owned(), properties: unordered(plan.schema(), 1).into(), plan }
    }
}

impl DisplayAs for ClusterExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        let plan = displayable(&*self.plan).indent(false).to_string();
        write!(f, "ClusterExec: {}{}", self.url, plan.lines().map(|line| format!("\n  | {line}")).join(""))
    }
}

impl ExecutionPlan for ClusterExec {
    fn name(&self) -> &str {
        "ClusterExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        Vec::new()
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(self: Arc<Self>, _: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(self)
    }

    fn execute(&self, _: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let url = self.url.clone();
        let plan = Arc::clone(&self.plan);
        let config = context.session_config().clone();
        let run = async move {
            let settings = config.ballista_config();
            let codec = Codec::default();
            execute_physical_plan::<PhysicalPlanNode>(url, &settings, plan, &codec, context.session_id(), config).await
        };
        let url = self.url.clone();
        let batches = run.try_flatten_stream().map_err(move |error| explained(&url, &error));
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
    }
}
