//! Replaces a dataset in a bucket, which cannot swap folders.
//!
//! Every part is first sent unseen. The writer then *claims* the next number with a conditional write, which only one of
//! its rivals can make, and shows its parts. Its marker switches readers to them, and the old parts go.
//!
//! A claim never blocks a later write, since its writer may have been killed: the later one takes a higher number. So a
//! writer looks again before and after it writes its marker, and gives way if it has been outranked.

use std::sync::Arc;

use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use object_store::{ObjectStore, ObjectStoreExt, PutMode, PutPayload};
use tokio_util::sync::CancellationToken;

use super::earlier::{Earlier, occupied, outrun};
use super::marker::{LIST_FILE, Marker, Marks, Sign};
use super::partial::Partial;
use super::upload::{Upload, at_once};
use crate::refusals::explain;
use crate::s3;
use bydegree_core::error::{At, Error, Result};

pub struct Bucket {
    pub store: Arc<dyn ObjectStore>,
    pub root: String,
    /// The start of every key: empty, or ending in `/`.
    pub folder: String,
    /// The target, as the user gave it.
    pub name: String,
    /// Whether partitions may be dropped.
    pub overwrites: bool,
}

impl Bucket {
    fn path(&self, file: &str) -> Result<object_store::path::Path> {
        s3::path(&self.root, &format!("{}{file}", self.folder))
    }

    fn explained<T>(&self, result: object_store::Result<T>) -> Result<T> {
        result.map_err(|error| explain(&self.name, &error))
    }

    /// A console makes a folder as an empty object, which is no content.
    async fn look(&self) -> Result<Earlier> {
        let listing: Vec<_> = self.explained(self.store.list(Some(&self.path("")?)).try_collect().await)?;
        let named = listing.iter().filter_map(|object| {
            let file = object.location.to_string().strip_prefix(&self.folder)?.to_owned();
            (object.size > 0 || file.ends_with(".parquet") || file.contains("_bydegree")).then_some(file)
        });
        let files = named.collect_vec();
        let mut marks = Marks::among(files.iter().map(String::as_str));
        if marks.has_list() {
            let list = self.explained(self.store.get(&self.path(LIST_FILE)?).await)?;
            marks.read_list(&self.explained(list.bytes().await)?).at(&self.name)?;
        }
        Ok(Earlier::new(marks, files))
    }

    async fn signs(&self) -> Result<Vec<Sign>> {
        let listing = self.explained(self.store.list_with_delimiter(Some(&self.path("")?)).await)?;
        Ok(listing.objects.iter().filter_map(|object| Sign::of(object.location.filename()?)).collect())
    }

    /// What the folder holds. It fails unless that is nothing, or a dataset.
    pub async fn begin(&self) -> Result<Earlier> {
        let earlier = self.look().await?;
        match earlier.strangers.first() {
            Some(stranger) if earlier.marks.signs.is_empty() => Err(occupied(&self.name, Some(stranger))),
            _ => Ok(earlier),
        }
    }

    pub fn check_partitions(&self, earlier: &Earlier, parts: &[String]) -> Result<()> {
        if self.overwrites { Ok(()) } else { earlier.check_partitions(&self.name, parts) }
    }

    /// Sends the parts that are in a local folder, and switches to them.
    pub async fn replace(
        self,
        staged: Partial,
        parts: Vec<String>,
        marker: Marker,
        stop: CancellationToken,
    ) -> Result<()> {
        let sending = parts.iter().map(|part| self.send(&staged, part, &stop).boxed()).collect();
        let (mut uploads, mut outcome) = at_once(8, sending).await;
        if outcome.is_ok() {
            let showing = uploads.iter_mut().map(|upload| upload.complete().boxed()).collect_vec();
            outcome = self.switch(showing, &parts, marker, &stop).await;
        }
        stream::iter(uploads).for_each_concurrent(16, Upload::abandon).await;
        outcome
    }

    async fn send(&self, staged: &Partial, part: &str, stop: &CancellationToken) -> Result<Upload> {
        Upload::send(&self.store, &self.path(part)?, &staged.path().join(part), &self.name, stop).await
    }

    /// Each of `showing` completes the upload of one of the parts.
    pub async fn switch(
        &self,
        showing: Vec<BoxFuture<'_, Result<()>>>,
        parts: &[String],
        marker: Marker,
        stop: &CancellationToken,
    ) -> Result<()> {
        self.claim(marker.number).await?;
        let own = [Sign::Claim(marker.number), Sign::Pending(marker)];
        let earlier = match self.publish(showing, parts, marker, stop).await {
            Ok(earlier) => earlier,
            Err(error) => {
                // A marker whose answer was lost may be there, and its parts must stay for as long as it does.
                if self.delete(&[Sign::Marker(marker).name()]).await.is_ok() {
                    self.remove(parts, &own).await.ok();
                }
                return Err(error);
            }
        };
        let old = earlier.parts.into_iter().filter(|part| !marker.names(part)).collect_vec();
        self.remove(&old, &earlier.marks.signs).await.map_err(|error| {
            Error::Data(format!("the new result is complete, but the old one's files remain. {error}"))
        })
    }

    /// Gives what the folder held just before the marker.
    async fn publish(
        &self,
        showing: Vec<BoxFuture<'_, Result<()>>>,
        parts: &[String],
        marker: Marker,
        stop: &CancellationToken,
    ) -> Result<Earlier> {
        let go_on = |signs: &[Sign]| match signs.iter().any(|sign| sign.outranks(marker)) {
            _ if stop.is_cancelled() => Err(Error::Interrupted),
            true => Err(outrun(&self.name)),
            false => Ok(()),
        };
        self.put(Sign::Pending(marker)).await?;
        // A winner deletes its claim when it is done, so a slow rival can make the same one.
        go_on(&self.signs().await?)?;
        at_once(32, showing).await.1?;
        let earlier = self.look().await?;
        go_on(&earlier.marks.signs)?;
        self.check_partitions(&earlier, parts)?;
        self.put(Sign::Marker(marker)).await?;
        // A write that began meanwhile is yet to replace this one, unless its marker is there.
        let is_later = |sign: &Sign| matches!(sign, Sign::Marker(other) if *other > marker);
        if self.signs().await.is_ok_and(|signs| signs.iter().any(is_later)) {
            return Err(outrun(&self.name));
        }
        Ok(earlier)
    }

    async fn claim(&self, number: u64) -> Result<()> {
        let claim = Sign::Claim(number);
        match self.store.put_opts(&self.path(&claim.name())?, PutPayload::new(), PutMode::Create.into()).await {
            Err(object_store::Error::AlreadyExists { .. }) => Err(outrun(&self.name)),
            // On a store with no conditional writes, rivals still see each other's signs, and the highest goes on.
            Err(object_store::Error::NotImplemented { .. }) => self.put(claim).await,
            Err(error) if error.to_string().contains("501 Not Implemented") => self.put(claim).await,
            other => self.explained(other).map(drop),
        }
    }

    async fn put(&self, sign: Sign) -> Result<()> {
        self.explained(self.store.put(&self.path(&sign.name())?, PutPayload::new()).await).map(drop)
    }

    /// The signs go last, so that they still name any part that is left.
    async fn remove(&self, parts: &[String], signs: &[Sign]) -> Result<()> {
        self.delete(parts).await?;
        self.delete(&signs.iter().map(|sign| sign.name()).collect_vec()).await
    }

    async fn delete(&self, files: &[String]) -> Result<()> {
        at_once(16, files.iter().map(|file| self.delete_one(file).boxed()).collect()).await.1
    }

    async fn delete_one(&self, file: &str) -> Result<()> {
        match self.store.delete(&self.path(file)?).await {
            Err(object_store::Error::NotFound { .. }) => Ok(()),
            other => self.explained(other),
        }
    }
}
