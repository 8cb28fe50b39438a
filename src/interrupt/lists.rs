//! Holds to the memory limit the aggregates that keep every value, such as a median.
//!
//! One row of such an aggregate's state is a list, and may take megabytes. DataFusion sizes batches by rows, and copies
//! a batch several times as it passes it on, sorts it and spills it. So under a limit these operators are run with
//! batches of a few rows, and are charged for a copy of what they hold.

use std::fmt;
use std::sync::Arc;

use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryLimit, MemoryPool, MemoryReservation};
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode};
use datafusion::physical_plan::repartition::RepartitionExec;

/// Rows to a batch of partial results on their way to the final aggregate. Fewer would slow a query of many groups.
const EXCHANGED_ROWS: usize = 256;
/// Rows to a batch that the final aggregate spills or gives.
const FINAL_ROWS: usize = 8;

/// The query's own context, which the operators below such an aggregate go back to.
struct Original(Arc<TaskContext>);

fn lists_of(plan: &dyn ExecutionPlan) -> Option<&AggregateExec> {
    let aggregate = plan.downcast_ref::<AggregateExec>().filter(|aggregate| !aggregate.group_expr().is_empty())?;
    let mut states = aggregate.aggr_expr().iter().flat_map(|function| function.state_fields()).flatten();
    states.any(|state| state.data_type().is_nested()).then_some(aggregate)
}

/// The query's own context, from the one that any of its operators was run in.
pub fn original(context: Arc<TaskContext>) -> Arc<TaskContext> {
    context.session_config().get_extension::<Original>().map_or(context, |original| Arc::clone(&original.0))
}

/// The context to run an operator in.
pub fn context_for(plan: &dyn ExecutionPlan, context: Arc<TaskContext>) -> Arc<TaskContext> {
    if !matches!(context.memory_pool().memory_limit(), MemoryLimit::Finite(_)) {
        return context;
    }
    let is_partial = |aggregate: &AggregateExec| *aggregate.mode() == AggregateMode::Partial;
    let mut runtime = RuntimeEnv::clone(&context.runtime_env());
    let rows = if lists_of(plan).is_some_and(|aggregate| !is_partial(aggregate)) {
        runtime.memory_pool = Arc::new(WithCopy(runtime.memory_pool));
        FINAL_ROWS
    } else if plan.is::<RepartitionExec>() && lists_of(&**plan.children()[0]).is_some_and(is_partial) {
        EXCHANGED_ROWS
    } else {
        return context;
    };
    let config = context.session_config().clone().with_batch_size(rows.min(context.session_config().batch_size()));
    Arc::new(TaskContext::new(
        context.task_id(),
        context.session_id(),
        config.with_extension(Arc::new(Original(Arc::clone(&context)))),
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
mod tests {
    use std::sync::Arc;

    use datafusion::execution::memory_pool::{GreedyMemoryPool, MemoryConsumer, MemoryPool};
    use datafusion::execution::runtime_env::RuntimeEnvBuilder;
    use datafusion::physical_plan::ExecutionPlan;
    use datafusion::prelude::{SessionConfig, SessionContext};

    use super::{EXCHANGED_ROWS, FINAL_ROWS, WithCopy, context_for, original};

    /// The rows to a batch of each operator that does not have the usual number, from the top down.
    async fn batch_rows(aggregate: &str) -> Vec<usize> {
        let runtime = RuntimeEnvBuilder::new().with_memory_limit(1 << 30, 1.0).build_arc().unwrap();
        let session = SessionContext::new_with_config_rt(SessionConfig::new().with_target_partitions(2), runtime);
        let sql = format!("SELECT {aggregate} FROM range(100000) GROUP BY value % 3");
        let plan = session.sql(&sql).await.unwrap().create_physical_plan().await.unwrap();
        let below = |plan: &Arc<dyn ExecutionPlan>| plan.children().first().copied().cloned();
        let mut context = session.task_ctx();
        let usual = context.session_config().batch_size();
        let rows = std::iter::successors(Some(plan), below).map(|operator| {
            context = context_for(&*operator, original(Arc::clone(&context)));
            context.session_config().batch_size()
        });
        rows.filter(|rows| *rows != usual).collect()
    }

    #[tokio::test]
    async fn only_the_operators_that_move_lists_get_small_batches() {
        assert_eq!(batch_rows("median(value)").await, [FINAL_ROWS, EXCHANGED_ROWS]);
        assert_eq!(batch_rows("sum(value), array_agg(value)").await, [FINAL_ROWS, EXCHANGED_ROWS]);
        assert!(batch_rows("avg(value)").await.is_empty());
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
