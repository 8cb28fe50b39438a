//! The operator that has the cluster run part of a plan, and reads the result.

use std::fmt;
use std::sync::Arc;

use ballista_core::execution_plans::execute_physical_plan;
use ballista_core::extension::SessionConfigExt;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, PlanProperties, displayable};
use datafusion_proto::protobuf::PhysicalPlanNode;
use futures::{TryFutureExt, TryStreamExt};
use itertools::Itertools;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::codec::Codec;
use super::remote::unordered;
use crate::error::Error;
use crate::io::redact;

/// Ballista wraps and escapes a task's error several times. Ours go between these marks, in a form that survives.
const MARKS: (&str, &str) = ("[bydegree:", "]");

pub fn marked(error: DataFusionError) -> DataFusionError {
    match Error::from(error) {
        Error::Query(other) => *other,
        ours => {
            let text = redact(&ours.to_string());
            DataFusionError::Execution(format!(
                "{}{}{}",
                MARKS.0,
                utf8_percent_encode(&text, NON_ALPHANUMERIC),
                MARKS.1
            ))
        }
    }
}

fn explained(url: &str, error: &DataFusionError) -> DataFusionError {
    let text = error.strip_backtrace();
    let problem = match text.split_once(MARKS.0).and_then(|(_, rest)| rest.split_once(MARKS.1)) {
        Some((ours, _)) => format!("on the cluster: {}", percent_decode_str(ours).decode_utf8_lossy()),
        None => format!(
            "the cluster at {url} could not finish the query. If an executor or the scheduler stopped, run it again\n{text}"
        ),
    };
    Error::Data(problem).into()
}

#[derive(Debug)]
pub struct ClusterExec {
    url: String,
    plan: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
}

impl ClusterExec {
    /// Its one partition has all of the plan's, one after another.
    pub fn new(url: &str, plan: Arc<dyn ExecutionPlan>) -> Self {
        Self { url: url.to_owned(), properties: unordered(plan.schema(), 1), plan }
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
        let (url, plan, config) = (self.url.clone(), Arc::clone(&self.plan), context.session_config().clone());
        let run = async move {
            let (settings, codec) = (config.ballista_config(), Codec::default());
            execute_physical_plan::<PhysicalPlanNode>(url, &settings, plan, &codec, context.session_id(), config).await
        };
        let url = self.url.clone();
        let batches = run.try_flatten_stream().map_err(move |error| explained(&url, &error));
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
    }
}
