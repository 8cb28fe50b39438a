//! A checkpoint before each batch of an operator. It stands in for the operator, so `EXPLAIN ANALYZE` does not show it.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Poll, ready};
use std::time::{Duration, Instant};

use datafusion::common::Statistics;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_plan::execution_plan::replace_children_if_necessary;
use datafusion::physical_plan::metrics::MetricsSet;
use datafusion::physical_plan::statistics::{ChildStats, StatisticsArgs};
use datafusion::physical_plan::stream::{RecordBatchReceiverStream, RecordBatchStreamAdapter};
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, PlanProperties};
use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt, stream};

use super::backlog::End;
use super::control::{Control, Status};
use super::lists;
use bydegree_core::error::Error;
use bydegree_core::notes::Notes;

/// A task that has computed for this long lets others run.
const SLICE: Duration = Duration::from_millis(5);

#[derive(Debug, Clone)]
pub struct CheckpointExec {
    operator: Arc<dyn ExecutionPlan>,
    control: Arc<Control>,
    /// At the top of a plan: the readers of its partitions.
    open_streams: Option<Arc<Readers>>,
    /// A window that feeds another has one of each.
    backlog_ends: Vec<End>,
}

impl CheckpointExec {
    pub fn new(
        operator: Arc<dyn ExecutionPlan>,
        control: &Arc<Control>,
        is_root: bool,
        backlog_ends: Vec<End>,
    ) -> Self {
        Self { operator, control: Arc::clone(control), open_streams: is_root.then(Arc::default), backlog_ends }
    }

    fn around(&self, operator: Arc<dyn ExecutionPlan>) -> Arc<dyn ExecutionPlan> {
        Arc::new(Self { operator, ..self.clone() })
    }
}

fn with_checkpoints(mut batches: SendableRecordBatchStream, control: Arc<Control>) -> SendableRecordBatchStream {
    let schema = batches.schema();
    let mut busy_since = None;
    let mut pause: Option<BoxFuture<()>> = None;
    let checked = stream::poll_fn(move |task| {
        if control.status() == Status::Paused {
            let control = Arc::clone(&control);
            ready!(pause.get_or_insert_with(|| async move { control.resumed().await }.boxed()).poll_unpin(task));
        }
        pause = None;
        if control.status() == Status::Stopped {
            return Poll::Ready(Some(Err(Error::Interrupted.into())));
        }
        let polled = if busy_since.get_or_insert_with(Instant::now).elapsed() > SLICE {
            task.waker().wake_by_ref();
            Poll::Pending
        } else {
            control.sync_scope(|| batches.poll_next_unpin(task))
        };
        if polled.is_pending() {
            busy_since = None;
        }
        polled
    });
    Box::pin(RecordBatchStreamAdapter::new(schema, checked))
}

/// Large inputs are checked as they are read, so under `--strict` a query can fail at any batch, or at its end.
fn until_a_warning(mut batches: SendableRecordBatchStream, notes: Arc<Notes>) -> SendableRecordBatchStream {
    let schema = batches.schema();
    let checked = stream::poll_fn(move |task| {
        let next = ready!(batches.poll_next_unpin(task));
        Poll::Ready(notes.refuse_warnings().map_or_else(|error| Some(Err(error.into())), |()| next))
    });
    Box::pin(RecordBatchStreamAdapter::new(schema, checked))
}

#[derive(Debug, Default)]
struct Readers {
    open: AtomicUsize,
    begun: AtomicUsize,
}

/// Stops the query when the last of its streams is dropped, unless that one has ended and another is still to begin.
struct OpenStream {
    readers: Arc<Readers>,
    partitions: usize,
    has_ended: bool,
    control: Arc<Control>,
}

impl OpenStream {
    fn new(readers: &Arc<Readers>, partitions: usize, control: &Arc<Control>) -> Self {
        readers.open.fetch_add(1, Ordering::AcqRel);
        readers.begun.fetch_add(1, Ordering::AcqRel);
        control.set(Status::Running);
        Self { readers: Arc::clone(readers), partitions, has_ended: false, control: Arc::clone(control) }
    }
}

impl Drop for OpenStream {
    fn drop(&mut self) {
        let is_awaited = self.has_ended && !self.readers.begun.load(Ordering::Acquire).is_multiple_of(self.partitions);
        if self.readers.open.fetch_sub(1, Ordering::AcqRel) == 1 && !is_awaited {
            self.control.set(Status::Stopped);
        }
    }
}

/// Computes in a task that starts at the first read, so that the reader only waits, and is always free to give up.
fn in_own_task(mut batches: SendableRecordBatchStream, mut open: OpenStream) -> SendableRecordBatchStream {
    let schema = batches.schema();
    let start = async move {
        let mut channel = RecordBatchReceiverStream::builder(batches.schema(), 1);
        let sender = channel.tx();
        channel.spawn(async move {
            while let Some(batch) = batches.next().await {
                let has_failed = batch.is_err();
                if sender.send(batch).await.is_err() || has_failed {
                    break;
                }
            }
            Ok(())
        });
        channel.build()
    };
    let mut batches = Box::pin(start.flatten_stream());
    let received = stream::poll_fn(move |task| {
        // Naming it whole keeps it until the stream is dropped.
        let open = &mut open;
        let next = ready!(batches.poll_next_unpin(task));
        open.has_ended = next.is_none();
        Poll::Ready(next)
    });
    Box::pin(RecordBatchStreamAdapter::new(schema, received))
}

impl DisplayAs for CheckpointExec {
    fn fmt_as(&self, style: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        self.operator.fmt_as(style, f)
    }
}

impl ExecutionPlan for CheckpointExec {
    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        if let Some(batches) = lists::started(&context) {
            return Ok(batches);
        }
        let context = lists::original(context);
        let partitions = self.properties().partitioning.partition_count();
        let open = self.open_streams.as_ref().map(|readers| OpenStream::new(readers, partitions, &self.control));
        let mut batches = lists::execute(&self.operator, partition, Arc::clone(&context))?;
        for end in &self.backlog_ends {
            batches = end.watch(batches, partition, Arc::clone(&context));
        }
        let notes = context.session_config().get_extension::<Notes>();
        if let Some(notes) = notes.filter(|notes| open.is_some() && notes.is_strict()) {
            batches = until_a_warning(batches, notes);
        }
        let batches = with_checkpoints(batches, Arc::clone(&self.control));
        Ok(match open {
            Some(open) => in_own_task(batches, open),
            None => batches,
        })
    }

    fn name(&self) -> &str {
        self.operator.name()
    }

    fn downcast_delegate(&self) -> Option<&dyn ExecutionPlan> {
        Some(&*self.operator)
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        self.operator.properties()
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        self.operator.children()
    }

    fn apply_expressions(
        &self,
        visit: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        self.operator.apply_expressions(visit)
    }

    fn with_new_children(self: Arc<Self>, children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(self.around(replace_children_if_necessary(Arc::clone(&self.operator), children)?))
    }

    fn reset_state(self: Arc<Self>) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(self.around(Arc::clone(&self.operator).reset_state()?))
    }

    fn with_new_state(&self, state: Arc<dyn Any + Send + Sync>) -> Option<Arc<dyn ExecutionPlan>> {
        Some(self.around(self.operator.with_new_state(state)?))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        self.operator.metrics()
    }

    fn fetch(&self) -> Option<usize> {
        self.operator.fetch()
    }

    fn child_stats_requests(&self, partition: Option<usize>) -> Vec<ChildStats> {
        self.operator.child_stats_requests(partition)
    }

    fn statistics_from_inputs(&self, inputs: &[Arc<Statistics>], args: &StatisticsArgs) -> Result<Arc<Statistics>> {
        self.operator.statistics_from_inputs(inputs, args)
    }
}
