//! Sends files to a bucket, so that nothing is left there by a failure or by Ctrl-C.

use std::path::Path;
use std::sync::Arc;

use futures::future::BoxFuture;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt, TryStreamExt, stream};
use object_store::{Attribute, AttributeValue, Attributes, GetOptions, MultipartUpload, ObjectStore};
use tokio_util::sync::CancellationToken;

use super::running;
use crate::refusals::explain;
use crate::{File, blocking};
use bydegree_core::error::{At, Error, Result};

pub const PART_BYTES: u64 = 16 << 20;
const MARK: Attribute = Attribute::Metadata(std::borrow::Cow::Borrowed("bydegree-upload"));

/// Runs work that has to clear up after itself. If this future is dropped, the work is told so and goes on.
/// After Ctrl-C the program's runtime waits only for blocking work, so it has a runtime of its own.
pub async fn to_the_end<T: Send + 'static>(
    work: impl FnOnce(CancellationToken) -> BoxFuture<'static, Result<T>> + Send + 'static,
) -> Result<T> {
    let stop = CancellationToken::new();
    let _stopping = stop.clone().drop_guard();
    let running = running();
    blocking(move || {
        let _running = running;
        tokio::runtime::Builder::new_current_thread().enable_all().build().at("cannot start")?.block_on(work(stop))
    })
    .await
}

/// Does so many steps at once. After a failure it begins no more, but waits for those in hand, so that none lands later.
pub async fn at_once<T>(count: usize, steps: Vec<BoxFuture<'_, Result<T>>>) -> (Vec<T>, Result<()>) {
    let mut waiting = steps.into_iter();
    let mut in_hand: FuturesUnordered<_> = waiting.by_ref().take(count).collect();
    let (mut done, mut outcome) = (Vec::new(), Ok(()));
    while let Some(result) = in_hand.next().await {
        outcome = outcome.and(result.map(|value| done.push(value)));
        in_hand.extend(waiting.next().filter(|_| outcome.is_ok()));
    }
    (done, outcome)
}

/// An object whose bytes are all on the store, but which nobody sees until it is completed.
pub struct Upload {
    name: String,
    store: Arc<dyn ObjectStore>,
    key: object_store::path::Path,
    /// Stored with the object, to tell it from any other of its name.
    mark: AttributeValue,
    /// Until it is completed.
    parts: Option<Box<dyn MultipartUpload>>,
}

impl Upload {
    pub async fn send(
        store: &Arc<dyn ObjectStore>,
        key: &object_store::path::Path,
        file: &Path,
        name: &str,
        stop: &CancellationToken,
    ) -> Result<Self> {
        let file = File::on_disk(file)?;
        let size = file.size;
        // S3 takes at most 10,000 parts.
        let part_bytes = PART_BYTES.max(size.div_ceil(9_000));
        let mark = AttributeValue::from(format!("{:032x}", rand::random::<u128>()));
        let options = Attributes::from_iter([(MARK, mark.clone())]).into();
        let mut parts = store.put_multipart_opts(key, options).await.map_err(|error| explain(name, &error))?;
        let read = |index: u64| {
            let file = file.clone();
            let range = index * part_bytes..size.min((index + 1) * part_bytes);
            async move { file.ranges(&[range]).await }
        };
        let sends = stream::iter(0..size.div_ceil(part_bytes).max(1)).then(read).map_ok(|bytes| {
            parts.put_part(bytes.into_iter().collect()).map(|sent| sent.map_err(|error| explain(name, &error)))
        });
        let sent = stop.run_until_cancelled(sends.try_buffered(3).try_collect::<()>().boxed()).await;
        let upload =
            Self { name: name.to_owned(), store: Arc::clone(store), key: key.clone(), mark, parts: Some(parts) };
        match sent.unwrap_or(Err(Error::Interrupted)) {
            Ok(()) => Ok(upload),
            Err(error) => {
                upload.abandon().await;
                Err(error)
            }
        }
    }

    pub async fn complete(&mut self) -> Result<()> {
        if let Some(parts) = &mut self.parts
            && let Err(error) = parts.complete().await
        {
            // If only the reply was lost, the store no longer knows the upload, and has the object.
            let found = self.store.get_opts(&self.key, GetOptions::new().with_head(true)).await;
            if !found.is_ok_and(|found| found.attributes.get(&MARK) == Some(&self.mark)) {
                return Err(explain(&self.name, &error));
            }
        }
        self.parts = None;
        Ok(())
    }

    /// Unless it was completed, frees the parts if the store will listen. They are invisible either way.
    pub async fn abandon(self) {
        if let Some(mut parts) = self.parts {
            parts.abort().await.ok();
        }
    }
}
