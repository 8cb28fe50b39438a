//! `bydegree cluster`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::flags::Filled;
use crate::session::Options;
use crate::session::topics::LIMITS;
use bydegree_core::error::Result;
use bydegree_core::request;
use bydegree_core::request::group;

#[derive(Args)]
pub struct Tls {
    /// A PEM certificate chain. With it, the others must use TLS, and name the scheduler with https://
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

request! {
    #[derive(Clone, Default)]
    pub struct Limits {
        options: Options => group().only(LIMITS),
    }
}

#[derive(Subcommand)]
pub enum Cluster {
    /// Start the process that takes queries and hands out their parts
    Scheduler {
        /// The address to listen on. Only those with the cluster's token are let in: $BYDEGREE_CLUSTER_TOKEN, or one that is made in a file
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:50050")]
        listen: String,
        /// The name that executors know this machine by, and report to [default: each one's own --scheduler]
        #[arg(long, value_name = "HOST[:PORT]")]
        advertise: Option<String>,
        /// How long an executor may be silent before its work is given to others, or a client before its query is cancelled
        #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(3..=3600))]
        executor_timeout: u64,
        #[command(flatten)]
        tls: Tls,
    },
    /// Start a process that does the work
    Executor {
        /// The scheduler to work for
        #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:50050")]
        scheduler: String,
        /// The address to listen on. Port 0 picks a free one
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
        listen: String,
        /// The name that other machines know this one by [default: the host of --listen, or for 0.0.0.0 the address that reaches the scheduler]
        #[arg(long, value_name = "HOST")]
        advertise: Option<String>,
        /// Where to keep results on their way between stages [default: the temporary folder]
        #[arg(long, value_name = "FOLDER")]
        work_dir: Option<PathBuf>,
        #[command(flatten)]
        tls: Tls,
        #[command(flatten)]
        limits: Filled<Limits>,
    },
}

#[cfg(feature = "cluster")]
pub async fn start(command: Cluster) -> Result<()> {
    use crate::cluster::{Executor, Listening, Scheduler};

    let say = |line: String| super::terminal::say(line);
    let stop = super::signals::stop_signal()?;
    let listening = |address, Tls { tls_cert, tls_key }| Listening { address, tls_cert, tls_key };
    match command {
        Cluster::Scheduler { listen, advertise, executor_timeout: timeout_seconds, tls } => {
            Scheduler { listening: listening(listen, tls), advertise, timeout_seconds }.run(say, stop).await
        }
        Cluster::Executor { scheduler, listen, advertise, work_dir, tls, limits } => {
            let options = limits.0.options;
            Executor { scheduler, listening: listening(listen, tls), advertise, work_dir, options }.run(say, stop).await
        }
    }
}

#[cfg(not(feature = "cluster"))]
pub async fn start(_: Cluster) -> Result<()> {
    Err(bydegree_core::error::built_without("cluster"))
}
