//! Files are written under a hidden name, and take their own only when complete.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures::{FutureExt, StreamExt, TryStreamExt, stream};
use object_store::{MultipartUpload, ObjectStore, ObjectStoreExt};
use tempfile::{NamedTempFile, TempDir};

use super::encoder::Failure;
use crate::error::{At, Error, Result};
use crate::io::refusals::explain;
use crate::io::s3::keys;
use crate::io::secrets::redact;
use crate::io::stores::{Location, Stores};
use crate::io::{File, Origin, blocking};

pub const PART_BYTES: u64 = 16 << 20;

enum Destination {
    /// A device or a pipe, such as `/dev/stdout`, which cannot be replaced.
    Direct(fs::File),
    Disk(NamedTempFile, PathBuf),
    Bucket(NamedTempFile, Arc<dyn ObjectStore>, object_store::path::Path),
}

/// A file on its way to a target. Dropped, it leaves nothing behind.
pub struct Staged {
    name: String,
    destination: Destination,
}

impl Staged {
    pub fn new(stores: &Stores, target: &str) -> Result<Self> {
        let name = redact(target);
        let destination = match stores.locate(target)? {
            Location::Local(path) => Self::on_disk(&path).at(format_args!("{name}: cannot write"))?,
            Location::S3 { store, root, key } => Destination::Bucket(
                NamedTempFile::new().at(&name)?,
                store,
                keys::path(&root, key.trim_start_matches('/'))?,
            ),
            Location::Web(_) => return Err(read_only(&name)),
        };
        Ok(Self { name, destination })
    }

    fn on_disk(path: &Path) -> io::Result<Destination> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return fs::OpenOptions::new().write(true).open(path).map(Destination::Direct);
        }
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let file = hidden().make_in(parent(&path)?, |path| fs::File::create_new(path))?;
        if let Some(found) = existing {
            file.as_file().set_permissions(found.permissions())?;
        }
        Ok(Destination::Disk(file, path))
    }

    /// Writes the content, compressed if the name ends in `.gz` or `.zst`.
    pub fn fill(self, write: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), Failure>) -> Result<Self> {
        let file = match &self.destination {
            Destination::Direct(file) => file,
            Destination::Disk(file, _) | Destination::Bucket(file, ..) => file.as_file(),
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
            Destination::Disk(file, path) => blocking(move || file.persist(path).map(drop).at(&self.name)).await,
            Destination::Bucket(file, store, key) => {
                Upload::send(&store, &key, file.path(), &self.name).await?.complete().await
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

fn hidden() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".bydegree-").suffix(".partial");
    builder
}

fn parent(path: &Path) -> io::Result<&Path> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if parent.is_dir() {
        Ok(parent)
    } else {
        Err(io::Error::other(format!("the folder {} does not exist. Create it first", parent.display())))
    }
}

/// An empty hidden folder beside `target`.
pub fn stage_folder(target: &Path) -> Result<TempDir> {
    parent(target).and_then(|parent| hidden().tempdir_in(parent)).at(format_args!("{}: cannot write", target.display()))
}

/// Makes `target` the folder that `fill` writes, in one step.
pub fn replace_folder(target: &Path, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let staged = stage_folder(target)?;
    fill(staged.path())?;
    swap_in(staged, target)
}

pub fn swap_in(staged: TempDir, target: &Path) -> Result<()> {
    let swap = || {
        if !target.exists() {
            return fs::rename(staged.path(), target);
        }
        // The old folder takes the hidden name, and goes when that is dropped.
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        {
            use rustix::fs::{CWD, RenameFlags, renameat_with};
            if renameat_with(CWD, staged.path(), CWD, target, RenameFlags::EXCHANGE).is_ok() {
                return Ok(());
            }
        }
        let old = hidden().tempdir_in(parent(target)?)?;
        let aside = old.path().join("old");
        fs::rename(target, &aside)?;
        fs::rename(staged.path(), target).or_else(|error| fs::rename(&aside, target).and(Err(error)))
    };
    swap().at(target.display())
}

/// An object whose bytes are all on the store, but which nobody sees until it is completed.
pub struct Upload {
    name: String,
    parts: Box<dyn MultipartUpload>,
}

impl Upload {
    pub async fn send(
        store: &Arc<dyn ObjectStore>,
        key: &object_store::path::Path,
        file: &Path,
        name: &str,
    ) -> Result<Self> {
        let size = tokio::fs::metadata(file).await.at(name)?.len();
        let file = File::new(name.to_owned(), size, Origin::Disk(file.to_owned()));
        // S3 takes at most 10,000 parts.
        let part_bytes = PART_BYTES.max(size.div_ceil(9_000));
        let mut parts = store.put_multipart(key).await.map_err(|error| explain(name, &error))?;
        let read = |index: u64| {
            let file = file.clone();
            let range = index * part_bytes..size.min((index + 1) * part_bytes);
            async move { file.ranges(&[range]).await }
        };
        let sends = stream::iter(0..size.div_ceil(part_bytes).max(1)).then(read).map_ok(|bytes| {
            parts.put_part(bytes.into_iter().collect()).map(|sent| sent.map_err(|error| explain(name, &error)))
        });
        let sent = sends.try_buffered(3).try_collect::<()>().boxed().await;
        let upload = Self { name: name.to_owned(), parts };
        match sent {
            Ok(()) => Ok(upload),
            Err(error) => {
                upload.abandon().await;
                Err(error)
            }
        }
    }

    pub async fn complete(mut self) -> Result<()> {
        let Err(error) = self.parts.complete().await else { return Ok(()) };
        let error = explain(&self.name, &error);
        self.abandon().await;
        Err(error)
    }

    /// Frees the parts if the store will listen. They are invisible either way.
    pub async fn abandon(mut self) {
        self.parts.abort().await.ok();
    }
}

/// `stranger` says what is in the way, if that is known.
pub fn occupied(name: &str, stranger: &str) -> Error {
    let problem = format_args!(
        "this exists and is not a dataset that bydegree wrote{stranger}, so it is left alone. Choose another folder"
    );
    Error::at(name, problem)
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
