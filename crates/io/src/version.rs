//! Holds every read of a file to the version that was found. A file is read in parts, long after it is opened, and parts
//! of two versions can add up to a plausible number.

use std::fs;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use object_store::path::Path;
use object_store::{GetOptions, GetResult, ObjectMeta, ObjectStore};

use super::cache::Cache;
use super::refusals::explain;
use bydegree_core::error::{Error, Result};

const CHANGED: &str = "the file has changed since it was opened. Run the command again, or open a new session";

/// A file's size, and when it was last written if that is known.
pub type Stamp = (u64, Option<SystemTime>);

/// A listing gives thousandths of a second, and a single object's header does not.
pub fn written_at(object: &ObjectMeta) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(object.last_modified.timestamp().max(0).unsigned_abs())
}

/// A file in a bucket or on a web server.
#[derive(Debug, Clone)]
pub struct Object {
    store: Arc<dyn ObjectStore>,
    pub path: Path,
    /// Its ETag, or failing that the time in its header. It comes from the listing, or else from the first read.
    version: Arc<OnceLock<String>>,
    /// Tells it from every other, and from the same file when that is found again.
    number: u64,
    pub cache: Arc<Cache>,
}

impl Object {
    pub fn new(store: Arc<dyn ObjectStore>, path: Path, e_tag: Option<String>) -> Self {
        static NO_CACHE: LazyLock<Arc<Cache>> = LazyLock::new(Arc::default);
        let version = Arc::new(e_tag.map(OnceLock::from).unwrap_or_default());
        Self { store, path, version, number: rand::random(), cache: Arc::clone(&NO_CACHE) }
    }

    pub fn own_key(&self) -> Arc<str> {
        self.number.to_string().into()
    }

    /// What names these very bytes in any process, if a bucket has given them an ETag. A web address's name may lack a part.
    pub fn lasting_key(&self, name: &str, (size, modified): Stamp) -> Option<Arc<str>> {
        let tag = self.version().filter(|version| name.starts_with("s3://") && !version.ends_with(" UTC"))?;
        Some(format!("{name} {tag} {size} {}", modified?.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs()).into())
    }

    /// Some stores leave the quotes out of a listing.
    pub fn version(&self) -> Option<&str> {
        self.version.get().map(|version| version.trim_matches('"'))
    }

    /// The store is asked to refuse another version. Some take no notice, so its answer is checked too.
    pub async fn get(&self, name: &str, (size, modified): Stamp, range: Range<u64>) -> Result<GetResult> {
        let strong = self.version.get().filter(|version| version.starts_with('"'));
        // As a range, the answer states its length even if it comes in chunks.
        let options = GetOptions::new().with_if_match(strong).with_range((size > 0).then_some(range));
        let fetched = self.store.get_opts(&self.path, options).await.map_err(|error| match error {
            object_store::Error::Precondition { .. } | object_store::Error::NotFound { .. } => Error::at(name, CHANGED),
            other if other.to_string().contains("Range Not Satisfiable") => Error::at(name, CHANGED),
            other => explain(name, &other),
        })?;
        let found = &fetched.meta;
        let is_as_listed = self.version().is_some() || modified.is_none_or(|modified| modified == written_at(found));
        let version = found.e_tag.clone().unwrap_or_else(|| found.last_modified.to_string());
        let is_same = found.size == size
            && is_as_listed
            && self.version.get_or_init(|| version.clone()).trim_matches('"') == version.trim_matches('"');
        if is_same { Ok(fetched) } else { Err(Error::at(name, CHANGED)) }
    }
}

/// A file on a disk. It is opened by the thread that reads it, as even opening can wait on a network share.
pub struct OnDisk {
    path: PathBuf,
    stamp: Stamp,
    file: Option<fs::File>,
}

impl OnDisk {
    pub fn new(path: PathBuf, stamp: Stamp) -> Self {
        Self { path, stamp, file: None }
    }

    fn file(&mut self) -> io::Result<&mut fs::File> {
        let file = self.file.take().map_or_else(|| fs::File::open(&self.path), Ok)?;
        Ok(self.file.insert(file))
    }

    /// It comes after a read, and so covers the time that the read took.
    fn check(&mut self) -> io::Result<()> {
        let (size, modified) = self.stamp;
        let found = self.file()?.metadata()?;
        let is_same = found.len() == size && modified.is_none_or(|modified| found.modified().ok() == Some(modified));
        if is_same { Ok(()) } else { Err(io::Error::other(CHANGED)) }
    }

    pub fn ranges(mut self, ranges: &[Range<u64>]) -> io::Result<Vec<Bytes>> {
        let file = self.file()?;
        let read = |range: &Range<u64>| {
            let mut bytes = Vec::with_capacity((range.end - range.start) as usize);
            file.seek(SeekFrom::Start(range.start))?;
            (&mut *file).take(range.end - range.start).read_to_end(&mut bytes)?;
            Ok(Bytes::from(bytes))
        };
        let parts = ranges.iter().map(read).collect();
        self.check().and(parts)
    }
}

impl Read for OnDisk {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file()?.read(buffer)?;
        self.check().map(|()| count)
    }
}

impl Seek for OnDisk {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(to)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;
    use std::sync::Arc;
    use std::time::SystemTime;

    use object_store::memory::InMemory;
    use object_store::{ObjectStore, ObjectStoreExt};

    use crate::File;

    #[tokio::test]
    async fn a_file_that_was_written_again_is_not_read_by_its_old_footer() {
        let copy = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&copy, "abcd").unwrap();
        let file = File::on_disk(copy.path()).unwrap();
        assert_eq!(file.ranges(&[0..1, 2..4]).await.unwrap(), ["a", "cd"]);
        copy.as_file().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        assert!(file.ranges(&[0..1, 2..4]).await.unwrap_err().to_string().contains("has changed"));
    }

    #[tokio::test]
    async fn a_file_that_shrinks_while_it_is_read_does_not_just_end() {
        let copy = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&copy, "2050,1\n".repeat(100_000)).unwrap();
        let mut content = File::on_disk(copy.path()).unwrap().open().await.unwrap();
        content.read_exact(&mut [0; 7]).unwrap();
        copy.as_file().set_len(7 * 50_000).unwrap();
        assert!(content.read_to_end(&mut Vec::new()).unwrap_err().to_string().contains("has changed"));
    }

    #[tokio::test]
    async fn an_object_of_the_same_size_is_another_version_whether_or_not_the_listing_had_its_tag() {
        for is_tag_listed in [true, false] {
            let store: Arc<dyn ObjectStore> = Arc::new(InMemory::new());
            store.put(&"a".into(), "3333".into()).await.unwrap();
            let mut listed = store.head(&"a".into()).await.unwrap();
            listed.e_tag = listed.e_tag.filter(|_| is_tag_listed);
            let file = File::in_bucket(&store, "s3://bucket/", listed);
            assert_eq!(file.bytes().await.unwrap(), "3333");
            store.put(&"a".into(), "6666".into()).await.unwrap();
            assert!(file.bytes().await.unwrap_err().to_string().contains("s3://bucket/a: the file has changed"));
            assert!(file.ranges(&[0..1, 2..4]).await.is_err());
        }
    }
}
