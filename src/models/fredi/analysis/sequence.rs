//! Several queries as one table, which is worked out only once.
//!
//! What they do to each scenario is done in one pass. The rest runs one query after another, so that they do not all hold
//! memory at once.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Field, Schema, SchemaRef};
use datafusion::catalog::streaming::StreamingTable;
use datafusion::catalog::{Session, TableProvider};
use datafusion::error::Result;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::execution::{SendableRecordBatchStream, SessionState, TaskContext};
use datafusion::logical_expr::{Expr, LogicalPlan, TableType};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::streaming::PartitionStream;
use datafusion::physical_plan::{ExecutionPlan, execute_stream};
use futures::future::BoxFuture;
use futures::{TryFutureExt, TryStreamExt, stream};
use tokio::sync::OnceCell;

use bydegree_core::boxed::forward;
use bydegree_fold::share_scans;

#[derive(Debug, Clone)]
pub struct Sequence {
    schema: SchemaRef,
    queries: Arc<(Vec<LogicalPlan>, SessionState)>,
    results: Arc<OnceCell<(Vec<RecordBatch>, MemoryReservation)>>,
}

impl Sequence {
    /// There must be at least one query, and all must have the same columns.
    pub fn new(queries: Vec<LogicalPlan>, state: SessionState) -> Self {
        let fields: Vec<_> = queries[0]
            .schema()
            .fields()
            .iter()
            .map(|field| Field::new(field.name(), field.data_type().clone(), true))
            .collect();
        Self { schema: Arc::new(Schema::new(fields)), queries: Arc::new((queries, state)), results: Arc::default() }
    }

    pub fn first(&self) -> &LogicalPlan {
        &self.queries.0[0]
    }

    async fn batches(self, context: Arc<TaskContext>) -> Result<Vec<RecordBatch>> {
        let run = async || -> Result<_> {
            let mut batches = Vec::new();
            let reservation = MemoryConsumer::new("results of all_but").register(context.memory_pool());
            let (queries, state) = &*self.queries;
            let mut plans = Vec::new();
            for query in queries {
                plans.push(state.create_physical_plan(query).await?);
            }
            let (context, shared) = (state.task_ctx(), reservation.new_empty());
            share_scans(&mut plans, &context, &shared).await?;
            for plan in plans {
                let mut results = execute_stream(plan, Arc::clone(&context))?;
                while let Some(batch) = results.try_next().await? {
                    reservation.try_grow(batch.get_array_memory_size())?;
                    batches.push(RecordBatch::try_new(Arc::clone(&self.schema), batch.columns().to_vec())?);
                }
            }
            Ok((batches, reservation))
        };
        Ok(self.results.get_or_try_init(run).await?.0.clone())
    }
}

impl PartitionStream for Sequence {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    fn execute(&self, context: Arc<TaskContext>) -> SendableRecordBatchStream {
        let batches = self
            .clone()
            .batches(context)
            .map_ok(|batches| stream::iter(batches.into_iter().map(Ok)))
            .try_flatten_stream();
        Box::pin(RecordBatchStreamAdapter::new(Arc::clone(&self.schema), batches))
    }
}

impl TableProvider for Sequence {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::Temporary
    }

    forward!(scan to boxed_scan);
}

impl Sequence {
    fn boxed_scan<'a>(
        &'a self,
        state: &'a dyn Session,
        projection: Option<&'a Vec<usize>>,
        filters: &'a [Expr],
        limit: Option<usize>,
    ) -> BoxFuture<'a, Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move {
            StreamingTable::try_new(Arc::clone(&self.schema), vec![Arc::new(self.clone())])?
                .scan(state, projection, filters, limit)
                .await
        })
    }
}
