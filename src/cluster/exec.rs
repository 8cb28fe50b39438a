//! The operator that has the cluster run part of a plan, and reads the result.

use std::fmt;
use std::sync::Arc;

use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, PlanProperties, displayable, execute_stream,
};
use futures::{StreamExt, TryFutureExt, TryStreamExt, stream};
use itertools::Itertools;
use tokio::runtime::Handle;

use super::failure::Failure;
use super::job::{Job, Rows};
use super::link::Link;
use bydegree_core::notes::Notes;
use bydegree_core::operator;
use bydegree_core::operators::unordered;

#[derive(Debug, Clone)]
pub struct ClusterExec {
    pub link: Link,
    pub notes: Notes,
    pub plan: Arc<dyn ExecutionPlan>,
    /// If the plan reads a user's table: what gives the same rows when only the client can read that.
    fallback: Option<Arc<dyn ExecutionPlan>>,
    properties: Arc<PlanProperties>,
}

/// Ends a job whose rows were not all read.
struct Unfinished(Option<Job>);

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some((job, runtime)) = self.0.take().zip(Handle::try_current().ok()) {
            runtime.spawn(job.end());
        }
    }
}

impl ClusterExec {
    /// Its one partition has all of the plan's, one after another.
    pub fn new(
        link: &Link,
        notes: &Notes,
        plan: Arc<dyn ExecutionPlan>,
        fallback: Option<Arc<dyn ExecutionPlan>>,
    ) -> Self {
        Self {
            link: link.clone(),
            notes: notes.clone(),
            properties: unordered(plan.schema(), 1).into(),
            plan,
            fallback,
        }
    }

    async fn rows(self, context: Arc<TaskContext>) -> crate::Result<Rows> {
        let job = Job::new(&self.link);
        let mut unfinished = Unfinished(Some(job.clone()));
        match (job.run(self.plan, context.session_config(), &self.notes).await, self.fallback) {
            (Ok(rows), _) => {
                let end = async move { futures::future::OptionFuture::from(unfinished.0.take().map(Job::end)).await };
                Ok(rows.chain(stream::once(end).filter_map(async |_| None)).boxed())
            }
            (Err(Failure::Declined(reason)), Some(fallback)) => {
                self.notes.note("declined table", || {
                    format!("{reason}. So the rows that it is joined to come to this machine. To join on the cluster, put it on S3 or a shared disk")
                });
                Ok(execute_stream(fallback, context)?.err_into().boxed())
            }
            (Err(failure), _) => Err(failure.into()),
        }
    }
}

impl DisplayAs for ClusterExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        let plan = displayable(&*self.plan).indent(false).to_string();
        let lines = plan.lines().map(|line| format!("\n  | {line}")).join("");
        write!(f, "ClusterExec: {}{lines}", self.link.url())
    }
}

impl ExecutionPlan for ClusterExec {
    operator!(named "ClusterExec", properties, leaf);

    fn execute(&self, _: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let batches = self.clone().rows(context).try_flatten_stream().err_into();
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), batches)))
    }
}
