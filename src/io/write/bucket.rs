//! Replaces a dataset in a bucket, which cannot swap folders. So every part is sent unseen, then shown; the marker
//! switches to them; and the old parts go.

use std::path::Path;
use std::sync::Arc;

use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use object_store::{ObjectStore, ObjectStoreExt, PutPayload};

use super::marker::{Marker, is_litter, is_marker, is_part};
use super::publish::{Upload, occupied};
use crate::error::Result;
use crate::io::refusals::explain;
use crate::io::s3::keys;

pub struct Bucket {
    pub store: Arc<dyn ObjectStore>,
    pub root: String,
    /// The start of every key: empty, or ending in `/`.
    pub folder: String,
    /// The target, as the user gave it.
    pub name: String,
    /// What the folder held before, named from it.
    pub old: Vec<String>,
}

impl Bucket {
    fn path(&self, file: &str) -> Result<object_store::path::Path> {
        keys::path(&self.root, &format!("{}{file}", self.folder))
    }

    /// Fails unless the folder is empty or a dataset. A console makes a folder as an empty object, which is no content.
    pub async fn list_old(&mut self) -> Result<()> {
        let listing = self.store.list(Some(&self.path("")?)).try_collect::<Vec<_>>().await;
        for object in listing.map_err(|error| explain(&self.name, &error))? {
            if let Some(file) = keys::key(&object.location).strip_prefix(&self.folder)
                && (is_marker(file) || object.size > 0 && !is_litter(file))
            {
                self.old.push(file.to_owned());
            }
        }
        match self.old.first() {
            Some(stranger) if !self.old.iter().any(|file| is_marker(file)) => {
                Err(occupied(&self.name, &format!(" (it holds {stranger})")))
            }
            _ => Ok(()),
        }
    }

    /// Sends the parts that are in a local folder, and switches to them.
    pub async fn replace(mut self, staged: &Path, parts: &[String], marker: Marker) -> Result<()> {
        self.claim().await?;
        let completing = self.send(staged, parts).await?.into_iter().map(|upload| upload.complete().boxed()).collect();
        self.switch(completing, parts, marker).await
    }

    /// Marks an empty folder as a dataset whose first write is under way. It comes before any part is shown.
    pub async fn claim(&mut self) -> Result<()> {
        if self.old.is_empty() {
            self.put(Marker::UNFINISHED).await?;
            self.old.push(Marker::UNFINISHED.name());
        }
        Ok(())
    }

    /// Each of `completing` shows one of the parts.
    pub async fn switch(
        self,
        completing: Vec<BoxFuture<'_, Result<()>>>,
        parts: &[String],
        marker: Marker,
    ) -> Result<()> {
        if let Err(error) = stream::iter(completing).buffer_unordered(32).try_collect::<()>().await {
            self.delete(parts.iter().collect(), &self.name).await.ok();
            return Err(error);
        }
        self.put(marker).await?;
        let old = self.old.iter().filter(|file| is_part(file) || is_marker(file)).collect();
        self.delete(old, &format!("{}: the new result is complete, but the old one's files remain", self.name)).await
    }

    async fn put(&self, marker: Marker) -> Result<()> {
        let put = self.store.put(&self.path(&marker.name())?, PutPayload::new()).await;
        put.map(drop).map_err(|error| explain(&self.name, &error))
    }

    /// Sends all of the parts, or abandons those that were sent.
    async fn send(&self, staged: &Path, parts: &[String]) -> Result<Vec<Upload>> {
        let send =
            async |part: &String| Upload::send(&self.store, &self.path(part)?, &staged.join(part), &self.name).await;
        let mut sending = stream::iter(parts.iter().map(send).collect_vec()).buffer_unordered(8);
        let mut uploads = Vec::new();
        while let Some(sent) = sending.next().await {
            match sent {
                Ok(upload) => uploads.push(upload),
                Err(error) => {
                    stream::iter(uploads).for_each_concurrent(16, Upload::abandon).await;
                    return Err(error);
                }
            }
        }
        Ok(uploads)
    }

    /// Tries every file, even after one fails. `place` starts the error.
    async fn delete(&self, files: Vec<&String>, place: &str) -> Result<()> {
        let delete =
            async |file: &String| self.store.delete(&self.path(file)?).await.map_err(|error| explain(place, &error));
        let outcomes: Vec<_> =
            stream::iter(files.into_iter().map(delete).collect_vec()).buffer_unordered(16).collect().await;
        outcomes.into_iter().collect()
    }
}
