//! The operator, which cuts the scan's batches between scenarios and takes each piece through the steps.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::internal_err;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, PlanProperties};
use futures::{TryStreamExt, stream};
use itertools::Itertools;

use super::Chain;
use crate::exec::gives_whole_scenarios;
use bydegree_core::operator;
use bydegree_core::operators::unordered;
use bydegree_core::stretches::stretches;

/// A piece makes about so many rows, which stay in a core's cache from step to step.
const PIECE_ROWS: usize = 1 << 15;

#[derive(Debug)]
pub(super) struct EachScenarioExec {
    pub chain: Arc<Chain>,
    input: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
}

impl EachScenarioExec {
    pub fn new(chain: Chain, schema: SchemaRef) -> Self {
        let properties = unordered(schema, chain.scan.output_partitioning().partition_count()).into();
        Self { input: Arc::clone(&chain.scan), chain: Arc::new(chain), properties }
    }
}

impl Chain {
    fn pieces(&self, batch: &RecordBatch) -> Result<Vec<RecordBatch>> {
        let scenarios = stretches([batch.column(self.scenario)], batch.num_rows())?;
        let sized = scenarios.into_iter().map(|rows| (self.rows_from(rows.len()), rows));
        let joined =
            sized.coalesce(|a, b| if a.0 < PIECE_ROWS { Ok((a.0 + b.0, a.1.start..b.1.end)) } else { Err((a, b)) });
        Ok(joined.map(|(_, rows)| batch.slice(rows.start, rows.len())).collect())
    }

    /// None if no row is left.
    fn run(&self, mut batch: RecordBatch) -> Result<Option<RecordBatch>> {
        for step in &self.steps {
            let Some(next) = step.run(&batch)?.filter(|next| next.num_rows() > 0) else { return Ok(None) };
            batch = next;
        }
        Ok(Some(batch))
    }
}

impl DisplayAs for EachScenarioExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "EachScenarioExec: {}", self.chain.steps.iter().filter_map(|step| step.summary()).format("; then "))
    }
}

impl ExecutionPlan for EachScenarioExec {
    operator!(named "EachScenarioExec", properties, unary);

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false]
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Arc::new(Self::new(Chain { scan: children.swap_remove(0), ..Chain::clone(&self.chain) }, self.schema())))
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        if !gives_whole_scenarios(&*self.input) {
            return internal_err!("each scenario must be in one batch, but the input may split them");
        }
        let chain = Arc::clone(&self.chain);
        let results = self.input.execute(partition, context)?.and_then(move |batch| {
            let (pieces, chain) = (chain.pieces(&batch), Arc::clone(&chain));
            let run = |pieces: Vec<_>| pieces.into_iter().filter_map(move |piece| chain.run(piece).transpose());
            std::future::ready(pieces.map(|pieces| stream::iter(run(pieces))))
        });
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), results.try_flatten())))
    }
}
