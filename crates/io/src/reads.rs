//! The files that a session reads, which its results may therefore not replace.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use itertools::Itertools;
use same_file::Handle;

use super::file::{File, Origin};
use super::stores::Location;
use bydegree_core::error::{Error, Result};
use bydegree_core::sync::lock;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Place {
    Disk(PathBuf),
    /// An address with no secrets.
    Remote(String),
}

impl Place {
    fn of(file: &File) -> Option<Self> {
        match &file.origin {
            Origin::Disk(path) => Some(Self::Disk(path.clone())),
            _ => file.name.contains("://").then(|| Self::Remote(file.name.clone())),
        }
    }

    fn of_target(target: &Location) -> Option<Self> {
        match target {
            Location::Local(path) => std::path::absolute(path).ok().map(Self::Disk),
            Location::S3 { root, key, .. } => Some(Self::Remote(format!("{root}{}", key.trim_matches('/')))),
            Location::Web(_) => None,
        }
    }
}

/// The first of some files that is `target`, or is in that folder, by whatever path or link each is named.
fn on_disk<'a>(target: &Path, mut files: impl Iterator<Item = &'a PathBuf>) -> Option<&'a PathBuf> {
    // Opening a pipe would wait for its writer.
    let handle = Handle::from_path(Some(target).filter(|target| target.is_file() || target.is_dir())?).ok()?;
    let mut others = HashSet::new();
    files.find(|file| {
        let whole = std::fs::canonicalize(file).unwrap_or_default();
        let mut new = whole.ancestors().take_while(|place| others.insert(place.to_path_buf()));
        new.any(|place| Handle::from_path(place).is_ok_and(|other| other == handle))
    })
}

/// Whether an address names the object at an `s3://` one, or one in that folder. The web may name a bucket in its host or
/// in its path.
fn in_bucket(target: &str, address: &str) -> bool {
    let parts =
        |address: &str| address.split('/').skip(1).filter(|part| !part.is_empty()).map(String::from).collect_vec();
    let wanted = parts(target);
    if address.starts_with("s3://") {
        return parts(address).starts_with(&wanted);
    }
    let found = parts(&percent_encoding::percent_decode_str(address).decode_utf8_lossy());
    let (Some((host, path)), Some((bucket, key))) = (found.split_first(), wanted.split_first()) else { return false };
    path.starts_with(&wanted) || host.starts_with(&format!("{bucket}.s3")) && path.starts_with(key)
}

#[derive(Default)]
struct Record {
    /// Those of the session's inputs, tables and views.
    kept: HashSet<Place>,
    /// Those that queries have named in quotes, by that name. They count only for a query that names them.
    quoted: HashMap<String, Vec<Place>>,
    /// The session may write these again, though it has made a table of one.
    written: HashSet<Place>,
}

#[derive(Default)]
pub struct Reads(Mutex<Record>);

impl Reads {
    pub fn keep<'a>(&self, files: impl IntoIterator<Item = &'a File>) {
        lock(&self.0).kept.extend(files.into_iter().filter_map(Place::of));
    }

    pub fn keep_path(&self, path: &Path) {
        lock(&self.0).kept.extend(std::path::absolute(path).map(Place::Disk));
    }

    pub fn quote(&self, name: &str, files: &[File]) {
        lock(&self.0).quoted.insert(name.into(), files.iter().filter_map(Place::of).collect());
    }

    /// For a query that has become a table or a view.
    pub fn keep_quoted(&self, names: &[String]) {
        let Record { kept, quoted, .. } = &mut *lock(&self.0);
        kept.extend(names.iter().filter_map(|name| quoted.get(name)).flatten().cloned());
    }

    /// Fails if writing to a target would replace an input, or a file that the query `quotes`. Else it is taken as written.
    pub fn permit(&self, name: &str, target: &Location, quotes: &[String]) -> Result<()> {
        let Some(target) = Place::of_target(target) else { return Ok(()) };
        let record = &mut *lock(&self.0);
        let kept = Some(&record.kept).filter(|_| !record.written.contains(&target)).into_iter().flatten();
        let mut read = quotes.iter().filter_map(|name| record.quoted.get(name)).flatten().chain(kept);
        let lost = match &target {
            Place::Disk(target) => {
                let files = read.filter_map(|place| if let Place::Disk(path) = place { Some(path) } else { None });
                on_disk(target, files).map(|file| file.display().to_string())
            }
            Place::Remote(target) => read.find_map(|place| match place {
                Place::Remote(address) if in_bucket(target, address) => Some(address.clone()),
                _ => None,
            }),
        };
        if let Some(input) = lost {
            let problem =
                format!("{name}: the result would replace {input}, which is an input. Write it to another name");
            return Err(Error::Usage(problem));
        }
        record.written.insert(target);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::in_bucket;

    #[test]
    fn an_object_is_known_by_any_of_its_addresses() {
        for same in
            ["s3://lab//a b/t.csv", "https://lab.s3.amazonaws.com/a%20b/t.csv", "http://host:9000/lab/a%20b/t.csv"]
        {
            assert!(in_bucket("s3://lab/a b/t.csv", same) && in_bucket("s3://lab/a b", same), "{same}");
            assert!(!in_bucket("s3://lab/a", same) && !in_bucket("s3://other/a b", same), "{same}");
        }
    }
}
