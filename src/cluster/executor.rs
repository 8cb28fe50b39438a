//! Ballista's executor, with our functions, operators and stores.

use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ballista_core::config::TaskSchedulingPolicy;
use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};

use super::client::{host_and_port, reach};
use super::codec::Codec;
use super::scheduler::announcement;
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

impl Executor {
    /// Works until Ctrl-C or SIGTERM, which Ballista catches itself.
    pub async fn run(self, say: fn(String)) -> Result<()> {
        let address = socket_address("--listen", &self.listen)?;
        let (scheduler_host, scheduler_port) = host_and_port(&self.scheduler)?;
        if address.ip().is_unspecified() && self.advertise.is_none() {
            return Err(Error::Usage(format!(
                "with --listen {address}, pass --advertise: the name that other machines know this one by"
            )));
        }
        reach(&scheduler_host, scheduler_port, false).await?;
        let (port, grpc_port) = ports(address).at(format_args!("cannot listen on {address} and the next port"))?;
        let parent = self.work_dir.unwrap_or_else(std::env::temp_dir);
        let work_dir = tempfile::Builder::new().prefix("bydegree-executor-").tempdir_in(&parent).at(parent.display())?;
        let host = if address.is_ipv6() { format!("[{}]", address.ip()) } else { address.ip().to_string() };
        let threads = self.options.threads;
        let memory_limit = self.options.memory_limit;
        let worker = Arc::new(Worker::new(self.options, say));
        let usual = ExecutorProcessConfig::default();
        let config = Arc::new(ExecutorProcessConfig {
            external_host: Some(self.advertise.unwrap_or(host.clone())),
            bind_host: host,
            port,
            grpc_port,
            scheduler_host,
            scheduler_port,
            vcores: threads.map_or(usual.vcores, usize::from),
            // The other half is for the scenario inputs, the folded curves and the program.
            memory_pool_size: memory_limit.map(|bytes| bytes as u64 / 2),
            task_scheduling_policy: TaskSchedulingPolicy::PushStaged,
            executor_heartbeat_interval_seconds: 1,
            work_dir: Some(work_dir.path().display().to_string()),
            override_function_registry: Some(Arc::new((&worker.state).into())),
            override_physical_codec: Some(Arc::new(Codec::for_executor(worker))),
            ..usual
        });
        let announce = async {
            while !config.health.is_ready() {
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
            say(announcement("executor", SocketAddr::new(address.ip(), port)));
            std::future::pending().await
        };
        tokio::select! {
            ended = start_executor_process(Arc::clone(&config)) => ended.at("the executor failed"),
            never = announce => never,
        }
    }
}
