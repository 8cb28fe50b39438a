//! Ballista's scheduler, with our functions and operators.

use std::net::SocketAddr;
use std::sync::Arc;

use ballista_core::config::TaskSchedulingPolicy;
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::{SchedulerConfig, TaskDistributionPolicy};
use ballista_scheduler::scheduler_process::{create_scheduler, start_grpc_service_with_listener};
use datafusion_proto::protobuf::{LogicalPlanNode, PhysicalPlanNode};
use tokio::net::TcpListener;

use super::codec::Codec;
use super::worker;
use crate::error::{At, Result};
use crate::io::socket_address;

/// What to tell an operator who listens here.
pub fn announcement(role: &str, address: SocketAddr) -> String {
    let warning =
        "\nwarning: Ballista has no passwords and no encryption. Let only trusted machines reach this address";
    format!("{role} listening on {address}{}", if address.ip().is_loopback() { "" } else { warning })
}

pub async fn scheduler(
    listen: &str,
    executor_timeout_seconds: u64,
    say: fn(String),
    stop: impl Future<Output = ()>,
) -> Result<()> {
    let place = format!("cannot listen on {listen} (--listen sets the address)");
    let listener = TcpListener::bind(socket_address("--listen", listen)?).await.at(&place)?;
    let address = listener.local_addr().at(&place)?;
    let config = SchedulerConfig {
        bind_host: address.ip().to_string(),
        external_host: address.ip().to_string(),
        bind_port: address.port(),
        scheduling_policy: TaskSchedulingPolicy::PushStaged,
        task_distribution: TaskDistributionPolicy::RoundRobin,
        executor_timeout_seconds,
        no_executors_grace_period_seconds: executor_timeout_seconds,
        expire_dead_executor_interval_seconds: 1,
        // The default of five minutes would delete a large result while the client was still fetching it.
        finished_job_data_clean_up_interval_seconds: 3600,
        override_session_builder: Some(Arc::new(|config| Ok(worker::state(config)))),
        override_physical_codec: Some(Arc::new(Codec::default())),
        ..SchedulerConfig::default()
    };
    let serve = async {
        let cluster = BallistaCluster::new_from_config(&config).await?;
        let scheduler = create_scheduler::<LogicalPlanNode, PhysicalPlanNode>(cluster, Arc::new(config)).await?;
        say(announcement("scheduler", address));
        start_grpc_service_with_listener(listener, scheduler).await
    };
    tokio::select! {
        ended = serve => ended.at("the scheduler failed"),
        () = stop => Ok(()),
    }
}
