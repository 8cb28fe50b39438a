//! Ballista's executor, with our functions, operators and stores.

use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ballista_core::config::TaskSchedulingPolicy;
use ballista_core::extension::{EndpointOverrideFn, SessionConfigExt};
use ballista_core::utils::default_config_producer;
use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
use ballista_executor::metrics::ExecutorMetricCollectionPolicy;
use futures::FutureExt;
use tonic::transport::Endpoint;

use super::address::{Address, CONNECTING, MESSAGE_BYTES, announcement, host_of, impatient};
use super::codec::Codec;
use super::link::Link;
use super::messages::{Hello, Status};
use super::reporter::Reporter;
use super::tasks::Engine;
use super::worker::Worker;
use crate::error::{At, Error, Result};
use crate::io::socket_address;
use crate::session::Options;

pub struct Executor {
    pub scheduler: String,
    pub listen: String,
    pub advertise: Option<String>,
    pub work_dir: Option<PathBuf>,
    /// Its cores, memory, packs and credentials.
    pub options: Options,
}

/// A port for results and another for the scheduler's orders, both found to be free.
fn ports(address: SocketAddr) -> std::io::Result<(u16, u16)> {
    let next = if address.port() == 0 { 0 } else { address.port().saturating_add(1) };
    let results = TcpListener::bind(address)?;
    let orders = TcpListener::bind((address.ip(), next))?;
    Ok((results.local_addr()?.port(), orders.local_addr()?.port()))
}

/// Where the scheduler wants reports, once it is found to answer there.
async fn reporting_link(link: &Link, status: &Status) -> Result<Link> {
    let Some(advertised) = &status.advertised else { return Ok(link.clone()) };
    let other = Link::new(advertised)?;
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

/// Ballista would report to the address that the scheduler listens on, which may be 0.0.0.0.
fn always_to(scheduler: &Address) -> EndpointOverrideFn {
    let url = format!("http://{scheduler}");
    Arc::new(move |_| Ok(impatient(Endpoint::new(url.clone())?).timeout(2 * CONNECTING)))
}

/// Waits until something has held for so long.
async fn until(holds: impl Fn() -> bool, span: Duration) {
    let mut since = None;
    while since.is_none_or(|since: Instant| since.elapsed() < span) {
        tokio::time::sleep(Duration::from_millis(50)).await;
        since = holds().then(|| since.unwrap_or_else(Instant::now));
    }
}

impl Executor {
    /// The address that other machines fetch its results from.
    async fn own_address(&self, listening: SocketAddr, scheduler: &Address) -> Result<Address> {
        let port = listening.port();
        match &self.advertise {
            Some(text) => Some(Address::advertised(text, port)?).filter(|own| own.port == port).ok_or_else(|| {
                Error::Usage(format!("--advertise {text}: an executor's ports are those of --listen. Give only a host"))
            }),
            None if listening.ip().is_unspecified() => {
                Ok(Address { host: host_of(scheduler.probe().await.at(scheduler)?.ip()), port })
            }
            None => Ok(Address { host: host_of(listening.ip()), port }),
        }
    }

    /// Works until Ctrl-C or SIGTERM. Ballista catches those itself, and `stop` tells them from other ends.
    pub async fn run(self, say: fn(String), stop: impl Future<Output = ()>) -> Result<()> {
        let mut stop = pin!(stop);
        let mut listening = socket_address("--listen", &self.listen)?;
        let link = Link::new(&Address::of_scheduler(&self.scheduler)?)?;
        let status = link.status(|_| true).await?;
        let link = reporting_link(&link, &status).await?;
        let scheduler = link.scheduler.clone();
        let (port, grpc_port) = ports(listening).at(format_args!("cannot listen on {listening} and the next port"))?;
        listening.set_port(port);
        let address = self.own_address(listening, &scheduler).await?;
        let parent = self.work_dir.unwrap_or_else(std::env::temp_dir);
        let work_dir = tempfile::Builder::new().prefix("bydegree-executor-").tempdir_in(&parent).at(parent.display())?;

        // Ballista's own errors name an executor by its id.
        let id = format!("{address}#{:08x}", rand::random::<u32>());
        let reporter = Arc::new(Reporter::new(link, id.clone()));
        let worker = Arc::new(Worker::new(self.options, address.clone(), Arc::clone(&reporter), say)?);
        let config = Arc::new(ExecutorProcessConfig {
            executor_id: id,
            bind_host: host_of(listening.ip()),
            grpc_port,
            work_dir: Some(work_dir.path().display().to_string()),
            ..config(worker, &scheduler)
        });
        let mut has_joined = false;
        let attend = async {
            until(|| config.health.is_ready(), Duration::ZERO).await;
            has_joined = true;
            say(announcement("executor", listening));
            // Ballista gives up after a few heartbeats that fail, but then may not return.
            let timeout = Duration::from_secs(status.timeout_seconds);
            tokio::select! {
                () = reporter.keep_reporting(timeout) => {}
                () = until(|| !config.health.is_ready(), timeout) => {}
            }
        };
        let ended = tokio::select! {
            ended = start_executor_process(Arc::clone(&config)) => ended,
            () = attend => Ok(()),
        };
        match ended {
            Err(_) if !has_joined => Err(Error::Data(format!(
                "the scheduler at {scheduler} cannot reach this executor at {}:{grpc_port}. Open that port and {port}, listen on an address that it can reach with --listen, or name one with --advertise",
                address.host
            ))),
            Ok(()) if stop.as_mut().now_or_never().is_none() => Err(Error::Data(format!(
                "this executor has lost touch with the scheduler at {scheduler}. Start it again"
            ))),
            other => other.at("the executor failed"),
        }
    }
}

fn config(worker: Arc<Worker>, scheduler: &Address) -> ExecutorProcessConfig {
    let usual = ExecutorProcessConfig::default();
    let for_tasks = || {
        let to_other_executors: EndpointOverrideFn = Arc::new(|endpoint| Ok(impatient(endpoint)));
        default_config_producer().with_ballista_override_create_grpc_client_endpoint(to_other_executors)
    };
    ExecutorProcessConfig {
        external_host: Some(worker.address.host.clone()),
        port: worker.address.port,
        scheduler_host: scheduler.host.clone(),
        scheduler_port: scheduler.port,
        vcores: worker.options.threads.map_or(usual.vcores, usize::from),
        // The other half is for the scenario inputs, the folded curves and the program.
        memory_pool_size: worker.options.memory_limit.map(|bytes| bytes as u64 / 2),
        task_scheduling_policy: TaskSchedulingPolicy::PushStaged,
        executor_heartbeat_interval_seconds: 1,
        metric_collection_policy: ExecutorMetricCollectionPolicy::Off,
        grpc_max_decoding_message_size: MESSAGE_BYTES,
        override_create_grpc_client_endpoint: Some(always_to(scheduler)),
        override_config_producer: Some(Arc::new(for_tasks)),
        override_function_registry: Some(Arc::new((&worker.state).into())),
        override_execution_engine: Some(Arc::new(Engine(Arc::clone(&worker)))),
        override_physical_codec: Some(Arc::new(Codec::for_executor(worker))),
        ..usual
    }
}
