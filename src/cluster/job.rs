//! One plan's run on the cluster, as its client sees it.

use std::sync::Arc;

use ballista_core::client::BallistaClient;
use ballista_core::extension::{BallistaConfigGrpcEndpoint, SessionConfigExt};
use ballista_core::serde::protobuf::execute_query_params::Query;
use ballista_core::serde::protobuf::{ExecuteQueryParams, KeyValuePair, PartitionLocation, SuccessfulJob};
use datafusion::arrow::array::RecordBatch;
use datafusion::config::ConfigEntry;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::prelude::SessionConfig;
use datafusion_proto::bytes::physical_plan_to_bytes_with_extension_codec;
use futures::future::join_all;
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use itertools::Itertools;
use prost::Message;

use super::address::{Address, MESSAGE_BYTES};
use super::codec::Codec;
use super::failure::{Failure, explained};
use super::link::Link;
use super::messages::{Blob, End, SentNote, Submit, Wait};
use super::pass::Pass;
use bydegree_core::error::{At, Error, Result};
use bydegree_core::notes::Notes;
use bydegree_io::write::transfer::Transfer;

pub type Rows = BoxStream<'static, Result<RecordBatch>>;

#[derive(Clone)]
pub struct Job {
    link: Link,
    query: String,
}

impl Job {
    pub fn new(link: &Link) -> Self {
        Self { link: link.clone(), query: format!("{:032x}", rand::random::<u128>()) }
    }

    /// Waits for the plan to finish, and then gives its partitions one after another. Dropping the wait cancels it.
    pub async fn run(
        &self,
        plan: Arc<dyn ExecutionPlan>,
        config: &SessionConfig,
        notes: &Notes,
    ) -> Result<Rows, Failure> {
        let submission = self.submission(plan, config)?;
        let mut wait = Wait { query: self.query.clone(), notes_seen: 0 };
        let mut locations = self.finish(&submission, &mut wait, notes).await?;
        // An executor that is lost after its last task is not missed until its results are wanted.
        let holders = locations.iter().filter_map(holder).sorted().dedup().collect_vec();
        let probes = join_all(holders.iter().map(Address::probe)).await;
        if let Some((lost, _)) = holders.iter().zip(probes).find(|(_, probe)| probe.is_err()) {
            let text = format!(
                "the executor at {lost} has part of the result and cannot be reached, so the query is run again"
            );
            notes.note_once(&text);
            locations = self.finish(&submission, &mut wait, notes).await?;
        }
        locations.sort_by_key(|location| location.partition_id.as_ref().map(|id| id.partition_id));
        let pass = self.link.pass.clone();
        Ok(stream::iter(locations).then(move |location| fetch(location, pass.clone())).try_flatten().boxed())
    }

    /// Runs the plan once, and gives the places of its partitions.
    async fn finish(
        &self,
        submission: &Submit,
        wait: &mut Wait,
        notes: &Notes,
    ) -> Result<Vec<PartitionLocation>, Failure> {
        let failed = |text: String| explained(&self.link.scheduler, &text);
        self.link.ask(submission).await?.map_err(failed)?;
        loop {
            let news = self.link.ask(wait).await?;
            wait.notes_seen += news.notes.len();
            for SentNote { topic, is_warning, text } in news.notes {
                notes.raise(&topic, is_warning, || text);
            }
            notes.refuse_warnings()?;
            if let Some(Blob(done)) = news.outcome.transpose().map_err(failed)? {
                return Ok(SuccessfulJob::decode(&done[..]).at(&self.link.scheduler)?.partition_location);
            }
        }
    }

    fn submission(&self, plan: Arc<dyn ExecutionPlan>, config: &SessionConfig) -> Result<Submit> {
        let plan = physical_plan_to_bytes_with_extension_codec(plan, &Codec::default())?;
        let setting = |ConfigEntry { key, value, .. }| KeyValuePair { key, value };
        let request = ExecuteQueryParams {
            query: Some(Query::PhysicalPlan(plan.into())),
            settings: config
                .clone()
                .with_ballista_job_name(&self.query)
                .options()
                .entries()
                .into_iter()
                .map(setting)
                .collect(),
            session_id: self.query.clone(),
            operation_id: self.query.clone(),
        };
        Ok(Submit(Blob(request.encode_to_vec())))
    }

    /// Has the cluster stop its work and delete its results. Gives the uploads that it began.
    pub async fn end(self) -> Vec<Transfer> {
        self.link.ask(&End { query: self.query }).await.unwrap_or_default()
    }
}

fn holder(location: &PartitionLocation) -> Option<Address> {
    location.executor_meta.as_ref().map(|executor| Address { host: executor.host.clone(), port: executor.port as u16 })
}

/// One partition, from the executor that has it.
async fn fetch(location: PartitionLocation, pass: Pass) -> Result<Rows> {
    let layout = location.layout();
    let (Some(address), Some(executor), Some(partition)) =
        (holder(&location), location.executor_meta, location.partition_id)
    else {
        return Err(Error::at("the scheduler", "it named no place for a result"));
    };
    let lost = |address: &Address, cause: String| {
        Error::Data(format!(
            "could not finish the query, as its result cannot be fetched from the executor at {address}. If that has stopped, run the query again\n{cause}"
        ))
    };
    let fetching = async {
        let settings = Arc::new(BallistaConfigGrpcEndpoint::new(pass.for_ballista()));
        let mut client = BallistaClient::try_new(
            &address.host,
            address.port,
            MESSAGE_BYTES as usize,
            pass.uses_tls,
            Some(settings),
            1,
            0,
            0,
            0,
        )
        .await?;
        client.fetch_partition(&executor.id, &partition.into(), location.file_id, layout, false).await
    };
    let batches = fetching.await.map_err(|error| lost(&address, error.to_string()))?;
    Ok(batches.map_err(move |error| lost(&address, error.strip_backtrace())).boxed())
}
