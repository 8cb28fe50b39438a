//! One file, wherever it is.

use std::fs;
use std::io::{BufReader, Cursor, Read, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use bytes::Bytes;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use futures::future::try_join_all;
use futures::{StreamExt, TryStreamExt};
use object_store::ObjectStore;

use super::cache::{Cache, Part, Wanted};
use super::limits::{self, Limited};
use super::version::{Object, OnDisk, Stamp, written_at};
use bydegree_core::error::{At, Error, Result};

/// Downloads larger than this go to a temporary file.
const IN_MEMORY_BYTES: u64 = 32 << 20;
/// They come in pieces of this size, so many at once.
const PIECE_BYTES: u64 = 8 << 20;
const PIECES_AT_ONCE: usize = 4;
const DISK_BUFFER_BYTES: usize = 64 << 10;

#[derive(Debug, Clone)]
pub enum Origin {
    Disk(PathBuf),
    Object(Object),
    Memory(Bytes),
    /// A table that was never a file, and has no bytes.
    Arrow(SchemaRef, Vec<RecordBatch>),
}

#[derive(Debug, Clone)]
pub struct File {
    /// The path or URL to show, free of secrets.
    pub name: String,
    pub size: u64,
    /// Among the files of a glob, what the wildcards matched; in a folder, the name without its extension.
    pub id: Option<String>,
    /// The `key=value` folders between the source and the file.
    pub partitions: Vec<(String, Option<String>)>,
    pub origin: Origin,
    /// When it was last written, as of when it was found.
    pub modified: Option<SystemTime>,
}

/// A file's content, read from the start.
pub trait Content: Read + Seek + Send {}
impl<T: Read + Seek + Send> Content for T {}

impl File {
    pub fn new(name: String, size: u64, origin: Origin) -> Self {
        Self { name, size, id: None, partitions: Vec::new(), origin, modified: None }
    }

    pub fn in_memory(name: &str, bytes: Bytes) -> Self {
        Self::new(name.to_owned(), bytes.len() as u64, Origin::Memory(bytes))
    }

    pub fn of_arrow(name: &str, schema: SchemaRef, batches: Vec<RecordBatch>) -> Result<Self> {
        if let Some(index) = batches.iter().position(|batch| batch.schema_ref().fields() != schema.fields()) {
            return Err(Error::at(
                name,
                format_args!("batch {} has other columns than the schema. Give all the same", index + 1),
            ));
        }
        Ok(Self::new(name.to_owned(), 0, Origin::Arrow(schema, batches)))
    }

    pub fn in_bucket(store: &Arc<dyn ObjectStore>, root: &str, object: object_store::ObjectMeta) -> Self {
        let name = format!("{root}{}", object.location);
        let modified = Some(written_at(&object));
        let origin = Origin::Object(Object::new(Arc::clone(store), object.location, object.e_tag));
        Self { modified, ..Self::new(name, object.size, origin) }
    }

    fn stamp(&self) -> Stamp {
        (self.size, self.modified)
    }

    /// Whether each read of it is a request to another machine.
    pub fn is_distant(&self) -> bool {
        matches!(self.origin, Origin::Object(_))
    }

    pub fn use_cache(&mut self, cache: &Arc<Cache>) {
        if let Origin::Object(object) = &mut self.origin {
            object.cache = Arc::clone(cache);
        }
    }

    pub(crate) fn room_in_cache(&self) -> u64 {
        if let Origin::Object(object) = &self.origin { object.cache.room } else { 0 }
    }

    fn parts(&self, object: &Object, ranges: &[Range<u64>]) -> Result<Vec<Part>> {
        let wanted = Wanted { object: object.clone(), name: self.name.clone(), stamp: self.stamp() };
        object.cache.parts(&wanted, ranges).at(&self.name)
    }

    fn holds(&self, ranges: &[Range<u64>]) -> bool {
        ranges.iter().all(|range| range.start <= range.end && range.end <= self.size)
    }

    /// Begins to fetch some parts of a distant file. Any fault is left to whoever reads them.
    pub(crate) fn ask_for(&self, ranges: &[Range<u64>]) {
        if let Origin::Object(object) = &self.origin
            && self.holds(ranges)
        {
            self.parts(object, ranges).ok();
        }
    }

    /// The value of a column that comes from a `key=value` folder, which may be null.
    pub fn partition(&self, key: &str) -> Option<Option<&str>> {
        self.partitions.iter().find(|(other, _)| other == key).map(|(_, value)| value.as_deref())
    }

    /// It blocks.
    pub fn on_disk(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let found = fs::metadata(path).at(&name)?;
        if found.is_file() {
            // A query may read it long after, when the program has moved to another folder.
            let origin = Origin::Disk(std::path::absolute(path).at(&name)?);
            return Ok(Self { modified: found.modified().ok(), ..Self::new(name, found.len(), origin) });
        }
        // A pipe can be read only once.
        let mut bytes = Vec::new();
        Limited::new(fs::File::open(path).at(&name)?, limits::HELD_BYTES).read_to_end(&mut bytes).at(&name)?;
        Ok(Self::in_memory(&name, bytes.into()))
    }

    /// All of it, if [`Self::open`] would fetch that with one request.
    pub fn in_one_read(&self) -> Option<crate::ahead::FileParts> {
        (self.size <= IN_MEMORY_BYTES).then(|| (self.clone(), Vec::from_iter(std::iter::once(0..self.size))))
    }

    /// The whole file, ready for blocking reads.
    pub async fn open(&self) -> Result<Box<dyn Content>> {
        if self.size > limits::STREAMED_BYTES {
            return Err(Error::at(
                &self.name,
                "the file is over 64 GiB, which is the limit. Split it, or save it as Parquet",
            ));
        }
        tracing::debug!(file = self.name, bytes = self.size, "reading");
        match &self.origin {
            Origin::Arrow(..) => Ok(Box::new(Cursor::new([]))),
            Origin::Disk(path) => {
                Ok(Box::new(BufReader::with_capacity(DISK_BUFFER_BYTES, OnDisk::new(path.clone(), self.stamp()))))
            }
            Origin::Memory(bytes) => Ok(Box::new(Cursor::new(bytes.clone()))),
            Origin::Object(_) if self.size <= IN_MEMORY_BYTES => {
                Ok(Box::new(Cursor::new(self.range(0..self.size).await?)))
            }
            Origin::Object(_) => {
                let mut copy = tempfile::tempfile().at(&self.name)?;
                let starts = (0..self.size).step_by(PIECE_BYTES as usize);
                let pieces = starts.map(|start| self.range(start..self.size.min(start + PIECE_BYTES)));
                let mut pieces = futures::stream::iter(pieces.collect::<Vec<_>>()).buffered(PIECES_AT_ONCE);
                while let Some(piece) = pieces.try_next().await? {
                    let place = format!("a temporary copy of {}", self.name);
                    copy = blocking(move || copy.write_all(&piece).map(|()| copy).at(place)).await?;
                }
                copy.rewind().at(&self.name)?;
                Ok(Box::new(BufReader::new(copy)))
            }
        }
    }

    /// The whole file, in memory.
    pub async fn bytes(&self) -> Result<Bytes> {
        if self.size > limits::HELD_BYTES {
            return Err(Error::at(&self.name, limits::too_large(limits::HELD_BYTES)));
        }
        let mut bytes = Vec::with_capacity(self.size as usize);
        let mut content = self.open().await?;
        let name = self.name.clone();
        blocking(move || content.read_to_end(&mut bytes).map(|_| bytes.into()).at(name)).await
    }

    pub async fn range(&self, range: Range<u64>) -> Result<Bytes> {
        Ok(self.ranges(&[range]).await?.swap_remove(0))
    }

    /// Parts of the file.
    pub async fn ranges(&self, ranges: &[Range<u64>]) -> Result<Vec<Bytes>> {
        if !self.holds(ranges) {
            return Err(Error::at(&self.name, "the file is damaged or cut short: it points past its own end"));
        }
        tracing::debug!(
            file = self.name,
            bytes = ranges.iter().map(|range| range.end - range.start).sum::<u64>(),
            "reading parts"
        );
        match &self.origin {
            Origin::Arrow(..) => Ok(vec![Bytes::new(); ranges.len()]),
            Origin::Memory(bytes) => {
                Ok(ranges.iter().map(|range| bytes.slice(range.start as usize..range.end as usize)).collect())
            }
            Origin::Object(object) => try_join_all(self.parts(object, ranges)?).await.map_err(Error::Data),
            Origin::Disk(path) => {
                let file = OnDisk::new(path.clone(), self.stamp());
                let ranges = ranges.to_vec();
                let name = self.name.clone();
                blocking(move || file.ranges(&ranges).at(name)).await
            }
        }
    }
}

/// Runs blocking work off the threads that drive queries.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.at("a background task failed")?
}
