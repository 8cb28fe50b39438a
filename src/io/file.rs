//! One file, wherever it is.

use std::fs;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use futures::TryStreamExt;
use object_store::{GetOptions, ObjectStore, ObjectStoreExt};

use super::limits::{self, Limited};
use super::refusals::explain;
use super::s3::keys;
use crate::error::{At, Error, Result};

/// Downloads larger than this go to a temporary file.
const IN_MEMORY_BYTES: u64 = 32 << 20;

#[derive(Debug, Clone)]
pub enum Origin {
    Disk(PathBuf),
    Object(Arc<dyn ObjectStore>, object_store::path::Path),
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

/// A file that is opened by the thread that reads it, as even opening can wait on a network share.
struct OpenedOnUse {
    path: PathBuf,
    file: Option<fs::File>,
}

impl OpenedOnUse {
    fn file(&mut self) -> io::Result<&mut fs::File> {
        let file = self.file.take().map_or_else(|| fs::File::open(&self.path), Ok)?;
        Ok(self.file.insert(file))
    }
}

impl Read for OpenedOnUse {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file()?.read(buffer)
    }
}

impl Seek for OpenedOnUse {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(to)
    }
}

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
        let name = format!("{root}{}", keys::key(&object.location));
        // A listing gives thousandths of a second, and a single object's header does not.
        let seconds = Duration::from_secs(object.last_modified.timestamp().max(0).unsigned_abs());
        let origin = Origin::Object(Arc::clone(store), object.location);
        Self { modified: Some(SystemTime::UNIX_EPOCH + seconds), ..Self::new(name, object.size, origin) }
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
            Origin::Disk(path) => Ok(Box::new(BufReader::new(OpenedOnUse { path: path.clone(), file: None }))),
            Origin::Memory(bytes) => Ok(Box::new(Cursor::new(bytes.clone()))),
            Origin::Object(store, path) => {
                let failed = |error| explain(&self.name, &error);
                let mut copy = tempfile::spooled_tempfile(IN_MEMORY_BYTES as usize);
                // As a range, the answer states its length even if it comes in chunks.
                let whole = GetOptions::new().with_range((self.size > 0).then_some(0..self.size));
                let fetched = store.get_opts(path, whole).await.map_err(failed)?;
                if fetched.meta.size != self.size {
                    return Err(Error::at(&self.name, "the file changed while it was being read. Try again"));
                }
                let mut parts = fetched.into_stream();
                let mut copied = 0;
                while let Some(part) = parts.try_next().await.map_err(failed)? {
                    copied += part.len() as u64;
                    let place = format!("a temporary copy of {}", self.name);
                    let append = move || copy.write_all(&part).map(|()| copy).at(place);
                    copy = if copied > IN_MEMORY_BYTES { blocking(append).await? } else { append()? };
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

    /// Parts of the file.
    pub async fn ranges(&self, ranges: &[Range<u64>]) -> Result<Vec<Bytes>> {
        if ranges.iter().any(|range| range.start > range.end || range.end > self.size) {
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
            Origin::Object(store, path) => {
                // Only neighbours are joined: a wider gap is a column that nobody asked for.
                let fetched = object_store::coalesce_ranges(ranges, |range| store.get_range(path, range), 4096).await;
                fetched.map_err(|error| explain(&self.name, &error))
            }
            Origin::Disk(path) => {
                let path = path.clone();
                let ranges = ranges.to_vec();
                let name = self.name.clone();
                let stamp = (self.size, self.modified);
                blocking(move || read_ranges(&path, stamp, &ranges).at(name)).await
            }
        }
    }
}

/// The ranges come from a footer that was read earlier, so they hold only for the file as it was then.
fn read_ranges(
    path: &Path,
    (size, modified): (u64, Option<SystemTime>),
    ranges: &[Range<u64>],
) -> io::Result<Vec<Bytes>> {
    let mut file = fs::File::open(path)?;
    let found = file.metadata()?;
    if found.len() != size || modified.is_some_and(|modified| found.modified().ok() != Some(modified)) {
        return Err(io::Error::other("the file has changed since the session was opened. Open a new session"));
    }
    let read = |range: &Range<u64>| {
        let mut bytes = Vec::with_capacity((range.end - range.start) as usize);
        file.seek(SeekFrom::Start(range.start))?;
        (&mut file).take(range.end - range.start).read_to_end(&mut bytes)?;
        Ok(Bytes::from(bytes))
    };
    ranges.iter().map(read).collect()
}

/// Runs blocking work off the threads that drive queries.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.at("a background task failed")?
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::File;

    #[tokio::test]
    async fn a_file_that_was_written_again_is_not_read_by_its_old_footer() {
        let copy = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&copy, "abcd").unwrap();
        let file = File::on_disk(copy.path()).unwrap();
        assert_eq!(file.ranges(&[0..1, 2..4]).await.unwrap(), ["a", "cd"]);
        copy.as_file().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        assert!(file.ranges(&[0..1, 2..4]).await.unwrap_err().to_string().contains("has changed"));
    }
}
