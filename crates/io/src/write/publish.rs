//! Files are written under a hidden name, and take their own only when complete.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures::FutureExt;
use object_store::ObjectStore;

use super::encoder::Failure;
use super::partial::{Access, Partial, check_writable, copy_access, parent};
use super::upload::{Upload, to_the_end};
use crate::blocking;
use crate::s3;
use crate::secrets::redact;
use crate::stores::{Location, Stores};
use bydegree_core::error::{At, Error, Result};

/// These stand for a file that the program was started with, even if that is on a disk.
const DESCRIPTORS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

enum Destination {
    /// A device or a pipe, such as `/dev/stdout`, which cannot be replaced.
    Direct(fs::File),
    Disk(Partial, PathBuf),
    Bucket(Partial, Arc<dyn ObjectStore>, object_store::path::Path),
}

/// A file on its way to a target. Dropped, it leaves nothing behind.
pub struct Staged {
    name: String,
    destination: Destination,
}

impl Staged {
    pub fn new(stores: &Stores, target: &str) -> Result<Self> {
        let name = redact(target);
        let destination = match stores.locate_target(target, &[])? {
            Location::Local(path) => Self::on_disk(&path).at(format_args!("{name}: cannot write"))?,
            Location::S3 { store, root, key } => Destination::Bucket(
                Partial::file_in(&std::env::temp_dir(), Access::Private).at(&name)?,
                store,
                s3::path(&root, key.trim_start_matches('/'))?,
            ),
            Location::Web(_) => return Err(read_only(&name)),
        };
        Ok(Self { name, destination })
    }

    fn on_disk(path: &Path) -> io::Result<Destination> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file())
            || DESCRIPTORS.iter().any(|own| path.starts_with(own))
        {
            return fs::OpenOptions::new().append(true).open(path).map(Destination::Direct);
        }
        check_writable(path)?;
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let file = Partial::file_in(parent(&path)?, existing.as_ref().map_or(Access::Usual, |_| Access::Private))?;
        existing.map_or(Ok(()), |old| copy_access(&old, file.path()))?;
        Ok(Destination::Disk(file, path))
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self.destination, Destination::Direct(_))
    }

    /// Writes the content, compressed if the name ends in `.gz` or `.zst`.
    pub fn fill(self, write: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), Failure>) -> Result<Self> {
        let file = match &self.destination {
            Destination::Direct(file) => file,
            Destination::Disk(file, _) | Destination::Bucket(file, ..) => file.file().at(&self.name)?,
        };
        let fill = || {
            let mut sink = BufWriter::with_capacity(1 << 20, file);
            if self.name.ends_with(".gz") {
                let mut packed = flate2::write::GzEncoder::new(&mut sink, flate2::Compression::default());
                write(&mut packed).and_then(|()| Ok(packed.try_finish()?))?;
            } else if self.name.ends_with(".zst") {
                let mut packed = zstd::Encoder::new(&mut sink, 0)?;
                write(&mut packed).and_then(|()| Ok(packed.do_finish()?))?;
            } else {
                write(&mut sink)?;
            }
            sink.flush()?;
            if let Destination::Disk(..) = self.destination {
                unless_unsupported(file.sync_data())?;
            }
            Ok(())
        };
        fill().map_err(|failure: Failure| failure.at(&self.name))?;
        Ok(self)
    }

    pub async fn publish(self) -> Result<()> {
        match self.destination {
            Destination::Direct(_) => Ok(()),
            Destination::Disk(file, path) => blocking(move || fs::rename(file.path(), path).at(&self.name)).await,
            Destination::Bucket(file, store, key) => {
                let send = |stop| async move {
                    let mut upload = Upload::send(&store, &key, file.path(), &self.name, &stop).await?;
                    let outcome = upload.complete().await;
                    upload.abandon().await;
                    outcome
                };
                to_the_end(move |stop| send(stop).boxed()).await
            }
        }
    }
}

/// Some network shares and virtual disks cannot force bytes to the disk, and say so. The bytes are written all the same.
fn unless_unsupported(synced: io::Result<()>) -> io::Result<()> {
    #[cfg(unix)]
    let codes = [rustix::io::Errno::NOTSUP, rustix::io::Errno::NOTTY].map(rustix::io::Errno::raw_os_error);
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(windows)]
    let codes = [1, 50];
    let is_refusal = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
            || error.raw_os_error().is_some_and(|code| codes.contains(&code))
    };
    synced.or_else(|error| if is_refusal(&error) { Ok(()) } else { Err(error) })
}

pub fn read_only(name: &str) -> Error {
    Error::Usage(format!("{name}: web addresses are read-only. Write to a local path or s3://"))
}

#[cfg(all(test, unix))]
mod tests {
    use rustix::io::Errno;

    #[test]
    fn a_refused_sync_is_no_failure_but_a_failed_one_is() {
        let outcome = |code: Errno| super::unless_unsupported(Err(code.into()));
        assert!([Errno::NOTSUP, Errno::INVAL, Errno::NOTTY, Errno::NOSYS].map(outcome).iter().all(Result::is_ok));
        assert!([Errno::IO, Errno::NOSPC, Errno::DQUOT].map(outcome).iter().all(Result::is_err));
    }
}
