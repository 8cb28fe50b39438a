//! Parts of objects on a disk, for other processes. Each is a file that is named for its object's version and its range.
//!
//! Whatever goes wrong here only means that a part is fetched again.

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use bytes::Bytes;
use itertools::Itertools;
use sha2::{Digest, Sha256};

use bydegree_core::error::{At, Result};
use bydegree_core::sync::lock;

/// No other file in the folder is ever deleted.
const ENDING: &str = ".bydegree-part";
/// A file takes whole blocks of a disk.
const BLOCK_BYTES: u64 = 4096;

#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    room: u64,
    /// What it held when that was last counted, and what this process has added since.
    bytes: Mutex<u64>,
}

impl Folder {
    pub fn open(path: &Path, room: usize) -> Result<Self> {
        let place = format!("--cache {}", path.display());
        fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path)).at(&place)?;
        let folder = Self { path: std::path::absolute(path).at(&place)?, room: room as u64, bytes: Mutex::default() };
        *lock(&folder.bytes) = folder.trim(folder.room);
        Ok(folder)
    }

    fn file(&self, key: &str, range: &Range<u64>) -> PathBuf {
        let digest = Sha256::digest(format!("{key} {range:?}"));
        self.path.join(format!("{:02x}{ENDING}", digest.iter().format("")))
    }

    pub(super) fn read(&self, key: &str, range: &Range<u64>) -> Option<Bytes> {
        let path = self.file(key, range);
        let mut bytes = Bytes::from(fs::read(&path).ok()?);
        let sum = bytes.split_off(bytes.len().checked_sub(4)?);
        fs::File::options().append(true).open(path).and_then(|file| file.set_modified(SystemTime::now())).ok();
        (bytes.len() as u64 == range.end - range.start && *sum == checksum(&bytes)).then_some(bytes)
    }

    pub(super) fn write(&self, key: &str, range: &Range<u64>, bytes: &[u8]) {
        let size = (bytes.len() as u64 + 4).next_multiple_of(BLOCK_BYTES);
        if size > self.room {
            return;
        }
        let mut held = lock(&self.bytes);
        if *held + size > self.room {
            // A tenth more is cleared, so that the folder is not listed for every part.
            *held = self.trim((self.room - size).min(self.room / 10 * 9));
        }
        *held += size;
        let save = || {
            let mut file = tempfile::Builder::new().suffix(ENDING).tempfile_in(&self.path)?;
            file.write_all(bytes).and_then(|()| file.write_all(&checksum(bytes)))?;
            file.persist(self.file(key, range)).map_err(|failure| failure.error)
        };
        save().inspect_err(|error| tracing::info!(%error, "a part was not cached")).ok();
    }

    /// Deletes the parts that were used longest ago, until at most so many bytes are left. Gives how many are.
    fn trim(&self, most: u64) -> u64 {
        let entries = fs::read_dir(&self.path).into_iter().flatten().flatten();
        let parts = entries.filter(|entry| entry.file_name().to_string_lossy().ends_with(ENDING)).filter_map(|entry| {
            let found = entry.metadata().ok()?;
            Some((found.modified().ok()?, found.len().next_multiple_of(BLOCK_BYTES), entry.path()))
        });
        let parts = parts.sorted().collect_vec();
        let mut left = parts.iter().map(|(_, size, _)| size).sum();
        for (_, size, path) in parts {
            if left > most && fs::remove_file(path).is_ok() {
                left -= size;
            }
        }
        left
    }
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut sum = flate2::Crc::new();
    sum.update(bytes);
    sum.sum().to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::Folder;

    #[test]
    fn it_keeps_to_its_room_leaves_other_files_and_passes_over_a_damaged_part() {
        let place = tempfile::tempdir().unwrap();
        std::fs::write(place.path().join("mine.txt"), vec![0; 99_999]).unwrap();
        let folder = Folder::open(place.path(), 3 * 4096).unwrap();
        (0..9).for_each(|start| folder.write("a", &(start..start + 2), b"ab"));
        assert!(std::fs::read_dir(&place).unwrap().count() <= 4 && place.path().join("mine.txt").exists());
        assert_eq!(folder.read("a", &(8..10)).unwrap(), "ab");
        assert_eq!(folder.read("b", &(8..10)), None);
        std::fs::write(folder.file("a", &(8..10)), "xb1234").unwrap();
        assert_eq!(folder.read("a", &(8..10)), None);
    }
}
