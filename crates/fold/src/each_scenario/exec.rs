//! The operator, which takes a few scenarios at a time through a program.

use std::fmt;
use std::sync::Arc;

use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, PlanProperties};
use futures::TryStreamExt;
use futures::future::ready;

use super::program::Program;
use bydegree_core::operator;
use bydegree_core::operators::unordered;

#[derive(Debug, Clone)]
pub(super) struct EachScenarioExec {
    pub program: Arc<Program>,
    /// The program runs its scans itself. These only show them in the plan.
    scans: Vec<Arc<dyn ExecutionPlan>>,
    properties: Arc<PlanProperties>,
}

impl EachScenarioExec {
    pub fn new(program: Program) -> Self {
        let properties = unordered(Arc::clone(&program.tree.schema), program.scans.scans[0].partitions).into();
        Self { scans: program.shown.clone(), program: Arc::new(program), properties }
    }
}

impl DisplayAs for EachScenarioExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "EachScenarioExec: {}", self.program.tree)
    }
}

impl ExecutionPlan for EachScenarioExec {
    operator!(named "EachScenarioExec", properties);

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        self.scans.iter().collect()
    }

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false; self.scans.len()]
    }

    fn with_new_children(self: Arc<Self>, scans: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Arc::new(Self { scans, ..Self::clone(&self) }))
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let program = Arc::clone(&self.program);
        let scanned = program.scans.batches(partition, program.piece(context.session_config().batch_size()));
        let results = scanned.and_then(move |scanned| ready(program.run(&scanned)));
        let filled = results.try_filter(|batch| ready(batch.num_rows() > 0));
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), filled)))
    }
}
