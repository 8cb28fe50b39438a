//! One of our operators on its way through the cluster. It becomes the real one on an executor.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, UInt32Array};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::common::stats::Precision;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Statistics, internal_err};
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::statistics::{StatisticsArgs, StatisticsContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, PlanProperties, displayable,
};
use futures::TryFutureExt;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::running::Running;
use super::specs::{Leaf, Spec};
use super::worker::Worker;
use bydegree_core::operator;
use bydegree_core::operators::unordered;
use bydegree_io::write::shared::PartsSpec;

#[derive(Debug, Serialize, Deserialize)]
pub struct RemoteOperator {
    pub spec: Spec,
    /// The real operator's line in `EXPLAIN`.
    summary: String,
    /// About how many rows it gives. Ballista sends every task the side of a join that has few.
    rows: Option<usize>,
}

#[derive(Debug)]
pub struct RemoteExec {
    pub operator: Arc<RemoteOperator>,
    /// The rows to fold or write. For a leaf, the numbers of its parts: Ballista shares out the partitions only of
    /// sources that it knows, so each number is a partition of a table in memory.
    input: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
    /// Present on an executor.
    worker: Option<Arc<Worker>>,
}

fn summary(plan: &dyn ExecutionPlan) -> String {
    displayable(plan).one_line().to_string().trim_end().to_owned()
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

    /// What stands in for an operator with one input.
    pub fn step(spec: Spec, plan: &dyn ExecutionPlan) -> Self {
        let operator = RemoteOperator { spec, summary: summary(plan), rows: None };
        Self::new(Arc::new(operator), plan.schema(), Arc::clone(plan.children()[0]), None)
    }

    /// What stands in for one with none.
    pub fn leaf(leaf: Leaf, plan: &dyn ExecutionPlan) -> Result<Self> {
        let rows = match leaf {
            Leaf::Scan(_) => None,
            _ => StatisticsContext::new().compute(plan, &StatisticsArgs::new())?.num_rows.get_value().copied(),
        };
        let count = plan.properties().output_partitioning().partition_count();
        let part = |part| RecordBatch::try_from_iter([("part", Arc::new(UInt32Array::from(vec![part])) as ArrayRef)]);
        let parts: Vec<_> = (0..count as u32).map(|number| part(number).map(|batch| vec![batch])).try_collect()?;
        let input = MemorySourceConfig::try_new_exec(&parts, part(0)?.schema(), None)?;
        let operator = RemoteOperator { spec: Spec::Leaf(leaf, count), summary: summary(plan), rows };
        Ok(Self::new(Arc::new(operator), plan.schema(), input, None))
    }

    /// Writes each partition of `rows`, and gives a line of JSON for each part that it wrote.
    pub fn writing(spec: PartsSpec, rows: Arc<dyn ExecutionPlan>) -> Self {
        let operator =
            RemoteOperator { summary: format!("WriteExec: {}", spec.name), spec: Spec::Write(spec), rows: None };
        let schema = Schema::new(vec![Field::new("part", DataType::Utf8View, true)]);
        Self::new(Arc::new(operator), Arc::new(schema), rows, None)
    }
}

impl DisplayAs for RemoteExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.operator.summary)
    }
}

impl ExecutionPlan for RemoteExec {
    operator!(properties, unary);

    /// A fold knows by this name that its input has whole scenarios.
    fn name(&self) -> &str {
        if matches!(self.operator.spec, Spec::Leaf(Leaf::Scan(_), _)) { "ScenarioScanExec" } else { "RemoteExec" }
    }

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false]
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Arc::new(Self::new(Arc::clone(&self.operator), self.schema(), children.swap_remove(0), self.worker.clone())))
    }

    fn statistics_from_inputs(&self, _: &[Arc<Statistics>], args: &StatisticsArgs) -> Result<Arc<Statistics>> {
        let rows = self.operator.rows.filter(|_| args.partition().is_none());
        Ok(Statistics::new_unknown(&self.schema())
            .with_num_rows(rows.map_or(Precision::Absent, Precision::Inexact))
            .into())
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let Some(worker) = self.worker.clone() else {
            return internal_err!("only an executor can run a remote operator");
        };
        let operator = Arc::clone(&self.operator);
        let running = Running { worker, input: Arc::clone(&self.input), schema: self.schema(), partition, context };
        let start = async move { running.start(&operator.spec).await };
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), start.try_flatten_stream())))
    }
}
