//! The first half of an aggregate over scenarios, such as a mean by sector and year.
//!
//! DataFusion hashes every row's keys. This operator uses [`crate::numbering::Alike`], and gives the same states to
//! DataFusion's second half. It never holds much, as it passes its states on whenever they have grown large.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, PlanProperties};
use futures::stream::{self, Fuse};
use futures::{StreamExt, TryStreamExt};

use super::grouping::Grouping;
use super::numbering::Numbering;
use bydegree_core::operator;
use bydegree_core::operators::unordered;

const HELD_BYTES: usize = 8 << 20;

pub fn replacement(plan: &Arc<dyn ExecutionPlan>) -> Option<Arc<dyn ExecutionPlan>> {
    let (grouping, input) = Grouping::of(&**plan)?;
    let schema = plan.schema();
    let states = &schema.fields()[grouping.keys.len()..];
    let suits = !states.is_empty()
        && states.iter().all(|state| state.data_type().is_numeric())
        && input.exists(|part| Ok(part.name() == "ScenarioScanExec")).ok()?;
    suits.then(|| Arc::new(OverScenariosExec::new(grouping, Arc::clone(input), schema)) as _)
}

#[derive(Debug)]
struct OverScenariosExec {
    grouping: Grouping,
    input: Arc<dyn ExecutionPlan>,
    properties: Arc<PlanProperties>,
}

impl OverScenariosExec {
    fn new(grouping: Grouping, input: Arc<dyn ExecutionPlan>, schema: SchemaRef) -> Self {
        Self { grouping, properties: unordered(schema, input.output_partitioning().partition_count()).into(), input }
    }
}

/// One partition's work.
struct Reducer {
    grouping: Grouping,
    batches: Fuse<SendableRecordBatchStream>,
    schema: SchemaRef,
    /// Whether nearly every row has been found to be a group of its own.
    is_futile: bool,
}

impl Reducer {
    async fn next(&mut self) -> Result<Option<RecordBatch>> {
        let mut totals = self.grouping.begin(Numbering::default())?;
        while totals.bytes() < HELD_BYTES
            && let Some(batch) = self.batches.try_next().await?
        {
            if self.is_futile {
                return Ok(Some(RecordBatch::try_new(
                    Arc::clone(&self.schema),
                    self.grouping.states_of_rows(&batch)?,
                )?));
            }
            totals.add(&self.grouping, &batch)?;
        }
        self.is_futile = 5 * totals.numbering.count() > 4 * totals.rows;
        (totals.rows > 0).then(|| Ok(RecordBatch::try_new(Arc::clone(&self.schema), totals.states()?)?)).transpose()
    }
}

impl DisplayAs for OverScenariosExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "OverScenariosExec: {}", self.grouping)
    }
}

impl ExecutionPlan for OverScenariosExec {
    operator!(named "OverScenariosExec", properties, unary);

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Arc::new(Self::new(self.grouping.clone(), children.swap_remove(0), self.schema())))
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let batches = self.input.execute(partition, context)?.fuse();
        let reducer = Reducer { grouping: self.grouping.clone(), batches, schema: self.schema(), is_futile: false };
        let states =
            stream::try_unfold(reducer, async |mut reducer| Ok(reducer.next().await?.map(|all| (all, reducer))));
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), states)))
    }
}

#[cfg(test)]
mod tests {
    use crate::example::assert_answers_stay;

    #[tokio::test]
    async fn it_gives_what_datafusions_aggregate_gives() {
        let queries = [
            "SELECT year, t > 9, sum(t), avg(t) FILTER (WHERE t < 30), count(*), round(covar_pop(t, year), 6) + 1 FROM drivers GROUP BY 1, 2",
            "SELECT nullif(year, 2011), min(t) FROM drivers WHERE t > 58 GROUP BY 1",
            "SELECT year, min(t) FROM drivers WHERE t < 0 GROUP BY 1",
            // So many groups are passed on early, and then a row at a time.
            "SELECT count(*), sum(total), sum(n) FROM (SELECT sum(t) AS total, count(*) FILTER (WHERE t > 9) AS n
             FROM drivers, range(9000) GROUP BY scenario, year, value)",
        ];
        assert_answers_stay("OverScenariosExec", &queries).await;
    }
}
