//! Replaces a folder on a disk in one step. Of what the old one held, only the files that the caller names are deleted.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use itertools::Itertools;
use walkdir::WalkDir;

use super::marker::is_litter;
use super::partial::{Access, Partial, check_writable, copy_access, parent};
use bydegree_core::error::{At, Result};

/// The files below a folder, named from it with slashes. There are none if it does not exist.
pub fn files_in(folder: &Path) -> Result<Vec<String>> {
    let mut files = Vec::new();
    for entry in WalkDir::new(folder).min_depth(1).into_iter().take_while(|_| folder.is_dir()) {
        let entry = entry.at(folder.display())?;
        if !entry.file_type().is_dir() {
            let below = entry.path().strip_prefix(folder).at(folder.display())?;
            files.push(below.iter().map(|part| part.to_string_lossy()).join("/"));
        }
    }
    Ok(files)
}

/// A folder that is being filled under a hidden name.
pub struct NewFolder {
    pub target: PathBuf,
    staged: Partial,
}

impl NewFolder {
    pub fn new(target: &Path) -> Result<Self> {
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.to_owned());
        let stage = || {
            check_writable(&target)?;
            let old = fs::metadata(&target).ok();
            let staged = Partial::folder_in(parent(&target)?, old.as_ref().map_or(Access::Usual, |_| Access::Private))?;
            old.map_or(Ok(()), |old| copy_access(&old, staged.path())).map(|()| staged)
        };
        Ok(Self { staged: stage().at(format_args!("{}: cannot write", target.display()))?, target })
    }

    pub fn path(&self) -> &Path {
        self.staged.path()
    }

    /// Gives it its name. `replaced` looks at the old folder while no other writer may swap it, and gives the files that
    /// are to go. Any other file, even one that is added now, is moved into the new folder.
    pub fn swap_in(self, replaced: impl FnOnce(&Path) -> Result<Vec<String>>) -> Result<()> {
        let Self { target, staged } = self;
        let _turn = wait_for_turn(&target);
        let replaced = replaced(&target)?;
        if !target.exists() {
            return fs::rename(staged.path(), &target).at(target.display());
        }
        let mut checked = replaced.iter().map(|file| target.join(file));
        checked.try_for_each(|file| check_writable(&file)).at(target.display())?;
        copy_access_below(&target, staged.path()).at(target.display())?;
        // Nothing clears away a folder of this name, as it may hold a file of the user's.
        let aside = staged.path().with_extension("replaced");
        exchange(staged.path(), &target, &aside).at(target.display())?;
        let place = format!("{} is written, but what it held before is still in {}", target.display(), aside.display());
        replaced.iter().try_for_each(|file| remove_if_there(&aside.join(file))).at(&place)?;
        move_rest(&aside, &target).at(&place)
    }
}

fn remove_if_there(file: &Path) -> io::Result<()> {
    fs::remove_file(file).or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// A lock on the target's parent. The wait is short, as the user's own script may hold that lock for the whole run.
fn wait_for_turn(target: &Path) -> Option<fs::File> {
    let parent = fs::File::open(parent(target).ok()?).ok()?;
    for _ in 0..500 {
        if !matches!(parent.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            break;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    Some(parent)
}

fn copy_access_below(old: &Path, new: &Path) -> io::Result<()> {
    for entry in WalkDir::new(new).min_depth(1) {
        let entry = entry?;
        let earlier = old.join(entry.path().strip_prefix(new).map_err(io::Error::other)?);
        if let Ok(found) = fs::metadata(&earlier) {
            check_writable(&earlier)?;
            copy_access(&found, entry.path())?;
        }
    }
    Ok(())
}

/// Puts `new` at `target`, and what was there at `aside`.
fn exchange(new: &Path, target: &Path, aside: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        fs::rename(new, aside)?;
        if renameat_with(CWD, aside, CWD, target, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
        fs::rename(aside, new)?;
    }
    fs::rename(target, aside)?;
    fs::rename(new, target).or_else(|error| fs::rename(aside, target).and(Err(error)))
}

/// Empties one folder into another, and removes it.
fn move_rest(old: &Path, new: &Path) -> io::Result<()> {
    for entry in fs::read_dir(old)? {
        let entry = entry?;
        let destination = new.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            move_rest(&entry.path(), &destination)?;
        } else if is_litter(&entry.file_name().to_string_lossy()) {
            fs::remove_file(entry.path())?;
        } else if destination.exists() {
            return Err(io::Error::other(format!("{} is in both", entry.file_name().display())));
        } else {
            fs::create_dir_all(new).and_then(|()| fs::rename(entry.path(), destination))?;
        }
    }
    fs::remove_dir(old)
}

/// Makes `target` a folder of these files, in one step. `replaced` is as for [`NewFolder::swap_in`].
pub fn replace_folder<'a>(
    target: &Path,
    files: impl IntoIterator<Item = (&'a String, &'a bytes::Bytes)>,
    replaced: impl FnOnce(&Path) -> Result<Vec<String>>,
) -> Result<()> {
    let folder = NewFolder::new(target)?;
    for (name, bytes) in files {
        let path = folder.path().join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, bytes)).at(target.display())?;
    }
    folder.swap_in(replaced)
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::os::unix::fs::PermissionsExt;

    use super::{NewFolder, files_in};

    #[test]
    fn the_mode_stays_and_so_does_a_file_that_came_at_the_last_moment() {
        let parent = tempfile::tempdir().unwrap();
        let target = parent.path().join("set");
        fs::create_dir_all(target.join("k=1")).unwrap();
        fs::write(target.join("k=1/old"), "").unwrap();
        fs::set_permissions(&target, fs::Permissions::from_mode(0o2750)).unwrap();
        let folder = NewFolder::new(&target).unwrap();
        fs::write(folder.path().join("new"), "").unwrap();
        let late = |old: &std::path::Path| {
            let found = files_in(old);
            fs::write(old.join("k=1/notes"), "mine").unwrap();
            found
        };
        folder.swap_in(late).unwrap();
        let mut files = files_in(parent.path()).unwrap();
        files.sort();
        assert_eq!(files, ["set/k=1/notes", "set/new"]);
        assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o7777, 0o2750);
    }
}
