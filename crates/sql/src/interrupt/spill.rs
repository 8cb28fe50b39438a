//! The files that a query spills to. Each is its user's alone, goes when it is done with, and names its folder if that is full.
//!
//! There may be thousands, so unlike DataFusion's own they are not kept open.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::error::Result;
use datafusion::execution::disk_manager::{DiskManager, DiskManagerBuilder};
use datafusion::execution::spill_file::{SpillFile, SpillWriter, TempFileFactory};
use futures::{Stream, TryFutureExt, TryStreamExt};
use tempfile::{NamedTempFile, TempPath};
use tokio_util::io::ReaderStream;

use bydegree_core::error::Error;

const READ_BYTES: usize = 128 << 10;

pub fn spill_to(folder: &Path) -> DiskManagerBuilder {
    DiskManager::builder().with_temp_file_factory(Arc::new(Folder(folder.into())))
}

fn failure(folder: &Path, error: &io::Error) -> Error {
    Error::Data(format!(
        "a query that is too large for its memory could not spill to {}: {error}. \
         Make room there, name another folder in TMPDIR (for an executor, with --work-dir), or raise --memory-limit",
        folder.display()
    ))
}

struct Folder(PathBuf);

impl TempFileFactory for Folder {
    fn create_temp_file(&self, _: &str) -> Result<Arc<dyn SpillFile>> {
        let file = NamedTempFile::with_prefix_in("bydegree-", &self.0).map_err(|error| failure(&self.0, &error))?;
        Ok(Arc::new(Spill(Arc::new(file.into_temp_path()))))
    }
}

struct Spill(Arc<TempPath>);

impl SpillFile for Spill {
    fn size(&self) -> Option<u64> {
        Some(self.0.metadata().ok()?.len())
    }

    fn read_stream(&self) -> Result<Pin<Box<dyn Stream<Item = Result<Bytes>> + Send>>> {
        let path = Arc::clone(&self.0);
        let open = async move { Ok(ReaderStream::with_capacity(tokio::fs::File::open(&*path).await?, READ_BYTES)) };
        Ok(Box::pin(open.try_flatten_stream().map_err(|error: io::Error| error.into())))
    }

    fn open_writer(&self) -> Result<Box<dyn SpillWriter>> {
        Ok(Box::new(Writer { file: File::create(&*self.0)?, folder: self.0.parent().unwrap_or(&self.0).into() }))
    }
}

struct Writer {
    file: File,
    folder: PathBuf,
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| io::Error::new(error.kind(), failure(&self.folder, &error)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl SpillWriter for Writer {
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
