//! Ballista's scheduler, with our functions, operators and messages.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::ListenerExt;
use ballista_core::config::TaskSchedulingPolicy;
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::{SchedulerConfig, TaskDistributionPolicy};
use ballista_scheduler::scheduler_process::create_scheduler;
use tokio::net::TcpListener;

use super::address::{Address, MESSAGE_BYTES, announcement, host_of, impatient};
use super::codec::Codec;
use super::ledger::MEMORY;
use super::routes::{Service, router};
use super::watchdog::watch;
use super::worker;
use crate::error::{At, Result};
use crate::io::socket_address;

pub struct Scheduler {
    pub listen: String,
    /// Where executors report to. With none, each uses the address that it was given.
    pub advertise: Option<String>,
    pub timeout_seconds: u64,
}

impl Scheduler {
    fn config(&self, own: Address) -> SchedulerConfig {
        SchedulerConfig {
            // It is given a socket, so these only tell executors where to report.
            external_host: own.host,
            bind_port: own.port,
            scheduling_policy: TaskSchedulingPolicy::PushStaged,
            task_distribution: TaskDistributionPolicy::RoundRobin,
            executor_timeout_seconds: self.timeout_seconds,
            no_executors_grace_period_seconds: self.timeout_seconds,
            expire_dead_executor_interval_seconds: 1,
            // A client has its result deleted once it has fetched it. This is for one that died first.
            finished_job_data_clean_up_interval_seconds: MEMORY.as_secs(),
            grpc_client_max_message_size: MESSAGE_BYTES,
            override_session_builder: Some(Arc::new(|config| Ok(worker::state(config, Arc::default())?))),
            override_physical_codec: Some(Arc::new(Codec::default())),
            override_create_grpc_client_endpoint: Some(Arc::new(|endpoint| Ok(impatient(endpoint)))),
            ..SchedulerConfig::default()
        }
    }

    pub async fn run(self, say: fn(String), stop: impl Future<Output = ()>) -> Result<()> {
        let place = format!("cannot listen on {} (--listen sets the address)", self.listen);
        let listener = TcpListener::bind(socket_address("--listen", &self.listen)?).await.at(&place)?;
        let address = listener.local_addr().at(&place)?;
        let advertised = self.advertise.as_deref().map(|text| Address::advertised(text, address.port())).transpose()?;
        let config =
            self.config(advertised.clone().unwrap_or(Address { host: host_of(address.ip()), port: address.port() }));
        let failed = "the scheduler failed";
        let cluster = BallistaCluster::new_from_config(&config).await.at(failed)?;
        let service = Arc::new(Service {
            ballista: create_scheduler(cluster, Arc::new(config)).await.at(failed)?,
            ledger: Default::default(),
            id: rand::random(),
            advertised,
            timeout: Duration::from_secs(self.timeout_seconds),
            say,
        });
        say(announcement("scheduler", address));
        let listener = listener.tap_io(|socket| _ = socket.set_nodelay(true));
        let serving = axum::serve(listener, router(&service).into_make_service_with_connect_info::<SocketAddr>());
        tokio::select! {
            ended = serving => ended.at(failed),
            () = watch(&service) => Ok(()),
            () = stop => Ok(()),
        }
    }
}
