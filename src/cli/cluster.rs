//! `bydegree cluster`, and the flags that send a command's work there.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::flags::{Choice, SomeOptions};
use super::terminal;
use crate::error::Result;
use crate::session::{Options, Session};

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

const EXECUTOR_MEMORY: &str =
    "Spill to disk, or refuse, rather than use more memory than this [default: 70% of the machine's]";

pub struct Limits;

impl Choice for Limits {
    const FIELDS: &[&str] = &["threads", "memory_limit", "aws_instance_credentials"];
}

#[derive(Subcommand)]
pub enum Cluster {
    /// Start the process that takes queries and hands out their parts
    Scheduler {
        /// The address to listen on. Whoever can reach it can use the executors' files and credentials
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:50050")]
        listen: String,
        /// The name that executors know this machine by, and report to [default: each one's own --scheduler]
        #[arg(long, value_name = "HOST[:PORT]")]
        advertise: Option<String>,
        /// How long an executor may be silent before its work is given to others, or a client before its query is cancelled
        #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(3..=3600))]
        executor_timeout: u64,
    },
    /// Start a process that does the work
    #[command(mut_arg("memory_limit", |flag| flag.help(EXECUTOR_MEMORY)))]
    Executor {
        /// The scheduler to work for
        #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:50050")]
        scheduler: String,
        /// The address to listen on. The next port is used too. Port 0 picks free ones
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
        listen: String,
        /// The name that other machines know this one by [default: the host of --listen, or for 0.0.0.0 the address that reaches the scheduler]
        #[arg(long, value_name = "HOST")]
        advertise: Option<String>,
        /// Where to keep results on their way between stages [default: the temporary folder]
        #[arg(long, value_name = "FOLDER")]
        work_dir: Option<PathBuf>,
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
    use super::{Cluster, Options, Result, Session, terminal};
    use crate::cluster::{Executor, Scheduler};

    pub async fn open(options: Options, url: &str, parts: usize) -> Result<Session> {
        Session::open_on_cluster(options, url, parts).await
    }

    pub async fn start(command: Cluster) -> Result<()> {
        let say = |line: String| terminal::say(line);
        let stop = crate::cli::signals::stop_signal()?;
        match command {
            Cluster::Scheduler { listen, advertise, executor_timeout } => {
                Scheduler { listen, advertise, timeout_seconds: executor_timeout }.run(say, stop).await
            }
            Cluster::Executor { scheduler, listen, advertise, work_dir, limits } => {
                Executor { scheduler, listen, advertise, work_dir, options: limits.0 }.run(say, stop).await
            }
        }
    }
}

#[cfg(not(feature = "cluster"))]
mod ballista {
    use super::{Cluster, Options, Result, Session};

    pub async fn open(_: Options, _: &str, _: usize) -> Result<Session> {
        Err(crate::error::built_without("cluster"))
    }

    pub async fn start(_: Cluster) -> Result<()> {
        Err(crate::error::built_without("cluster"))
    }
}
