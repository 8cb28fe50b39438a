//! Opens a session whose work goes to a cluster.

use std::sync::Arc;

use ballista_core::config::BallistaConfig;
use ballista_core::extension::SessionConfigExt;
use datafusion::execution::SessionStateBuilder;
use futures::future::join_all;
use itertools::Itertools;

use super::address::Address;
use super::link::Link;
use super::rule::Distribute;
use super::write::OnExecutors;
use crate::session::{Options, RemoteWriting, Session};
use bydegree_core::error::{Error, Result, in_words, require};
use bydegree_core::notes::Notes;
use bydegree_fold::OwnOperators;
use bydegree_io::Opener;

impl Session {
    /// As [`Self::open`], but the models are run by the cluster whose scheduler is at an address such as
    /// `http://127.0.0.1:50050`. Scenarios and draws are cut into so many `parts`, from 2 to 4096.
    ///
    /// The cluster's token is that in `$BYDEGREE_CLUSTER_TOKEN`, or else the one in the options' home.
    pub async fn open_on_cluster(options: Options, scheduler: &str, parts: usize) -> Result<Self> {
        require((2..=4096).contains(&parts), "--cluster-parts must be from 2 to 4096")?;
        let link = Link::new(scheduler, &options.home)?;
        check_executors(&link, &options.notes.clone().strict(options.strict)).await?;
        let adjust = |state, opener: &Opener| distributing(state, opener, &link, parts);
        let session = Self::open_with(options, &adjust).await?;
        session.stores().listings.set_recording(false);
        Ok(session)
    }
}

/// Results are fetched from the executors, so the client must reach them too.
async fn check_executors(link: &Link, notes: &Notes) -> Result<()> {
    let scheduler = &link.scheduler;
    let executors = link.status(|status| !status.executors.is_empty()).await?.executors;
    if executors.is_empty() {
        return Err(Error::Data(format!(
            "the cluster at {scheduler} has no executor. Start one with: bydegree cluster executor --scheduler {}",
            link.url()
        )));
    }
    let probes = join_all(executors.iter().map(Address::probe)).await;
    let unreached = executors.iter().zip(probes).filter(|(_, probe)| probe.is_err()).map(|pair| pair.0).collect_vec();
    let problem = format!(
        "this machine cannot reach the executor at {}, and has to fetch results from it. If it is still running, open that port, or start it with another --advertise",
        in_words(&unreached)
    );
    if unreached.len() == executors.len() {
        return Err(Error::Data(problem));
    } else if !unreached.is_empty() {
        notes.warn("unreached executors", || problem);
    }
    Ok(())
}

fn distributing(mut state: SessionStateBuilder, opener: &Opener, link: &Link, parts: usize) -> SessionStateBuilder {
    opener.stores.listings.set_recording(true);
    let mut config = state.config().take().unwrap_or_default().with_option_extension(BallistaConfig::default());
    config.set_extension(Arc::new(RemoteWriting(Box::new(OnExecutors))));
    let options = config.options_mut();
    options.execution.target_partitions = parts;
    // These pass values from one operator to another through memory, or would only be undone by Ballista.
    options.optimizer.enable_physical_uncorrelated_scalar_subquery = false;
    options.optimizer.enable_round_robin_repartition = false;
    let config = config
        .with_ballista_use_tls(link.pass.uses_tls)
        // By default, one executor would try another that is gone for minutes.
        .set_str("ballista.client.io_retries_times", "2")
        .set_str("ballista.client.io_retry_wait_time_ms", "500");
    // Ballista can share out DataFusion's joins and aggregates, and does not know ours.
    state.physical_optimizers().iter_mut().for_each(|all| all.rules.retain(|rule| rule.name() != OwnOperators::NAME));
    state
        .with_config(config)
        .with_physical_optimizer_rule(Arc::new(bydegree_sql::Fences::Out))
        .with_physical_optimizer_rule(Arc::new(Distribute::new(link, opener)))
}
