//! Opens a session whose work goes to a cluster.

use std::sync::Arc;
use std::time::Duration;

use ballista_core::config::BallistaConfig;
use datafusion::execution::SessionStateBuilder;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use url::Url;

use super::rule::Distribute;
use crate::error::{Error, Result};
use crate::fold::PathJoins;
use crate::session::{Options, Session};

const DEFAULT_PORT: u16 = 50050;
/// How long to wait for a scheduler that is starting, and for its first executor.
const PATIENCE: Duration = Duration::from_secs(5);

/// The host and port in a scheduler's address, which needs no scheme.
pub fn host_and_port(address: &str) -> Result<(String, u16)> {
    let (scheme, rest) = address.split_once("://").unwrap_or(("http", address));
    let url = Url::parse(&format!("df://{rest}")).ok().filter(|_| ["http", "df"].contains(&scheme));
    url.and_then(|url| Some((url.host_str()?.to_owned(), url.port().unwrap_or(DEFAULT_PORT)))).ok_or_else(|| {
        Error::Usage(format!("{address}: expected a scheduler's address, such as http://127.0.0.1:{DEFAULT_PORT}"))
    })
}

/// The HTTP status with which a scheduler says whether it has an executor.
async fn readiness(host: &str, port: u16) -> std::io::Result<String> {
    let mut socket = TcpStream::connect(format!("{host}:{port}")).await?;
    let mut line = String::new();
    socket.write_all(format!("GET /readyz HTTP/1.0\r\nHost: {host}\r\n\r\n").as_bytes()).await?;
    BufReader::new(socket).read_line(&mut line).await?;
    Ok(line.split_whitespace().nth(1).unwrap_or_default().to_owned())
}

/// Waits a little for a scheduler, and if wanted for it to have an executor. Ballista itself would wait for ever.
pub async fn reach(host: &str, port: u16, needs_executor: bool) -> Result<()> {
    let deadline = tokio::time::Instant::now() + PATIENCE;
    let mut status = String::new();
    while tokio::time::Instant::now() < deadline {
        if let Ok(answer) = tokio::time::timeout_at(deadline, readiness(host, port)).await {
            status = answer.unwrap_or_default();
        }
        if status == "200" || status == "503" && !needs_executor {
            return Ok(());
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    Err(Error::Data(if status == "503" {
        format!(
            "the cluster at {host}:{port} has no executor. Start one with: bydegree cluster executor --scheduler http://{host}:{port}"
        )
    } else {
        format!(
            "no scheduler answers at {host}:{port}. Check the address, or start one with: bydegree cluster scheduler"
        )
    }))
}

pub async fn open(options: Options, address: &str, parts: usize) -> Result<Session> {
    let (host, port) = host_and_port(address)?;
    let inputs = &options.inputs;
    let sources = [
        &inputs.temp,
        &inputs.slr,
        &inputs.gdp,
        &inputs.pop,
        &inputs.policy,
        &inputs.policy_slr,
        &inputs.pulse,
        &inputs.pulse_slr,
    ];
    if let Some(pipe) = sources.into_iter().flatten().find(|source| source.starts_with("/dev/")) {
        return Err(Error::Usage(format!(
            "{pipe}: executors cannot read a pipe. Put the input on S3 or a shared disk"
        )));
    }
    reach(&host, port, true).await?;
    let adjust = |mut state: SessionStateBuilder| {
        let mut config = state.config().take().unwrap_or_default().with_option_extension(BallistaConfig::default());
        let options = config.options_mut();
        options.execution.target_partitions = parts;
        // These pass values from one operator to another through memory, or would only be undone by Ballista.
        options.optimizer.enable_physical_uncorrelated_scalar_subquery = false;
        options.optimizer.enable_round_robin_repartition = false;
        let config = config.set_bool("datafusion.optimizer.enable_dynamic_filter_pushdown", false);
        // Ballista can share out a hash join, and does not know ours.
        state.physical_optimizers().iter_mut().for_each(|all| all.rules.retain(|rule| rule.name() != PathJoins::NAME));
        state
            .with_config(config)
            .with_physical_optimizer_rule(Arc::new(Distribute::new(format!("http://{host}:{port}"))))
    };
    Session::open_with(options, &adjust).await
}
