//! `bydegree cluster`, and the flags that send a command's work there.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::flags::{Choice, SomeOptions};
use super::terminal;
use crate::session::{Options, Session};
use bydegree_core::error::Result;

#[derive(Args, Clone)]
#[command(next_help_heading = "Cluster")]
pub struct Remote {
    /// Do the work on the cluster whose scheduler is here, such as http://127.0.0.1:50050
    #[arg(long, value_name = "URL")]
    cluster: Option<String>,
    /// How many parts to cut the scenarios or draws into. Two to four for each core of the cluster is best
    #[arg(long, value_name = "N", default_value_t = 16, requires = "cluster", value_parser = clap::value_parser!(u16).range(2..=4096))]
    cluster_parts: u16,
}

#[derive(Args)]
pub struct Tls {
    /// A PEM certificate chain. With it, the others must use TLS, and name the scheduler with https://
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

pub struct Limits;

impl Choice for Limits {
    const FIELDS: &[&str] = &["threads", "memory_limit", "aws_instance_credentials"];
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
        limits: Box<SomeOptions<Limits>>,
    },
}

/// A session, whose work goes to a cluster if one is named.
pub async fn session(options: Options, remote: Option<&Remote>) -> Result<Session> {
    match remote.and_then(|remote| Some((remote.cluster.as_deref()?, remote.cluster_parts))) {
        Some((url, parts)) => ballista::open(options, url, parts.into()).await,
        None => Session::open(options).await,
    }
}

/// The same, with its notes and progress on the terminal.
pub async fn open(options: Options, remote: Option<&Remote>) -> Result<Session> {
    terminal::with_progress("reading", None, session(Options { notes: terminal::notes(), ..options }, remote)).await
}

pub use ballista::start;

#[cfg(feature = "cluster")]
mod ballista {
    use super::{Cluster, Options, Result, Session, Tls, terminal};
    use crate::cluster::{Executor, Listening, Scheduler};

    pub async fn open(options: Options, url: &str, parts: usize) -> Result<Session> {
        Session::open_on_cluster(options, url, parts).await
    }

    pub async fn start(command: Cluster) -> Result<()> {
        let say = |line: String| terminal::say(line);
        let stop = crate::cli::signals::stop_signal()?;
        let listening = |address, Tls { tls_cert, tls_key }| Listening { address, tls_cert, tls_key };
        match command {
            Cluster::Scheduler { listen, advertise, executor_timeout, tls } => {
                Scheduler { listening: listening(listen, tls), advertise, timeout_seconds: executor_timeout }
                    .run(say, stop)
                    .await
            }
            Cluster::Executor { scheduler, listen, advertise, work_dir, tls, limits } => {
                Executor { scheduler, listening: listening(listen, tls), advertise, work_dir, options: limits.0 }
                    .run(say, stop)
                    .await
            }
        }
    }
}

#[cfg(not(feature = "cluster"))]
mod ballista {
    use super::{Cluster, Options, Result, Session};

    pub async fn open(_: Options, _: &str, _: usize) -> Result<Session> {
        Err(bydegree_core::error::built_without("cluster"))
    }

    pub async fn start(_: Cluster) -> Result<()> {
        Err(bydegree_core::error::built_without("cluster"))
    }
}
