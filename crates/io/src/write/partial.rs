//! The hidden file or folder that a result is written to, before it takes its own name.
//!
//! A process that is killed cannot remove its own. So each is locked for as long as its writer lives, and every new write
//! clears away those beside it that nobody holds.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use sha2::{Digest, Sha256};

const PREFIX: &str = ".bydegree-";
const SUFFIX: &str = ".partial";
/// A shared disk may not show one machine's locks to another. So what another left must have lain untouched this long.
const ABANDONED: Duration = Duration::from_secs(7 * 24 * 3600);

/// How this machine's names start.
static OWN_PREFIX: LazyLock<String> = LazyLock::new(|| {
    let host = Sha256::digest(sysinfo::System::host_name().unwrap_or_default());
    format!("{PREFIX}{:02x}{:02x}{:02x}-", host[0], host[1], host[2])
});

/// Who may open a new file or folder.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// Whoever may open any that this user makes.
    Usual,
    Private,
}

/// Dropped, it is removed.
pub struct Partial {
    path: PathBuf,
    /// A folder has one only where folders can be opened.
    handle: Option<fs::File>,
}

fn remove(path: &Path) {
    // A writer on another machine may add to a folder while it is being emptied.
    (0..5).any(|_| fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).is_ok() || !path.exists());
}

fn clear_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_old =
            |found: &fs::Metadata| found.modified().is_ok_and(|at| at.elapsed().is_ok_and(|age| age > ABANDONED));
        if name.starts_with(PREFIX)
            && name.ends_with(SUFFIX)
            && let Ok(found) = entry.metadata()
            && (found.is_file() || found.is_dir())
            && (cfg!(unix) && name.starts_with(&*OWN_PREFIX) || is_old(&found))
            && let Ok(handle) = fs::File::open(entry.path())
            && handle.try_lock().is_ok()
        {
            remove(&entry.path());
        }
    }
}

impl Partial {
    pub fn file_in(folder: &Path, access: Access) -> io::Result<Self> {
        let mut options = fs::OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if access == Access::Private { 0o600 } else { 0o666 });
        Self::make(folder, |path| options.clone().write(true).create_new(true).open(path).map(Some))
    }

    pub fn folder_in(folder: &Path, access: Access) -> io::Result<Self> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, if access == Access::Private { 0o700 } else { 0o777 });
        Self::make(folder, |path| builder.create(path).map(|()| fs::File::open(path).ok()))
    }

    fn make(folder: &Path, create: impl Fn(&Path) -> io::Result<Option<fs::File>>) -> io::Result<Self> {
        clear_abandoned(folder);
        loop {
            let path =
                std::path::absolute(folder)?.join(format!("{}{:016x}{SUFFIX}", *OWN_PREFIX, rand::random::<u64>()));
            let handle = create(&path)?;
            // Windows would keep our own readers out of a file that is locked.
            let locking = handle.as_ref().filter(|_| cfg!(unix)).map(fs::File::try_lock);
            // Until it is locked, another process may take it for abandoned.
            if !matches!(locking, Some(Err(fs::TryLockError::WouldBlock))) && path.exists() {
                return Ok(Self { path, handle });
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self) -> io::Result<&fs::File> {
        self.handle.as_ref().ok_or_else(|| io::ErrorKind::IsADirectory.into())
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        remove(&self.path);
    }
}

/// The folder that a target is in, which must exist.
pub fn parent(path: &Path) -> io::Result<&Path> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if parent.is_dir() {
        Ok(parent)
    } else {
        Err(io::Error::other(format!("the folder {} does not exist. Create it first", parent.display())))
    }
}

/// Fails if a file or folder is not to be written. A rename would replace it all the same.
pub fn check_writable(path: &Path) -> io::Result<()> {
    let Ok(found) = fs::metadata(path) else { return Ok(()) };
    #[cfg(unix)]
    let is_denied = found.permissions().readonly()
        || rustix::fs::access(path, rustix::fs::Access::WRITE_OK) == Err(rustix::io::Errno::ACCESS);
    // Windows uses the flag on a folder for something else.
    #[cfg(windows)]
    let is_denied = found.is_file() && found.permissions().readonly();
    if is_denied {
        let problem = format!("{} is read-only, so it is left alone. Choose another name", path.display());
        return Err(io::Error::other(problem));
    }
    Ok(())
}

/// Gives what replaces a file or folder the same group, if this user may, and the same mode.
pub fn copy_access(old: &fs::Metadata, new: &Path) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};
        chown(new, Some(old.uid()), Some(old.gid())).or_else(|_| chown(new, None, Some(old.gid()))).ok();
    }
    fs::set_permissions(new, old.permissions())
}

#[cfg(all(test, unix))]
mod tests {
    use super::{Access, OWN_PREFIX, Partial};

    #[test]
    fn a_new_write_clears_what_nobody_holds_on_this_machine() {
        let folder = tempfile::tempdir().unwrap();
        let held = [Partial::file_in, Partial::folder_in].map(|make| make(folder.path(), Access::Usual).unwrap());
        let [left, of_another] =
            [&**OWN_PREFIX, ".bydegree-other-"].map(|prefix| folder.path().join(format!("{prefix}1.partial")));
        std::fs::create_dir_all(left.join("k=1")).unwrap();
        std::fs::write(&of_another, "").unwrap();
        drop(Partial::file_in(folder.path(), Access::Private).unwrap());
        assert!(!left.exists() && of_another.exists() && held.iter().all(|own| own.path().exists()));
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 3);
    }
}
