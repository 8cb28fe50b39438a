//! `bydegree cluster`, and the flags that send a command's work there.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::flags::{Choice, SomeOptions};
use super::terminal;
use crate::error::Result;
use crate::session::{Options, Session};

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub struct Remote {
    /// Do the work on the cluster whose scheduler is here, such as http://127.0.0.1:50050
    #[arg(long, value_name = "URL")]
    cluster: Option<String>,
    /// How many parts to cut the scenarios into. Two to four for each core of the cluster is best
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
        /// How long an executor may be silent before its work is given to others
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
        /// The name that other machines know this one by [default: the host of --listen]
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
pub async fn open(options: Options, remote: Option<&Remote>) -> Result<Session> {
    match remote.and_then(|remote| Some((remote.cluster.as_deref()?, remote.cluster_parts))) {
        Some((url, parts)) => ballista::open(Options { notes: terminal::notes(), ..options }, url, parts.into()).await,
        None => terminal::open(options).await,
    }
}

pub use ballista::start;

#[cfg(feature = "cluster")]
mod ballista {
    use super::{Cluster, Result, terminal};
    pub use crate::cluster::open;
    use crate::cluster::{Executor, scheduler};

    pub async fn start(command: Cluster) -> Result<()> {
        let say = |line: String| terminal::say(line);
        match command {
            Cluster::Scheduler { listen, executor_timeout } => {
                scheduler(&listen, executor_timeout, say, terminal::stop_signal()?).await
            }
            Cluster::Executor { scheduler, listen, advertise, work_dir, limits } => {
                Executor { scheduler, listen, advertise, work_dir, options: limits.0 }.run(say).await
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
