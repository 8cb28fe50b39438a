//! Holds to the memory limit the aggregates that keep every value, such as a median.
//!
//! One row of such an aggregate's state is a list, and may take megabytes. DataFusion sizes batches by rows, and copies
//! a batch several times as it passes it on, sorts it and spills it. So partial results are passed on as they come.
//! Under a limit, the final aggregate is charged for a copy of what it holds, and its batches are a small share of its
//! groups, which are counted in its first rows: one row for 60 groups, and a hundred for a million.

use std::fmt;
use std::sync::{Arc, Mutex};

use datafusion::common::hash_utils::{RandomState, create_hashes};
use datafusion::common::resources_datafusion_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryLimit, MemoryPool, MemoryReservation};
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode};
use datafusion::physical_plan::repartition::RepartitionExec;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::prelude::SessionConfig;
use foldhash::HashSet;
use futures::{StreamExt, TryFutureExt, TryStreamExt, stream};

use super::exchange::spill_a_batch_to_a_file;
use bydegree_core::arrays::bytes_in;
use bydegree_core::sync::lock;

/// A batch that the final aggregate spills has one row for so many groups, and no more than so many rows.
const GROUPS_TO_A_ROW: usize = 32;
const MOST_ROWS: usize = 128;
/// How much of its input is read ahead, to count the groups.
const SAMPLE_BYTES: usize = 2 << 20;

/// What an operator that is run in a context of its own leaves for the one below it.
struct Handover {
    /// The query's own context.
    original: Arc<TaskContext>,
    /// That operator's rows, if they have been started on.
    started: Mutex<Option<SendableRecordBatchStream>>,
}

fn lists_of(plan: &dyn ExecutionPlan) -> Option<&AggregateExec> {
    let aggregate = plan.downcast_ref::<AggregateExec>().filter(|aggregate| !aggregate.group_expr().is_empty())?;
    let mut states = aggregate.aggr_expr().iter().flat_map(|function| function.state_fields()).flatten();
    states.any(|state| state.data_type().is_nested()).then_some(aggregate)
}

/// The query's own context, from the one that any of its operators was run in.
pub fn original(context: Arc<TaskContext>) -> Arc<TaskContext> {
    context.session_config().get_extension::<Handover>().map_or(context, |handover| Arc::clone(&handover.original))
}

/// The rows that are being asked for in this context, if they were started on to count their groups.
pub fn started(context: &TaskContext) -> Option<SendableRecordBatchStream> {
    lock(&context.session_config().get_extension::<Handover>()?.started).take()
}

/// Runs any operator. The one below it must answer with [`started`] where that has rows.
pub fn execute(
    plan: &Arc<dyn ExecutionPlan>,
    partition: usize,
    context: Arc<TaskContext>,
) -> Result<SendableRecordBatchStream> {
    let is_partial = |aggregate: &AggregateExec| *aggregate.mode() == AggregateMode::Partial;
    let is_limited = matches!(context.memory_pool().memory_limit(), MemoryLimit::Finite(_));
    if let Some(exchange) = plan.downcast_ref::<RepartitionExec>() {
        let mut config = context.session_config().clone();
        let runtime = RuntimeEnv::clone(&context.runtime_env());
        if !exchange.preserve_order() && lists_of(&**exchange.input()).is_some_and(is_partial) {
            // No batch is too small for a size of one, so none is held back and copied to be joined to the next.
            config = config.with_batch_size(1);
        }
        if is_limited {
            spill_a_batch_to_a_file(&mut config)?;
        }
        plan.execute(partition, own_context(&context, config, runtime, None))
    } else if let Some(aggregate) = lists_of(&**plan).filter(|aggregate| is_limited && !is_partial(aggregate)).cloned()
    {
        let input = aggregate.input().execute(partition, Arc::clone(&context))?;
        let start = async move {
            let (groups, input) = count_first_groups(&aggregate, input).await?;
            let mut runtime = RuntimeEnv::clone(&context.runtime_env());
            runtime.memory_pool = Arc::new(WithCopy(runtime.memory_pool));
            let rows = (groups / GROUPS_TO_A_ROW).clamp(1, MOST_ROWS).min(context.session_config().batch_size());
            let config = context.session_config().clone().with_batch_size(rows);
            aggregate.execute(partition, own_context(&context, config, runtime, Some(input)))
        };
        Ok(Box::pin(RecordBatchStreamAdapter::new(plan.schema(), start.try_flatten_stream().map_err(name_the_values))))
    } else {
        plan.execute(partition, context)
    }
}

/// Says what ran out of memory, if it was the aggregate itself. The errors of its input come wrapped.
fn name_the_values(error: DataFusionError) -> DataFusionError {
    match error {
        DataFusionError::ResourcesExhausted(_) => {
            resources_datafusion_err!(
                "a quantile or a list holds all the values of a group, and there is no room for them"
            )
        }
        other => other,
    }
}

/// The groups in the first rows of an aggregate's input. Also gives that input back, whole.
async fn count_first_groups(
    aggregate: &AggregateExec,
    input: SendableRecordBatchStream,
) -> Result<(usize, SendableRecordBatchStream)> {
    let mut groups = HashSet::default();
    let hasher = RandomState::default();
    let mut sample = Vec::new();
    let mut bytes = 0;
    let schema = input.schema();
    let mut rest = input.map_err(|error| DataFusionError::Shared(error.into())).fuse();
    while bytes < SAMPLE_BYTES && groups.len() < GROUPS_TO_A_ROW * MOST_ROWS {
        let Some(batch) = rest.try_next().await? else { break };
        let keys =
            aggregate.group_expr().expr().iter().map(|(key, _)| key.evaluate(&batch)?.into_array(batch.num_rows()));
        let mut hashes = vec![0; batch.num_rows()];
        create_hashes(keys.collect::<Result<Vec<_>>>()?, &hasher, &mut hashes)?;
        groups.extend(hashes);
        bytes += bytes_in(&batch)?;
        sample.push(Ok(batch));
    }
    Ok((groups.len(), Box::pin(RecordBatchStreamAdapter::new(schema, stream::iter(sample).chain(rest)))))
}

fn own_context(
    context: &Arc<TaskContext>,
    config: SessionConfig,
    runtime: RuntimeEnv,
    started: Option<SendableRecordBatchStream>,
) -> Arc<TaskContext> {
    let handover = Handover { original: Arc::clone(context), started: Mutex::new(started) };
    Arc::new(TaskContext::new(
        context.task_id(),
        context.session_id(),
        config.with_extension(Arc::new(handover)),
        context.scalar_functions().clone(),
        context.higher_order_functions().clone(),
        context.aggregate_functions().clone(),
        context.window_functions().clone(),
        Arc::new(runtime),
    ))
}

/// Takes from another pool twice what it is asked for.
#[derive(Debug)]
struct WithCopy(Arc<dyn MemoryPool>);

impl fmt::Display for WithCopy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl MemoryPool for WithCopy {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn register(&self, consumer: &MemoryConsumer) {
        self.0.register(consumer);
    }

    fn unregister(&self, consumer: &MemoryConsumer) {
        self.0.unregister(consumer);
    }

    fn grow(&self, reservation: &MemoryReservation, bytes: usize) {
        self.0.grow(reservation, 2 * bytes);
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        self.0.shrink(reservation, 2 * bytes);
    }

    fn try_grow(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        self.0.try_grow(reservation, 2 * bytes)
    }

    fn reserved(&self) -> usize {
        self.0.reserved()
    }

    fn memory_limit(&self) -> MemoryLimit {
        self.0.memory_limit()
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::sync::Arc;

    use datafusion::execution::SessionStateBuilder;
    use datafusion::execution::memory_pool::{GreedyMemoryPool, MemoryConsumer, MemoryPool};
    use datafusion::execution::runtime_env::RuntimeEnvBuilder;
    use datafusion::prelude::{SessionConfig, SessionContext};

    use super::{MOST_ROWS, WithCopy};
    use crate::interrupt::InterruptiblePlanner;

    pub fn limited_state(bytes: usize, partitions: usize) -> SessionStateBuilder {
        SessionStateBuilder::new_with_default_features()
            .with_config(SessionConfig::new().with_target_partitions(partitions))
            .with_runtime_env(
                RuntimeEnvBuilder::new()
                    .with_disk_manager_builder(crate::interrupt::spill_to(&std::env::temp_dir()))
                    .with_memory_limit(bytes, 1.0)
                    .build_arc()
                    .unwrap(),
            )
            .with_query_planner(Arc::new(InterruptiblePlanner(Arc::clone(
                SessionContext::new().state().query_planner(),
            ))))
    }

    /// The rows of the largest batch of a result, and of them all.
    async fn batch_rows(aggregate: &str, groups: usize, partitions: usize) -> (usize, usize) {
        let session = SessionContext::new_with_state(limited_state(1 << 30, partitions).build());
        let sql = format!("SELECT {aggregate} FROM range(100000) GROUP BY value % {groups}");
        let batches = session.sql(&sql).await.unwrap().collect().await.unwrap();
        let rows = batches.iter().map(|batch| batch.num_rows());
        (rows.clone().max().unwrap(), rows.sum())
    }

    #[tokio::test]
    async fn a_batch_of_lists_is_a_small_share_of_the_groups() {
        assert_eq!(batch_rows("median(value)", 60, 2).await, (1, 60));
        assert_eq!(batch_rows("sum(value), array_agg(value)", 640, 1).await, (20, 640));
        assert_eq!(batch_rows("median(value)", 50_000, 2).await, (MOST_ROWS, 50_000));
        assert_eq!(batch_rows("avg(value)", 60, 1).await, (60, 60));
    }

    #[test]
    fn a_copy_is_charged_and_refunded() {
        let pool: Arc<dyn MemoryPool> = Arc::new(GreedyMemoryPool::new(100));
        let reservation = MemoryConsumer::new("a").register(&(Arc::new(WithCopy(Arc::clone(&pool))) as _));
        assert!(reservation.try_grow(51).is_err());
        reservation.try_grow(40).unwrap();
        assert_eq!(pool.reserved(), 80);
        drop(reservation);
        assert_eq!(pool.reserved(), 0);
    }
}
