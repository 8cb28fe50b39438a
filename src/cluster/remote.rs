//! A scan or a fold on its way through the cluster. It becomes the real operator on an executor.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch, UInt32Array};
use datafusion::arrow::datatypes::{SchemaRef, UInt32Type};
use datafusion::common::internal_err;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, PlanProperties, displayable,
};
use futures::{StreamExt, TryFutureExt, TryStreamExt, stream};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::failure::marked;
use super::fold_spec::FoldSpec;
use super::scan_spec::ScanSpec;
use super::worker::Worker;
use crate::fold::FoldExec;
use crate::operators::unordered;
use crate::scenario::ScenarioScanExec;

#[derive(Debug, Serialize, Deserialize)]
pub enum Spec {
    Scan(ScanSpec),
    Fold(FoldSpec),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct RemoteOperator {
    pub spec: Spec,
    /// The real operator's line in `EXPLAIN`.
    summary: String,
}

#[derive(Debug)]
pub struct RemoteExec {
    pub operator: Arc<RemoteOperator>,
    /// A fold's rows. For a scan, the numbers of the parts to scan: Ballista shares out the partitions only of sources
    /// that it knows, so each number is a partition of a table in memory.
    input: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
    /// Present on an executor.
    worker: Option<Arc<Worker>>,
}

impl RemoteExec {
    pub fn new(
        operator: Arc<RemoteOperator>,
        schema: SchemaRef,
        input: Arc<dyn ExecutionPlan>,
        worker: Option<Arc<Worker>>,
    ) -> Self {
        Self {
            operator,
            properties: unordered(schema, input.output_partitioning().partition_count()).into(),
            input,
            worker,
        }
    }

    /// What stands in for an operator, if it is one of ours.
    pub fn standing_for(plan: &dyn ExecutionPlan) -> Result<Option<Self>> {
        let (spec, input) = if let Some(scan) = plan.downcast_ref::<ScenarioScanExec>() {
            let spec = ScanSpec::of(scan)?;
            let part =
                |part| RecordBatch::try_from_iter([("part", Arc::new(UInt32Array::from(vec![part])) as ArrayRef)]);
            let parts: Vec<_> =
                (0..spec.partitions as u32).map(|number| part(number).map(|batch| vec![batch])).try_collect()?;
            (Spec::Scan(spec), MemorySourceConfig::try_new_exec(&parts, part(0)?.schema(), None)? as _)
        } else if let Some(fold) = plan.downcast_ref::<FoldExec>() {
            (Spec::Fold(FoldSpec::of(&fold.node)?), Arc::clone(plan.children()[0]))
        } else {
            return Ok(None);
        };
        let summary = displayable(plan).one_line().to_string().trim_end().to_owned();
        Ok(Some(Self::new(Arc::new(RemoteOperator { spec, summary }), plan.schema(), input, None)))
    }
}

impl DisplayAs for RemoteExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.operator.summary)
    }
}

impl ExecutionPlan for RemoteExec {
    fn name(&self) -> &str {
        if matches!(self.operator.spec, Spec::Scan(_)) { "ScenarioScanExec" } else { "FoldExec" }
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        vec![&self.input]
    }

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false]
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Arc::new(Self::new(Arc::clone(&self.operator), self.schema(), children.swap_remove(0), self.worker.clone())))
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let Some(worker) = self.worker.clone() else {
            return internal_err!("only an executor can run a remote operator");
        };
        let operator = Arc::clone(&self.operator);
        let input = Arc::clone(&self.input);
        let schema = self.schema();
        let start = async move {
            let spec = match &operator.spec {
                Spec::Fold(spec) => {
                    return Ok(FoldExec::new(worker.fold(spec, schema).await?, input)
                        .execute(partition, context)?
                        .boxed());
                }
                Spec::Scan(spec) => spec,
            };
            let parts: Vec<RecordBatch> = input.execute(partition, Arc::clone(&context))?.try_collect().await?;
            let scan = worker.scan(spec).await?;
            let count = spec.partitions;
            let parts = parts
                .iter()
                .flat_map(|batch| batch.column(0).as_primitive::<UInt32Type>().values().to_vec())
                .collect_vec();
            let begin = move |part: u32| {
                (worker.say)(format!("working on part {} of {count}", part + 1));
                scan.execute(part as usize, Arc::clone(&context))
            };
            Ok::<_, DataFusionError>(stream::iter(parts).map(begin).try_flatten().boxed())
        };
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), start.try_flatten_stream().map_err(marked))))
    }
}
