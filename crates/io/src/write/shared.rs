//! A dataset whose parts other processes write, and which this one then publishes, all or nothing.
//!
//! A writer may be lost, and its work be done again by another. So each puts its parts in an *inbox*, where no reader
//! looks, and hands back a list of them. Only the parts on the lists that the publisher is given become the dataset.
//! On a disk the inbox is a hidden folder, and in a bucket it is the uploads that have not been completed.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Field, Schema, SchemaRef};
use datafusion::execution::SendableRecordBatchStream;
use datafusion::physical_plan::EmptyRecordBatchStream;
use futures::FutureExt;
use futures::future::BoxFuture;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;
use tokio::runtime::Handle;

use super::dataset::{Dataset, Place};
use super::encoder::{Failure, Provenance};
use super::marker::Marker;
use super::partial::{Access, Partial, copy_access, parent};
use super::split::{PartitionRows, split};
use super::transfer::{Transfer, Transfers};
use super::upload::to_the_end;
use super::{Batches, feed};
use crate::{Stores, blocking};
use bydegree_core::error::{At, Result};

#[derive(Debug, Clone, Serialize, Deserialize)]
enum Inbox {
    Disk(PathBuf),
    Bucket { root: String, folder: String },
}

/// All that a writer needs to know.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PartsSpec {
    pub name: String,
    inbox: Inbox,
    marker: Marker,
    keys: Vec<usize>,
    /// Each column's unit and description.
    metadata: Vec<HashMap<String, String>>,
    provenance: Provenance,
}

/// A part in the inbox.
#[derive(Debug, Serialize, Deserialize)]
pub struct WrittenPart {
    /// Named from the dataset's folder.
    file: String,
    rows: u64,
    /// In a bucket, its upload and the store's receipts.
    pub upload: Option<(Transfer, Vec<String>)>,
}

/// Is told of each upload before its bytes are sent, so that it can be abandoned even if its writer is lost.
pub type Announce = Box<dyn Fn(Transfer) -> BoxFuture<'static, Result<()>> + Send>;

/// An inbox that is known to take parts.
pub enum OpenInbox {
    Disk(PathBuf),
    Bucket(Transfers),
}

/// Names are unique within a write, so an inbox on a disk needs no subfolders.
fn without_subfolder(file: &str) -> &str {
    file.rsplit('/').next().unwrap_or(file)
}

impl PartsSpec {
    /// Fails if this process cannot write there.
    pub async fn open(&self, stores: &Stores) -> Result<OpenInbox> {
        match self.inbox.clone() {
            Inbox::Disk(folder) => {
                let place = format!("{} is not on a disk that it can write to", self.name);
                blocking(move || {
                    NamedTempFile::new_in(&folder)
                        .map_err(|error| error.kind())
                        .map(|_| OpenInbox::Disk(folder))
                        .at(place)
                })
                .await
            }
            Inbox::Bucket { root, folder } => {
                let transfers = Transfers::new(stores, &root, &folder)?;
                // In a task of its own, so that a query that is cancelled now leaves no upload behind.
                let trial = async move {
                    transfers.abandon(vec![transfers.begin("_trial").await?]).await;
                    Ok(OpenInbox::Bucket(transfers))
                };
                tokio::spawn(trial).await.at(&self.name)?
            }
        }
    }

    /// Writes some of the dataset's rows.
    pub async fn write(
        self,
        rows: SendableRecordBatchStream,
        inbox: OpenInbox,
        announce: Announce,
    ) -> Result<Vec<WrittenPart>> {
        let plain = rows.schema();
        let fields = plain.fields().iter().zip(&self.metadata);
        let schema =
            Schema::new(fields.map(|(field, own)| Field::clone(field).with_metadata(own.clone())).collect_vec());
        let writer = Writer { spec: self, inbox, announce, number: rand::random(), runtime: Handle::current() };
        let write = move |batches: Batches| {
            writer.write_all(batches, &Arc::new(schema)).map_err(|failure| failure.at(&writer.spec.name))
        };
        Ok(feed(rows, write).await?.0)
    }
}

struct Writer {
    spec: PartsSpec,
    inbox: OpenInbox,
    announce: Announce,
    /// Keeps its parts' names apart from those of other writers, and of other tries at the same rows.
    number: u64,
    runtime: Handle,
}

impl Writer {
    fn write_all(&self, batches: Batches, schema: &SchemaRef) -> Result<Vec<WrittenPart>, Failure> {
        let mut described =
            batches.map(|batch| Ok(RecordBatch::try_new(Arc::clone(schema), batch?.columns().to_vec())?));
        let mut written = Vec::new();
        split(&mut described, &self.spec.keys, |part| self.write(&part, written.len()).map(|part| written.push(part)))?;
        Ok(written)
    }

    fn write(&self, part: &PartitionRows, index: usize) -> Result<WrittenPart, Failure> {
        let file = format!("{}{}", part.subfolder, self.spec.marker.shared_part_name(index, self.number));
        let upload = match &self.inbox {
            OpenInbox::Disk(folder) => {
                part.write(&folder.join(without_subfolder(&file)), &self.spec.provenance)?;
                None
            }
            OpenInbox::Bucket(transfers) => {
                let content = NamedTempFile::new()?;
                part.write(content.path(), &self.spec.provenance)?;
                let transfer = self.runtime.block_on(transfers.begin(&file))?;
                let sending = async {
                    (self.announce)(transfer.clone()).await?;
                    transfers.send(&transfer, content.path()).await
                };
                let abandon = || self.runtime.block_on(transfers.abandon(vec![transfer.clone()]));
                let receipts = self.runtime.block_on(sending).inspect_err(|_| abandon())?;
                Some((transfer, receipts))
            }
        };
        Ok(WrittenPart { file, rows: part.rows.len() as u64, upload })
    }
}

/// The publisher's side of a write.
pub struct SharedWrite {
    pub spec: PartsSpec,
    dataset: Dataset,
    place: Place,
}

/// What removes the parts that were never published.
pub enum Sweeper {
    Disk(Partial),
    Bucket { stores: Box<Stores>, root: String, folder: String },
}

impl SharedWrite {
    pub async fn begin(dataset: Dataset, stores: &Stores) -> Result<(Self, Sweeper)> {
        let (place, marker) = dataset.place(stores).await?;
        let (inbox, sweeper) = match &place {
            Place::Disk(folder, _) => {
                let make = || {
                    let inbox = Partial::folder_in(parent(&folder.target)?, Access::Private)?;
                    copy_access(&fs::metadata(folder.path())?, inbox.path()).map(|()| inbox)
                };
                let inbox = make().at(&dataset.name)?;
                (Inbox::Disk(inbox.path().into()), Sweeper::Disk(inbox))
            }
            Place::Bucket(bucket, _) => (
                Inbox::Bucket { root: bucket.root.clone(), folder: bucket.folder.clone() },
                Sweeper::Bucket {
                    stores: stores.anew().into(),
                    root: bucket.root.clone(),
                    folder: bucket.folder.clone(),
                },
            ),
        };
        let spec = PartsSpec {
            name: dataset.name.clone(),
            inbox,
            marker,
            keys: dataset.keys.clone(),
            metadata: dataset.schema.fields().iter().map(|field| field.metadata().clone()).collect(),
            provenance: dataset.provenance.clone(),
        };
        Ok((Self { spec, dataset, place }, sweeper))
    }

    /// Makes these parts the dataset. Returns the number of rows.
    pub async fn publish(self, parts: &[WrittenPart], stores: &Stores) -> Result<u64> {
        let Self { spec, dataset, place } = self;
        let files = parts.iter().map(|part| part.file.clone()).collect_vec();
        match (place, spec.inbox) {
            (Place::Disk(staged, before), Inbox::Disk(inbox)) if !parts.is_empty() => {
                let move_in = move || {
                    for file in &files {
                        let target = staged.path().join(file);
                        target.parent().map(fs::create_dir_all).transpose().at(&spec.name)?;
                        fs::rename(inbox.join(without_subfolder(file)), target).at(&spec.name)?;
                    }
                    dataset.swap_in(staged, before, &files)
                };
                blocking(move_in).await?;
            }
            (Place::Bucket(bucket, earlier), _) if !parts.is_empty() => {
                bucket.check_partitions(&earlier, &files)?;
                let transfers = Transfers::new(stores, &bucket.root, &bucket.folder)?;
                let uploads = parts.iter().filter_map(|part| part.upload.clone()).collect_vec();
                let switch = move |stop| async move {
                    let showing = uploads
                        .iter()
                        .map(|(upload, receipts)| transfers.complete(upload, receipts).boxed())
                        .collect_vec();
                    bucket.switch(showing, &files, spec.marker, &stop).await
                };
                to_the_end(move |stop| switch(stop).boxed()).await?;
            }
            // A dataset with no rows still has its columns.
            _ => {
                let nothing = Box::pin(EmptyRecordBatchStream::new(Arc::clone(&dataset.schema)));
                dataset.write(nothing, stores).await?;
            }
        }
        Ok(parts.iter().map(|part| part.rows).sum())
    }
}

impl Sweeper {
    /// `unfinished` are the uploads that were announced and not published.
    pub async fn sweep(self, unfinished: Vec<Transfer>) {
        match self {
            Self::Disk(inbox) => drop(inbox),
            Self::Bucket { .. } if unfinished.is_empty() => {}
            Self::Bucket { stores, root, folder } => {
                if let Ok(transfers) = Transfers::new(&stores, &root, &folder) {
                    transfers.abandon(unfinished).await;
                }
            }
        }
    }
}
