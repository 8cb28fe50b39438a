//! Ballista's scheduler, with our functions, operators and messages.

use std::sync::Arc;
use std::time::Duration;

use ballista_core::config::TaskSchedulingPolicy;
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::{SchedulerConfig, TaskDistributionPolicy};
use ballista_scheduler::scheduler_process::create_scheduler;

use super::address::Address;
use super::codec::Codec;
use super::ledger::MEMORY;
use super::port::{Listening, Port};
use super::routes::{Service, router};
use super::token::Token;
use super::watchdog::watch;
use super::worker;
use bydegree_core::error::{At, Result};
use bydegree_pack::Home;

pub struct Scheduler {
    pub listening: Listening,
    /// Where executors report to. With none, each uses the address that it was given.
    pub advertise: Option<String>,
    pub timeout_seconds: u64,
}

impl Scheduler {
    fn config(&self, new_tasks: tokio::sync::watch::Sender<u64>) -> SchedulerConfig {
        SchedulerConfig {
            scheduling_policy: TaskSchedulingPolicy::PullStaged,
            on_work_available: Some(Arc::new(move |_| new_tasks.send_modify(|count| *count += 1))),
            task_distribution: TaskDistributionPolicy::RoundRobin,
            executor_timeout_seconds: self.timeout_seconds,
            no_executors_grace_period_seconds: self.timeout_seconds,
            expire_dead_executor_interval_seconds: 1,
            // A client has its result deleted once it has fetched it. This is for one that died first.
            finished_job_data_clean_up_interval_seconds: MEMORY.as_secs(),
            override_session_builder: Some(Arc::new(|config| Ok(worker::state(config, Arc::default())?))),
            override_physical_codec: Some(Arc::new(Codec::default())),
            ..SchedulerConfig::default()
        }
    }

    pub async fn run(self, say: fn(String), stop: impl Future<Output = ()>) -> Result<()> {
        let port = Port::open(&self.listening, &Token::find(&Home::default())?).await?;
        let advertised =
            self.advertise.as_deref().map(|text| Address::advertised(text, port.address.port())).transpose()?;
        let (announcer, new_tasks) = tokio::sync::watch::channel(0);
        let config = self.config(announcer);
        let failed = "the scheduler failed";
        let cluster = BallistaCluster::new_from_config(&config).await.at(failed)?;
        let service = Arc::new(Service {
            ballista: create_scheduler(cluster, Arc::new(config)).await.at(failed)?,
            ledger: Default::default(),
            new_tasks,
            id: rand::random(),
            advertised,
            timeout: Duration::from_secs(self.timeout_seconds),
            say,
        });
        say(port.announcement("scheduler"));
        tokio::select! {
            () = port.serve(router(&service)) => Ok(()),
            () = watch(&service) => Ok(()),
            () = stop => Ok(()),
        }
    }
}
