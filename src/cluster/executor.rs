//! An executor's life: it joins a scheduler, fetches tasks from it, and offers their results, until one of them ends.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use arrow_flight::flight_service_server::FlightServiceServer;
use ballista_core::serde::protobuf::executor_status::Status as Condition;
use ballista_core::serde::protobuf::scheduler_grpc_client::SchedulerGrpcClient;
use ballista_core::serde::protobuf::{ExecutorRegistration, ExecutorStatus, ExecutorStoppedParams, HeartBeatParams};
use ballista_core::serde::{BallistaCodec, BallistaLogicalExtensionCodec};
use ballista_executor::execution_loop::poll_loop;
use ballista_executor::flight_service::BallistaFlightService;
use ballista_executor::health::ExecutorHealth;
use datafusion_proto::protobuf::{LogicalPlanNode, PhysicalPlanNode};
use tokio::sync::Notify;
use tokio::time::sleep;
use tokio_util::task::AbortOnDropHandle;
use tonic::transport::{Channel, Endpoint};

use super::address::{Address, CONNECTING, MESSAGE_BYTES, host_of};
use super::codec::Codec;
use super::link::Link;
use super::messages::{AwaitTasks, Hello, Reach, Status};
use super::port::{Listening, Port};
use super::reporter::Reporter;
use super::tasks::runner;
use super::worker::Worker;
use crate::session::Options;
use bydegree_core::error::{At, Error, Result, require};

const HEARTBEAT: Duration = Duration::from_secs(1);

pub struct Executor {
    pub scheduler: String,
    pub listening: Listening,
    pub advertise: Option<String>,
    pub work_dir: Option<PathBuf>,
    /// Its cores, memory, packs and credentials.
    pub options: Options,
}

type Client = SchedulerGrpcClient<Channel>;

/// Where the scheduler wants reports, once it is found to answer there.
async fn reporting_link(link: &Link, status: &Status) -> Result<Link> {
    let Some(advertised) = &status.advertised else { return Ok(link.clone()) };
    let other = link.by_way_of(advertised);
    let cause = match other.ask(&Hello).await {
        Ok(found) if found.id == status.id => return Ok(other),
        Ok(_) => "another scheduler answers there".into(),
        Err(error) => error.to_string(),
    };
    Err(Error::Data(format!(
        "the scheduler at {} has executors report to {advertised}, and this one cannot: {cause}. Start the scheduler with another --advertise, or with none",
        link.scheduler
    )))
}

fn client(link: &Link) -> Result<Client> {
    let endpoint = Endpoint::from_shared(link.url()).at(&link.scheduler)?.timeout(2 * CONNECTING);
    let channel = link.pass.for_ballista()(endpoint).at(&link.scheduler)?.connect_lazy();
    let most = MESSAGE_BYTES as usize;
    Ok(Client::new(channel).max_decoding_message_size(most).max_encoding_message_size(most))
}

/// Has tasks fetched as soon as there are new ones. It never ends.
async fn wake_for_tasks(link: &Link, fetch_now: &Notify) {
    let mut heard = 0;
    loop {
        match link.ask(&AwaitTasks(heard)).await {
            Ok(count) if count == heard => {}
            Ok(count) => {
                heard = count;
                fetch_now.notify_one();
            }
            Err(_) => sleep(HEARTBEAT).await,
        }
    }
}

/// A busy executor seldom asks for tasks, so this shows that it lives. It ends when there has been no answer for `timeout`.
async fn beat(mut client: Client, own: ExecutorRegistration, timeout: Duration) {
    let status = Some(ExecutorStatus { status: Some(Condition::Active(String::new())) });
    let beat = HeartBeatParams { executor_id: own.id.clone(), metrics: Vec::new(), status, metadata: Some(own) };
    let mut answered = Instant::now();
    while answered.elapsed() < timeout {
        sleep(HEARTBEAT).await;
        if client.heart_beat_from_executor(beat.clone()).await.is_ok() {
            answered = Instant::now();
        }
    }
}

impl Executor {
    /// The address that other machines fetch its results from.
    async fn own_address(&self, listening: SocketAddr, link: &Link) -> Result<Address> {
        let (port, scheduler) = (listening.port(), &link.scheduler);
        let address = match &self.advertise {
            Some(text) => Some(Address::advertised(text, port)?).filter(|own| own.port == port).ok_or_else(|| {
                Error::Usage(format!("--advertise {text}: an executor's port is that of --listen. Give only a host"))
            })?,
            None if listening.ip().is_unspecified() => {
                Address { host: host_of(scheduler.probe().await.at(scheduler)?.ip()), port }
            }
            None => Address { host: host_of(listening.ip()), port },
        };
        if link.ask(&Reach(address.clone())).await? {
            return Ok(address);
        }
        Err(Error::Data(format!(
            "the scheduler at {scheduler} cannot reach this executor at {address}. Open that port, listen on an address that it can reach with --listen, or name one with --advertise"
        )))
    }

    /// Works until `stop` ends.
    pub async fn run(self, say: fn(String), stop: impl Future<Output = ()>) -> Result<()> {
        let link = Link::new(&self.scheduler, &self.options.home)?;
        let port = Port::open(&self.listening, &link.pass.token).await?;
        require(
            port.has_tls == link.pass.uses_tls,
            "all of a cluster uses TLS, or none of it. Give --tls-cert and --tls-key with a --scheduler that starts with https://, or neither",
        )?;
        let status = link.status(|_| true).await?;
        let link = reporting_link(&link, &status).await?;
        let address = self.own_address(port.address, &link).await?;
        let parent = self.work_dir.unwrap_or_else(std::env::temp_dir);
        let mut folder = tempfile::Builder::new();
        #[cfg(unix)]
        folder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let work_dir = folder.prefix("bydegree-executor-").tempdir_in(&parent).at(parent.display())?;

        // Ballista's own errors name an executor by its id.
        let id = format!("{address}#{:08x}", rand::random::<u32>());
        let reporter = Arc::new(Reporter::new(link.clone(), id.clone()));
        let worker = Arc::new(Worker::new(self.options, address, Arc::clone(&reporter), say)?);
        let fetch_now = Arc::new(Notify::new());
        let runner = Arc::new(runner(&worker, &id, work_dir.path(), &link.pass, &fetch_now));
        let codec: BallistaCodec<LogicalPlanNode, PhysicalPlanNode> = BallistaCodec::new(
            Arc::new(BallistaLogicalExtensionCodec::default()),
            Arc::new(Codec::for_executor(worker)),
        );
        let results = FlightServiceServer::new(BallistaFlightService::new(runner.work_dir.clone()))
            .max_encoding_message_size(MESSAGE_BYTES as usize);
        let mut client = client(&link)?;
        let health = ExecutorHealth::new();
        let own = runner.metadata.clone();
        let fetching = poll_loop(client.clone(), runner, codec, Some(Arc::clone(&fetch_now)), None, health.clone());
        let fetching = AbortOnDropHandle::new(tokio::spawn(fetching));
        let announcement = port.announcement("executor");
        let announce = async {
            while !health.is_ready() {
                sleep(Duration::from_millis(10)).await;
            }
            say(announcement);
            wake_for_tasks(&link, &fetch_now).await;
        };
        let timeout = Duration::from_secs(status.timeout_seconds);
        let is_stopped = tokio::select! {
            () = stop => true,
            _ = fetching => false,
            () = announce => false,
            () = beat(client.clone(), own, timeout) => false,
            () = reporter.keep_reporting(timeout) => false,
            () = port.serve(tonic::service::Routes::new(results).into_axum_router()) => false,
        };
        reporter.stop(|_| true);
        if !is_stopped {
            let scheduler = &link.scheduler;
            return Err(Error::Data(format!(
                "this executor has lost touch with the scheduler at {scheduler}. Start it again"
            )));
        }
        client.executor_stopped(ExecutorStoppedParams { executor_id: id, reason: "it was stopped".into() }).await.ok();
        Ok(())
    }
}
