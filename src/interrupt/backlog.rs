//! Counts the rows that a window holds against the memory limit, which DataFusion's own operators for windows do not.
//!
//! The checkpoint below a window charges for each batch that goes in, and the one on it refunds the rows that come out.

use std::sync::{Arc, Mutex};

use datafusion::arrow::array::RecordBatch;
use datafusion::error::Result;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::windows::{BoundedWindowAggExec, WindowAggExec};
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties};
use futures::StreamExt;

use crate::arrays::bytes_in;
use crate::sync::lock;

/// A result is first a `ScalarValue`, and then twice in an array.
const RESULT_BYTES: usize = 80;

/// For each partition of one window, the rows that it holds and their charge.
#[derive(Debug)]
pub struct Backlog {
    /// If not, the window gives all its rows as one batch, which stays in memory until the last is used.
    is_streaming: bool,
    partitions: Vec<Mutex<Option<(usize, MemoryReservation)>>>,
}

/// The stream that a checkpoint watches, if it is a window's.
#[derive(Debug, Clone)]
pub enum End {
    Input(Arc<Backlog>),
    Output(Arc<Backlog>),
}

/// Frees a partition's charge when its output is dropped.
struct Account(Arc<Backlog>, usize);

impl Account {
    fn refund(&self, batch: &RecordBatch) {
        self.0.refund(self.1, batch.num_rows());
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        *lock(&self.0.partitions[self.1]) = None;
    }
}

impl Backlog {
    pub fn of(plan: &dyn ExecutionPlan) -> Option<Arc<Self>> {
        let is_streaming = plan.is::<BoundedWindowAggExec>();
        let partitions = (0..plan.output_partitioning().partition_count()).map(|_| Mutex::default());
        (is_streaming || plan.is::<WindowAggExec>())
            .then(|| Arc::new(Self { is_streaming, partitions: partitions.collect() }))
    }

    fn charge(&self, partition: usize, batch: &RecordBatch, context: &TaskContext) -> Result<()> {
        let mut held = lock(&self.partitions[partition]);
        let open = || (0, MemoryConsumer::new("a window function").register(context.memory_pool()));
        let (rows, reservation) = held.get_or_insert_with(open);
        // The batches are copied into one.
        reservation.try_grow(2 * bytes_in(batch)? + RESULT_BYTES * batch.num_rows())?;
        *rows += batch.num_rows();
        Ok(())
    }

    fn refund(&self, partition: usize, given: usize) {
        if let Some((rows, reservation)) = lock(&self.partitions[partition]).as_mut().filter(|_| self.is_streaming) {
            let given = given.min(*rows);
            reservation.shrink((reservation.size() as u128 * given as u128 / (*rows).max(1) as u128) as usize);
            *rows -= given;
        }
    }
}

impl End {
    pub fn watch(
        &self,
        batches: SendableRecordBatchStream,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> SendableRecordBatchStream {
        let schema = batches.schema();
        let watched = match self.clone() {
            Self::Input(backlog) => {
                let charged = move |batch| backlog.charge(partition, &batch, &context).map(|()| batch);
                batches.map(move |batch| batch.and_then(&charged)).boxed()
            }
            Self::Output(backlog) => {
                let account = Account(backlog, partition);
                let refund = move |batch: &RecordBatch| account.refund(batch);
                batches.inspect(move |batch| batch.iter().for_each(&refund)).boxed()
            }
        };
        Box::pin(RecordBatchStreamAdapter::new(schema, watched))
    }
}
