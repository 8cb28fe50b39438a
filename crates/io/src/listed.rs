//! What each source held when it was listed, so that another process can find it and be sure that it holds the same.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use sha2::{Digest, Sha256};

use super::address::{absolute, is_web};
use super::file::{File, Origin, blocking};
use super::source::shown;
use bydegree_core::error::{At, Error, Result};
use bydegree_core::sync::lock;

/// So much of the end of a Parquet file stands for all of it. The footer there gives each chunk's size and range.
const PARQUET_TAIL: u64 = 256 << 10;

#[derive(Debug, Clone)]
pub enum Listed {
    /// `path` names them from any folder.
    Files { path: String, digest: Vec<u8> },
    /// Arrow data, or the rows of a query.
    Rows(SchemaRef, Vec<RecordBatch>),
    /// It can be read only once.
    Pipe,
}

/// The sources that were listed while this was recording, by the text that named them.
#[derive(Debug, Default)]
pub struct Listings {
    is_recording: AtomicBool,
    sources: Mutex<BTreeMap<String, Listed>>,
}

impl Listings {
    pub fn set_recording(&self, is_recording: bool) {
        self.is_recording.store(is_recording, Ordering::Relaxed);
    }

    pub fn all(&self) -> BTreeMap<String, Listed> {
        lock(&self.sources).clone()
    }

    /// Makes it an error for a source to be found with another digest.
    pub fn expect(&self, source: &str, path: &str, digest: &[u8]) {
        lock(&self.sources).insert(source.into(), Listed::Files { path: path.into(), digest: digest.into() });
    }

    /// `path` is the source itself, or what that is a name for.
    pub(super) async fn record(&self, source: &str, path: &str, files: &[File]) -> Result<()> {
        if !self.is_recording.load(Ordering::Relaxed) {
            return Ok(());
        }
        let found = match files {
            [File { origin: Origin::Arrow(schema, batches), .. }] => Listed::Rows(schema.clone(), batches.clone()),
            _ if files.iter().any(|file| matches!(file.origin, Origin::Memory(_))) && !is_web(path) => Listed::Pipe,
            _ => {
                let files = files.to_vec();
                Listed::Files { path: absolute(path), digest: blocking(move || digest(&files)).await? }
            }
        };
        match (lock(&self.sources).entry(source.into()).or_insert_with(|| found.clone()), &found) {
            (Listed::Files { digest: first, .. }, Listed::Files { digest, .. }) if first != digest => Err(Error::at(
                shown(path),
                "this is not what the client read. Keep the inputs unchanged, and where all machines see the same files, such as S3",
            )),
            _ => Ok(()),
        }
    }
}

/// A copy of a file on another disk has the same digest. It blocks.
fn digest(files: &[File]) -> Result<Vec<u8>> {
    let mut hash = Sha256::new();
    for file in files {
        hash.update(format!("{:?} {:?} {}", file.id, file.partitions, file.size));
        match &file.origin {
            Origin::Disk(path) => add_content(&mut hash, path, file.size).at(&file.name)?,
            Origin::Memory(bytes) => hash.update(bytes),
            Origin::Object(object) => hash.update(format!("{:?} {:?}", file.modified, object.version())),
            Origin::Arrow(..) => {}
        }
    }
    Ok(hash.finalize().to_vec())
}

fn add_content(hash: &mut Sha256, path: &Path, size: u64) -> std::io::Result<()> {
    let mut file = std::fs::File::open(path)?;
    let mut bytes = Vec::new();
    (&mut file).take(4).read_to_end(&mut bytes)?;
    if bytes == b"PAR1" {
        file.seek(SeekFrom::Start(size.saturating_sub(PARQUET_TAIL)))?;
    }
    while !bytes.is_empty() {
        hash.update(&bytes);
        bytes.clear();
        (&mut file).take(1 << 20).read_to_end(&mut bytes)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{File, Listings};

    #[tokio::test]
    async fn a_copy_passes_for_its_original_and_an_edit_does_not() {
        let listings = Listings::default();
        listings.set_recording(true);
        let record = async |content: &str| {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, content).unwrap();
            listings.record("temp.csv", "temp.csv", &[File::on_disk(file.path()).unwrap()]).await
        };
        record("year,temp\n2090,3").await.unwrap();
        record("year,temp\n2090,3").await.unwrap();
        assert!(record("year,temp\n2090,4").await.unwrap_err().to_string().contains("not what the client read"));
    }
}
