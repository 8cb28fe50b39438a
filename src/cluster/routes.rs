//! The scheduler's answers to [`super::messages`].

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::extract::{DefaultBodyLimit, State};
use axum::routing::post;
use axum::{Json, Router};
use ballista_core::JobId;
use ballista_core::serde::protobuf::scheduler_grpc_server::{SchedulerGrpc, SchedulerGrpcServer};
use ballista_core::serde::protobuf::{CleanJobDataParams, ExecuteQueryParams, execute_query_result, job_status};
use ballista_core::version::insert_version_header;
use ballista_scheduler::scheduler_server::SchedulerServer;
use datafusion_proto::protobuf::{LogicalPlanNode, PhysicalPlanNode};
use prost::Message;
use tokio::sync::watch;

use super::address::{Address, MESSAGE_BYTES};
use super::ledger::Ledger;
use super::messages::{AwaitTasks, Blob, End, Hello, News, Reach, Report, Request, Status, Submit, VERSION, Wait};
use bydegree_core::error::in_words;
use bydegree_core::sync::lock;
use bydegree_io::write::transfer::Transfer;

const LONGEST_WAIT: Duration = Duration::from_secs(1);
const GLANCE: Duration = Duration::from_millis(5);

/// A running scheduler.
pub struct Service {
    pub ballista: SchedulerServer<LogicalPlanNode, PhysicalPlanNode>,
    pub ledger: Mutex<Ledger>,
    /// How many times there have been new tasks.
    pub new_tasks: watch::Receiver<u64>,
    pub id: u64,
    pub advertised: Option<Address>,
    /// How long an executor or a client may be silent.
    pub timeout: Duration,
    pub say: fn(String),
}

type Shared = State<Arc<Service>>;

impl Service {
    /// By their ids.
    pub async fn executors(&self) -> BTreeMap<String, Address> {
        let all = self.ballista.state.executor_manager.get_executors_state().await.unwrap_or_default();
        all.into_iter().map(|(own, ..)| (own.id, Address { host: own.host, port: own.port })).collect()
    }

    async fn outcome(&self, job: &JobId) -> Option<Result<Blob, String>> {
        match self.ballista.state.task_manager.get_job_status(job).await.ok()??.status? {
            job_status::Status::Successful(done) => Some(Ok(Blob(done.encode_to_vec()))),
            job_status::Status::Failed(failed) => Some(Err(failed.error)),
            job_status::Status::Queued(_) | job_status::Status::Running(_) => None,
        }
    }

    /// An executor reports its notes before it reports that a task is done. So they are read after the outcome.
    async fn news(&self, wait: &Wait) -> News {
        let job = lock(&self.ledger).0.get(&wait.query).and_then(|query| query.job.clone());
        let outcome = if let Some(job) = job { self.outcome(&job).await } else { None };
        let mut ledger = lock(&self.ledger);
        let Some(query) = ledger.0.get_mut(&wait.query) else {
            return News {
                outcome: Some(Err("the scheduler was started again. Run it again".into())),
                ..News::default()
            };
        };
        query.heard = Instant::now();
        let with_losses = |reason: String| match &query.lost[..] {
            [] => reason,
            lost => format!("it lost the executor at {}. Run it again\n{reason}", in_words(lost)),
        };
        let outcome = query.failure.clone().map(Err).or(outcome).map(|outcome| outcome.map_err(with_losses));
        News { notes: query.notes.iter().skip(wait.notes_seen).cloned().collect(), outcome }
    }
}

pub fn router(service: &Arc<Service>) -> Router {
    let grpc = SchedulerGrpcServer::new(service.ballista.clone())
        .max_encoding_message_size(MESSAGE_BYTES as usize)
        .max_decoding_message_size(MESSAGE_BYTES as usize);
    let ours = Router::new()
        .route(Hello::PATH, post(hello))
        .route(Reach::PATH, post(async |Json(Reach(executor)): Json<Reach>| Json(executor.probe().await.is_ok())))
        .route(AwaitTasks::PATH, post(await_tasks))
        .route(Submit::PATH, post(submit))
        .route(Wait::PATH, post(wait))
        .route(End::PATH, post(end))
        .route(Report::PATH, post(report))
        .layer(DefaultBodyLimit::max(MESSAGE_BYTES as usize))
        .with_state(Arc::clone(service));
    tonic::service::Routes::new(grpc).into_axum_router().merge(ours)
}

async fn hello(State(service): Shared) -> Json<Status> {
    Json(Status {
        version: VERSION.into(),
        id: service.id,
        advertised: service.advertised.clone(),
        timeout_seconds: service.timeout.as_secs(),
        executors: service.executors().await.into_values().collect(),
    })
}

async fn await_tasks(State(service): Shared, Json(AwaitTasks(heard)): Json<AwaitTasks>) -> Json<u64> {
    let mut count = service.new_tasks.clone();
    tokio::time::timeout(LONGEST_WAIT, count.wait_for(|count| *count != heard)).await.ok();
    Json(*service.new_tasks.borrow())
}

async fn submit(State(service): Shared, Json(Submit(bytes)): Json<Submit>) -> Json<Result<(), String>> {
    let start = async {
        let parameters = ExecuteQueryParams::decode(&bytes.0[..]).map_err(|error| error.to_string())?;
        let name = parameters.session_id.clone();
        lock(&service.ledger).open(&name);
        let mut request = tonic::Request::new(parameters);
        insert_version_header(request.metadata_mut());
        let answer = service.ballista.execute_query(request).await.map_err(|status| status.message().to_owned())?;
        match answer.into_inner().result {
            Some(execute_query_result::Result::Success(taken)) => {
                lock(&service.ledger).0.entry(name).and_modify(|query| query.job = Some(taken.job_id.into()));
                Ok(())
            }
            refusal => Err(format!("the scheduler refused the plan: {refusal:?}")),
        }
    };
    Json(start.await)
}

/// A request is dropped when its connection closes, as it does when the client's process ends.
struct Unanswered<'a>(Option<(&'a Service, &'a str)>);

impl Drop for Unanswered<'_> {
    fn drop(&mut self) {
        if let Some((service, name)) = self.0 {
            lock(&service.ledger).0.get_mut(name).into_iter().for_each(|query| query.stop("its client hung up"));
        }
    }
}

async fn wait(State(service): Shared, Json(wait): Json<Wait>) -> Json<News> {
    let mut unanswered = Unanswered(Some((&service, &wait.query)));
    let started = Instant::now();
    loop {
        let news = service.news(&wait).await;
        if news.outcome.is_some() || !news.notes.is_empty() || started.elapsed() > LONGEST_WAIT {
            unanswered.0 = None;
            return Json(news);
        }
        tokio::time::sleep(GLANCE).await;
    }
}

/// The watchdog cancels a job that is in no ledger.
async fn end(State(service): Shared, Json(End { query: name }): Json<End>) -> Json<Vec<Transfer>> {
    let Some(query) = lock(&service.ledger).0.remove(&name) else { return Json(Vec::new()) };
    if let Some(job) = query.job
        && service.outcome(&job).await.is_some_and(|outcome| outcome.is_ok())
    {
        let results = CleanJobDataParams { job_id: job.into(), remove_stage_ids: Vec::new() };
        service.ballista.clean_job_data(tonic::Request::new(results)).await.ok();
    }
    Json(query.uploads)
}

async fn report(State(service): Shared, Json(report): Json<Report>) -> Json<Vec<String>> {
    Json(lock(&service.ledger).take_report(report))
}
