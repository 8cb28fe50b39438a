//! Counts against the memory limit the rows that some of DataFusion's operators hold without counting them.
//!
//! The checkpoint below such an operator charges for each batch that goes in, and the one on it refunds what comes out.

use std::sync::{Arc, Mutex, MutexGuard};

use datafusion::arrow::array::RecordBatch;
use datafusion::common::resources_err;
use datafusion::error::Result;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryLimit, MemoryReservation};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::aggregates::AggregateExec;
use datafusion::physical_plan::coalesce_partitions::CoalescePartitionsExec;
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::windows::{BoundedWindowAggExec, WindowAggExec};
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties};
use futures::StreamExt;

use bydegree_core::arrays::bytes_in;
use bydegree_core::sync::lock;

/// A window's result is first a `ScalarValue`, and then twice in an array.
const RESULT_BYTES: usize = 80;
/// A whole batch of narrower rows is too small to matter.
const WIDE_ROW_BYTES: usize = 4 << 10;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Holder {
    /// A window that gives each row once it has seen that row's frame.
    MovingWindow,
    /// A window that gives all its rows as one batch, which stays in memory until the last is used.
    WholeWindow,
    /// What passes on an aggregate's partial results. It gathers a batch of rows, and one row of a median has all its values.
    Exchange,
}

/// The rows that a partition holds, and their charge.
type Ledger = Option<(usize, MemoryReservation)>;

#[derive(Debug)]
pub struct Backlog {
    holder: Holder,
    /// One for each partition of a window, and one in all for an exchange.
    ledgers: Vec<Mutex<Ledger>>,
}

/// Which of the operator's streams a checkpoint watches.
#[derive(Debug, Clone)]
pub enum End {
    Input(Arc<Backlog>),
    Output(Arc<Backlog>),
}

impl Backlog {
    pub fn of(plan: &dyn ExecutionPlan) -> Option<Arc<Self>> {
        let is_exchange = plan.is::<RepartitionExec>() || plan.is::<CoalescePartitionsExec>();
        let holder = match plan {
            _ if plan.is::<BoundedWindowAggExec>() => Holder::MovingWindow,
            _ if plan.is::<WindowAggExec>() => Holder::WholeWindow,
            _ if is_exchange && plan.children()[0].is::<AggregateExec>() => Holder::Exchange,
            _ => return None,
        };
        let count = if is_exchange { 1 } else { plan.output_partitioning().partition_count() };
        Some(Arc::new(Self { holder, ledgers: (0..count).map(|_| Mutex::default()).collect() }))
    }

    fn ledger(&self, partition: usize) -> MutexGuard<'_, Ledger> {
        lock(&self.ledgers[partition % self.ledgers.len()])
    }

    fn charge(&self, partition: usize, batch: &RecordBatch, context: &TaskContext) -> Result<()> {
        let MemoryLimit::Finite(limit) = context.memory_pool().memory_limit() else { return Ok(()) };
        let is_exchange = self.holder == Holder::Exchange;
        let name = if is_exchange { "the values of a quantile or a list" } else { "a window function" };
        let mut ledger = self.ledger(partition);
        let open = || (0, MemoryConsumer::new(name).register(context.memory_pool()));
        let (rows, reservation) = ledger.get_or_insert_with(open);
        let bytes = bytes_in(batch)?;
        // Either kind copies its batches into one.
        if !is_exchange {
            reservation.try_grow(2 * bytes + RESULT_BYTES * batch.num_rows())?;
        } else if bytes > WIDE_ROW_BYTES * batch.num_rows() {
            // An exchange copies them twice more, as it deals them out and as it gathers them, and so does the aggregate above.
            if 4 * (reservation.size() + bytes) > limit {
                return resources_err!("{name} would take over a quarter of the memory for queries");
            }
            reservation.try_grow(bytes)?;
        }
        *rows += batch.num_rows();
        Ok(())
    }
}

/// One partition's output. What is still charged is freed when this is dropped.
struct Account(Arc<Backlog>, usize);

impl Account {
    fn refund(&self, batch: &RecordBatch) {
        if let Some((rows, reservation)) =
            self.0.ledger(self.1).as_mut().filter(|_| self.0.holder != Holder::WholeWindow)
        {
            let given = batch.num_rows().min(*rows);
            reservation.shrink((reservation.size() as u128 * given as u128 / (*rows).max(1) as u128) as usize);
            *rows -= given;
        }
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        *self.0.ledger(self.1) = None;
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
