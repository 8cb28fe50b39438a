//! Runs Ballista's tasks so that they can be stopped, and so that the scheduler hears of them.
//!
//! Ballista cancels a task by dropping its future, but the work is in other tasks that it spawned, and goes on. So each
//! plan gets the checkpoints of [`crate::interrupt`].

use std::fmt;
use std::sync::Arc;

use ballista_core::JobId;
use ballista_core::serde::protobuf::{RuntimeStatsReport, ShuffleWritePartition, TaskColumnStats, WindowStateReport};
use ballista_executor::execution_engine::{DefaultExecutionEngine, ExecutionEngine, QueryStageExecutor};
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::execution_plan::replace_children_if_necessary;
use datafusion::physical_plan::metrics::MetricsSet;
use datafusion::prelude::SessionConfig;
use futures::future::BoxFuture;

use super::failure::marked;
use super::messages::query_of;
use super::worker::Worker;
use crate::boxed::forward;
use crate::interrupt::{Control, interruptible};

pub struct Engine(pub Arc<Worker>);

impl ExecutionEngine for Engine {
    fn create_query_stage_exec(
        &self,
        job: JobId,
        stage: usize,
        task: usize,
        partitions: Vec<usize>,
        plan: Arc<dyn ExecutionPlan>,
        work_dir: &str,
        config: &SessionConfig,
    ) -> Result<Arc<dyn QueryStageExecutor>> {
        let control = Arc::default();
        // The top of the plan is Ballista's writer of the stage's results.
        let inputs = plan.children().into_iter().map(|input| interruptible(Arc::clone(input), &control));
        let plan = replace_children_if_necessary(Arc::clone(&plan), inputs.collect::<Result<_>>()?)?;
        let stage = DefaultExecutionEngine::new()
            .create_query_stage_exec(job, stage, task, partitions, plan, work_dir, config)?;
        Ok(Arc::new(Watched { stage, control, worker: Arc::clone(&self.0) }))
    }
}

#[derive(Debug)]
struct Watched {
    stage: Arc<dyn QueryStageExecutor>,
    control: Arc<Control>,
    worker: Arc<Worker>,
}

impl fmt::Display for Watched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.stage, f)
    }
}

/// Says that a task was stopped, unless it is defused.
struct Farewell(Option<fn(String)>);

impl Drop for Farewell {
    fn drop(&mut self) {
        self.0.inspect(|say| say("stopped the work of a query that was cancelled".into()));
    }
}

impl QueryStageExecutor for Watched {
    forward!(execute_query_stage(task: usize, context: Arc<TaskContext>) -> Vec<ShuffleWritePartition>, to execute);

    fn collect_plan_metrics(&self) -> Vec<MetricsSet> {
        self.stage.collect_plan_metrics()
    }

    fn collect_runtime_stats_reports(&self) -> Vec<RuntimeStatsReport> {
        self.stage.collect_runtime_stats_reports()
    }

    fn collect_window_state_reports(&self) -> Result<Vec<WindowStateReport>> {
        self.stage.collect_window_state_reports()
    }

    fn collect_column_stats(&self) -> Vec<TaskColumnStats> {
        self.stage.collect_column_stats()
    }
}

impl Watched {
    fn execute(&self, task: usize, context: Arc<TaskContext>) -> BoxFuture<'_, Result<Vec<ShuffleWritePartition>>> {
        Box::pin(async move {
            let Worker { reporter, address, say, .. } = &*self.worker;
            let query = query_of(&context);
            let _task = reporter.begin(&query, &self.control);
            let mut farewell = Farewell(Some(*say));
            let running = async { Ok(self.stage.execute_query_stage(task, context).await) };
            let outcome = Arc::clone(&self.control).run(running).await?;
            farewell.0 = None;
            // A result must not arrive without the warnings that go with it.
            let reported = reporter.report(&query, None).await;
            outcome.and_then(|written| Ok(reported.map(|()| written)?)).map_err(|error| marked(address, error))
        })
    }
}
