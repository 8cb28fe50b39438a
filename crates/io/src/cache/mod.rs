//! Parts of objects that were fetched, or are on their way. A part is asked for once, however many want it.
//!
//! Parts stay in memory until newer ones take their room. Those of a bucket's objects may also be kept in a [`Folder`].

mod folder;

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use futures::future::{BoxFuture, Shared};
use futures::{FutureExt, TryFutureExt};
use itertools::Itertools;
use tokio::sync::Semaphore;

pub use self::folder::Folder;
use super::http::network;
use super::refusals::explain;
use super::version::{Object, Stamp};
use bydegree_core::error::{Error, Result};
use bydegree_core::sync::lock;

/// Each request has a connection of its own, and some systems let a process open only 256 files.
pub const REQUESTS_AT_ONCE: usize = 128;
/// Parts this near are fetched together. A wider gap is a column that nobody asked for.
const GAP_BYTES: u64 = 4096;
/// No more are joined to a request of this size, as several requests are faster than one.
const JOINED_BYTES: u64 = 8 << 20;

/// A failure is shared as its message.
pub type Part = Shared<BoxFuture<'static, Result<Bytes, String>>>;
type Key = (Arc<str>, Range<u64>);

#[derive(Default)]
struct Held {
    parts: HashMap<Key, Part>,
    oldest_first: VecDeque<Key>,
    bytes: u64,
}

pub struct Cache {
    /// The bytes that it may hold in memory.
    pub room: u64,
    folder: Option<Arc<Folder>>,
    held: Mutex<Held>,
    requests: Arc<Semaphore>,
}

impl Default for Cache {
    fn default() -> Self {
        Self::new(0, None)
    }
}

impl std::fmt::Debug for Cache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Cache")
    }
}

fn length(range: &Range<u64>) -> u64 {
    range.end - range.start
}

/// Ranges in order, in the groups that are each one request.
fn neighbours(ranges: impl Iterator<Item = Range<u64>>) -> Vec<(Range<u64>, Vec<Range<u64>>)> {
    let mut groups = Vec::<(Range<u64>, Vec<_>)>::new();
    for range in ranges.sorted_by_key(|range| (range.start, range.end)).dedup() {
        match groups.last_mut() {
            Some((whole, own)) if range.start <= whole.end + GAP_BYTES && length(whole) < JOINED_BYTES => {
                whole.end = whole.end.max(range.end);
                own.push(range);
            }
            _ => groups.push((range.clone(), vec![range])),
        }
    }
    groups
}

/// One object, as it was found.
#[derive(Clone)]
pub struct Wanted {
    pub object: Object,
    pub name: String,
    pub stamp: Stamp,
}

impl Wanted {
    async fn download(&self, range: Range<u64>) -> Result<Bytes> {
        let wanted = length(&range);
        let fetched = self.object.get(&self.name, self.stamp, range).await?;
        let bytes = fetched.bytes().await.map_err(|error| explain(&self.name, &error))?;
        if bytes.len() as u64 == wanted { Ok(bytes) } else { Err(Error::at(&self.name, "the transfer was cut short")) }
    }

    /// Each of some ranges, which are all within `whole`.
    async fn fetch(
        &self,
        whole: Range<u64>,
        ranges: Vec<Range<u64>>,
        folder: Option<Arc<Folder>>,
    ) -> Result<Vec<Bytes>> {
        let place = || folder.clone().zip(self.object.lasting_key(&self.name, self.stamp)).zip(Some(ranges.clone()));
        if let Some(((folder, key), ranges)) = place()
            && let Some(parts) =
                crate::blocking(move || Ok(ranges.iter().map(|range| folder.read(&key, range)).collect())).await?
        {
            return Ok(parts);
        }
        let bytes = self.download(whole.clone()).await?;
        let part =
            |range: &Range<u64>| bytes.slice((range.start - whole.start) as usize..(range.end - whole.start) as usize);
        let parts = ranges.iter().map(part).collect_vec();
        if let Some(((folder, key), ranges)) = place() {
            let parts = parts.clone();
            let keep = move || ranges.iter().zip(parts).for_each(|(range, bytes)| folder.write(&key, range, &bytes));
            tokio::task::spawn_blocking(keep).await.ok();
        }
        Ok(parts)
    }
}

impl Cache {
    pub fn new(room: usize, folder: Option<Folder>) -> Self {
        let requests = Arc::new(Semaphore::new(REQUESTS_AT_ONCE));
        Self { room: room as u64, folder: folder.map(Arc::new), held: Mutex::default(), requests }
    }

    /// Each of some ranges. Those that it lacks are asked for now, whether or not they are ever awaited.
    pub fn parts(self: &Arc<Self>, wanted: &Wanted, ranges: &[Range<u64>]) -> std::io::Result<Vec<Part>> {
        let own = wanted.object.own_key();
        let key = wanted.object.lasting_key(&wanted.name, wanted.stamp).unwrap_or_else(|| Arc::clone(&own));
        let (network, mut held) = (network()?, lock(&self.held));
        let mut found = HashMap::new();
        for range in ranges {
            let part = [&key, &own].into_iter().find_map(|key| held.parts.get(&(Arc::clone(key), range.clone())));
            let nothing = range.is_empty().then(|| std::future::ready(Ok(Bytes::new())).boxed().shared());
            found.extend(part.cloned().or(nothing).map(|part| (range.clone(), part)));
        }
        for (whole, members) in neighbours(ranges.iter().filter(|range| !found.contains_key(range)).cloned()) {
            let keys = members.iter().map(|range| (Arc::clone(&key), range.clone())).collect_vec();
            let (cache, requests, folder) = (Arc::downgrade(self), Arc::clone(&self.requests), self.folder.clone());
            let (wanted, failed) = (wanted.clone(), keys.clone());
            let fetching = network.spawn(async move {
                let _turn = requests.acquire().await;
                // A session that has ended wants nothing more.
                let cache = cache.upgrade().ok_or("the session has ended")?;
                let fetched = wanted.fetch(whole, members, folder).await.map_err(|error| error.to_string());
                fetched.inspect_err(|_| failed.iter().for_each(|key| _ = lock(&cache.held).parts.remove(key)))
            });
            let all = fetching.unwrap_or_else(|error| Err(error.to_string())).shared();
            for (index, key) in keys.into_iter().enumerate() {
                let part = all.clone().map_ok(move |mut parts| parts.swap_remove(index)).boxed().shared();
                found.insert(key.1.clone(), part.clone());
                held.add(key, part, self.room);
            }
        }
        Ok(ranges.iter().map(|range| found[range].clone()).collect())
    }
}

impl Held {
    fn add(&mut self, key: Key, part: Part, room: u64) {
        if length(&key.1) > room {
            return;
        }
        self.bytes += length(&key.1);
        self.oldest_first.push_back(key.clone());
        self.parts.insert(key, part);
        while self.bytes > room
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.bytes -= length(&oldest.1);
            self.parts.remove(&oldest);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use object_store::memory::InMemory;
    use object_store::{ObjectStore, ObjectStoreExt};

    use super::{Cache, neighbours};
    use crate::File;

    #[test]
    fn only_neighbours_share_a_request() {
        let groups = neighbours([9000..9010, 0..10, 20..30, 0..10].into_iter());
        assert_eq!(
            groups.iter().map(|(whole, own)| (whole.clone(), own.len())).collect::<Vec<_>>(),
            [(0..30, 2), (9000..9010, 1)]
        );
    }

    #[tokio::test]
    async fn the_newest_parts_are_kept_while_there_is_room() {
        let store: Arc<dyn ObjectStore> = Arc::new(InMemory::new());
        store.put(&"a".into(), "abcdef".into()).await.unwrap();
        let mut file = File::in_bucket(&store, "s3://bucket/", store.head(&"a".into()).await.unwrap());
        file.use_cache(&Arc::new(Cache::new(4, None)));
        assert_eq!(file.ranges(&[0..2, 2..4, 4..6, 1..1]).await.unwrap(), ["ab", "cd", "ef", ""]);
        store.delete(&"a".into()).await.unwrap();
        assert_eq!(file.ranges(&[4..6, 2..4]).await.unwrap(), ["ef", "cd"]);
        assert!(file.ranges(&[0..2, 2..4]).await.is_err());
    }
}
