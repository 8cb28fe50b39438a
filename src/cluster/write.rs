//! Has the executors write a dataset's parts, so that only their names come to the client.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::prelude::DataFrame;
use futures::TryStreamExt;
use futures::future::BoxFuture;
use itertools::Itertools;

use super::exec::ClusterExec;
use super::failure::Failure;
use super::job::Job;
use super::remote::RemoteExec;
use crate::session::RemoteWriter;
use bydegree_core::error::{At, Result};
use bydegree_core::notes::Notes;
use bydegree_io::Stores;
use bydegree_io::write::shared::{SharedWrite, Sweeper, WrittenPart};
use bydegree_io::write::transfer::Transfer;
use bydegree_io::write::{Dataset, running};

pub struct OnExecutors;

impl RemoteWriter for OnExecutors {
    fn write<'a>(
        &'a self,
        frame: DataFrame,
        dataset: Dataset,
        stores: &'a Stores,
    ) -> BoxFuture<'a, Result<Option<u64>>> {
        Box::pin(async move {
            let context = frame.task_ctx();
            let config = context.session_config();
            let plan = frame.create_physical_plan().await?;
            let Some(ClusterExec { link, notes, plan, .. }) = plan.downcast_ref() else {
                let text = "the last step of this query cannot be sent to the cluster, so this machine writes the rows. EXPLAIN shows what is sent";
                config.get_extension::<Notes>().inspect(|notes| notes.note(text, || text.into()));
                return Ok(None);
            };
            let (write, sweeper) = SharedWrite::begin(dataset, stores).await?;
            let job = Job::new(link);
            let (published, were_published) = channel();
            let cleaning = tokio::task::spawn_blocking(clean_up(job.clone(), sweeper, were_published));
            let writing = async move {
                let plan = Arc::new(RemoteExec::writing(write.spec.clone(), Arc::clone(plan)));
                let parts = listed(&job.run(plan, config, notes).await?.try_collect::<Vec<_>>().await?)?;
                let rows = write.publish(&parts, stores).await?;
                published.send(parts.into_iter().filter_map(|part| Some(part.upload?.0)).collect()).ok();
                Ok(rows)
            };
            let outcome = writing.await;
            cleaning.await.ok();
            match outcome {
                Ok(rows) => Ok(Some(rows)),
                Err(Failure::Failed(error)) => Err(error),
                Err(Failure::Declined(reason)) => {
                    notes.note("declined write", || format!("{reason}. So this machine writes the rows"));
                    Ok(None)
                }
            }
        })
    }
}

fn listed(batches: &[RecordBatch]) -> Result<Vec<WrittenPart>> {
    let lines = batches.iter().flat_map(|batch| batch.column(0).as_string_view().iter().flatten());
    lines.map(serde_json::from_str).try_collect().at("the list of parts")
}

/// Waits until the write has ended in any way, and then removes what was not published. After Ctrl-C the program's own
/// runtime is shutting down, and waits only for blocking work. So this blocks, on a runtime of its own.
fn clean_up(job: Job, sweeper: Sweeper, were_published: Receiver<HashSet<Transfer>>) -> impl FnOnce() + Send {
    let running = running();
    move || {
        let published = were_published.recv().unwrap_or_default();
        let sweep = async {
            let mut begun = job.end().await;
            begun.retain(|transfer| !published.contains(transfer));
            sweeper.sweep(begun).await;
        };
        if let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_all().build() {
            runtime.block_on(sweep);
        }
        drop(running);
    }
}
