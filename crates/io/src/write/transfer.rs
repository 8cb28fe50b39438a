//! An upload to a bucket that one process makes and another completes. Nobody sees the object until then.

use std::path::Path;
use std::sync::Arc;

use futures::StreamExt;
use object_store::multipart::{MultipartStore, PartId};
use serde::{Deserialize, Serialize};
use url::Url;

use super::upload::PART_BYTES;
use crate::refusals::explain;
use crate::s3;
use crate::{File, Stores};
use bydegree_core::error::{At, Result};

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Transfer {
    /// Named from the dataset's folder.
    pub file: String,
    pub id: String,
}

/// Those to one folder.
#[derive(Clone)]
pub struct Transfers {
    store: Arc<dyn MultipartStore>,
    root: String,
    /// The start of every key: empty, or ending in `/`.
    folder: String,
}

impl Transfers {
    pub fn new(stores: &Stores, root: &str, folder: &str) -> Result<Self> {
        Ok(Self { store: stores.bucket(&Url::parse(root).at(root)?)?, root: root.into(), folder: folder.into() })
    }

    fn key(&self, file: &str) -> Result<object_store::path::Path> {
        s3::path(&self.root, &format!("{}{file}", self.folder))
    }

    fn explained<T>(&self, result: object_store::Result<T>) -> Result<T> {
        result.map_err(|error| explain(&format!("{}{}", self.root, self.folder), &error))
    }

    pub async fn begin(&self, file: &str) -> Result<Transfer> {
        Ok(Transfer { id: self.explained(self.store.create_multipart(&self.key(file)?).await)?, file: file.into() })
    }

    /// Sends a local file, and gives the store's receipt for each piece.
    pub async fn send(&self, transfer: &Transfer, content: &Path) -> Result<Vec<String>> {
        let content = File::on_disk(content)?;
        let key = self.key(&transfer.file)?;
        let mut receipts = Vec::new();
        for start in (0..content.size).step_by(PART_BYTES as usize) {
            let piece = start..content.size.min(start + PART_BYTES);
            let bytes = content.ranges(&[piece]).await?.into_iter().collect();
            receipts
                .push(self.explained(self.store.put_part(&key, &transfer.id, receipts.len(), bytes).await)?.content_id);
        }
        Ok(receipts)
    }

    pub async fn complete(&self, transfer: &Transfer, receipts: &[String]) -> Result<()> {
        let pieces = receipts.iter().map(|receipt| PartId { content_id: receipt.clone() }).collect();
        self.explained(self.store.complete_multipart(&self.key(&transfer.file)?, &transfer.id, pieces).await).map(drop)
    }

    /// Frees their bytes if the store will listen. They are invisible either way.
    pub async fn abandon(&self, transfers: Vec<Transfer>) {
        let abandon = async |transfer: Transfer| {
            if let Ok(key) = self.key(&transfer.file) {
                self.store.abort_multipart(&key, &transfer.id).await.ok();
            }
        };
        futures::stream::iter(transfers).for_each_concurrent(32, abandon).await;
    }
}
