//! Runs Ballista's tasks so that they can be stopped, and so that the scheduler hears of them.
//!
//! Ballista cancels a task by dropping its future, but the work is in other tasks that it spawned, and goes on. So each
//! plan gets the checkpoints of [`bydegree_sql::interrupt`].

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use ballista_core::JobId;
use ballista_core::extension::SessionConfigExt;
use ballista_core::serde::protobuf::{RuntimeStatsReport, ShuffleWritePartition, TaskColumnStats, WindowStateReport};
use ballista_core::utils::default_config_producer;
use ballista_core::{ConfigProducer, RuntimeProducer};
use ballista_executor::execution_engine::{DefaultExecutionEngine, ExecutionEngine, QueryStageExecutor};
use ballista_executor::executor::Executor;
use ballista_executor::executor_process::{ExecutorProcessConfig, structure_executor_metadata};
use ballista_executor::metrics::LoggingMetricsCollector;
use ballista_executor::runtime_cache::{DefaultSessionRuntimeCache, MemoryPoolPolicy};
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::FairSpillPool;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::execution_plan::replace_children_if_necessary;
use datafusion::physical_plan::metrics::MetricsSet;
use datafusion::prelude::SessionConfig;
use futures::future::BoxFuture;
use tokio::sync::Notify;

use super::failure::marked;
use super::messages::query_of;
use super::pass::Pass;
use super::worker::Worker;
use bydegree_core::boxed::forward;
use bydegree_sql::interrupt::{Control, interruptible, spill_to};

/// What runs an executor's tasks. `fetch_now` is told as each one ends, so that its result is reported at once.
pub fn runner(worker: &Arc<Worker>, id: &str, work_dir: &Path, pass: &Pass, fetch_now: &Arc<Notify>) -> Executor {
    let cores = worker.options.threads.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let own = ExecutorProcessConfig {
        executor_id: id.into(),
        external_host: Some(worker.address.host.clone()),
        port: worker.address.port,
        // It takes no orders.
        grpc_port: 0,
        ..ExecutorProcessConfig::default()
    };
    let (uses_tls, connect) = (pass.uses_tls, pass.for_ballista());
    let config: ConfigProducer = Arc::new(move || {
        let usual = default_config_producer().with_ballista_use_tls(uses_tls);
        usual.with_ballista_override_create_grpc_client_endpoint(Arc::clone(&connect))
    });
    let folder = work_dir.to_owned();
    let runtime: RuntimeProducer =
        Arc::new(move |_| RuntimeEnvBuilder::new().with_disk_manager_builder(spill_to(&folder)).build_arc());
    // The other half is for the scenario inputs, the folded curves and the program.
    let share = worker.options.memory_bytes() / 2 / cores;
    let limit: MemoryPoolPolicy = Arc::new(move |runtime, _, cores| {
        let pool = FairSpillPool::new(share * cores.max(1) as usize);
        RuntimeEnvBuilder::from_runtime_env(&runtime).with_memory_pool(Arc::new(pool)).build_arc()
    });
    let executor = Executor::new(
        structure_executor_metadata(&Arc::new(own), cores as u32),
        &work_dir.display().to_string(),
        Arc::clone(&runtime),
        config,
        Arc::new((&worker.state).into()),
        Arc::new(LoggingMetricsCollector::default()),
        cores,
        Arc::new(Engine(Arc::clone(worker), Arc::clone(fetch_now))),
    );
    executor.with_session_runtime_cache(Some(Arc::new(DefaultSessionRuntimeCache::new(runtime, limit, 0))))
}

struct Engine(Arc<Worker>, Arc<Notify>);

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
        let inputs = plan
            .children()
            .into_iter()
            .map(|input| interruptible(bydegree_fold::finishing_by_year(Arc::clone(input))?, &control));
        let plan = replace_children_if_necessary(Arc::clone(&plan), inputs.collect::<Result<_>>()?)?;
        let stage = DefaultExecutionEngine::new()
            .create_query_stage_exec(job, stage, task, partitions, plan, work_dir, config)?;
        Ok(Arc::new(Watched { stage, control, worker: Arc::clone(&self.0), fetch_now: Arc::clone(&self.1) }))
    }
}

#[derive(Debug)]
struct Watched {
    stage: Arc<dyn QueryStageExecutor>,
    control: Arc<Control>,
    worker: Arc<Worker>,
    fetch_now: Arc<Notify>,
}

/// Ballista keeps a task until it has its report ready.
impl Drop for Watched {
    fn drop(&mut self) {
        self.fetch_now.notify_one();
    }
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
