//! What the folders of a source say about the files in them: which are a dataset's present parts, and which belong to a
//! kind of table that cannot be read file by file. The rules are the same on a disk and in a bucket.
//!
//! Every name here is a whole path or key, with slashes. That of a folder is empty, or ends in one.

use std::collections::{BTreeMap, HashSet};

use super::file::File;
use super::write::marker::{Marks, Sign, is_part};
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;

const DELTA: &str = "a Delta Lake table, whose folder also keeps rows that were deleted or replaced. \
    Save its present rows as plain Parquet, as with polars.read_delta(TABLE).write_parquet(FILE), and read that";
const ICEBERG: &str = "an Iceberg table, whose folder also keeps rows that were deleted or replaced. \
    Save its present rows as plain Parquet, as with polars.scan_iceberg(TABLE).sink_parquet(FILE), and read that";
const HUDI: &str = "a Hudi table, whose folder also keeps rows that were deleted or replaced. \
    Save its present rows as plain Parquet with Spark, and read that";
const ZARR: &str = "a Zarr store, which is not read. \
    Save it as netCDF, as with xarray.open_zarr(STORE).to_netcdf(FILE), and read that";

/// Fails for a source whose own name shows that it cannot be read.
pub fn check_name(source: &str) -> Result<()> {
    let name = source.trim_end_matches('/').trim_end_matches(".zip");
    let kind = [(".zarr", ZARR), (".metadata.json", ICEBERG), ("_delta_log", DELTA)].into_iter();
    kind.filter(|(ending, _)| name.ends_with(ending)).try_for_each(|(_, kind)| Err(foreign(source, kind)))
}

fn foreign(place: &str, kind: &str) -> Error {
    Error::at(place, format_args!("this is {kind}"))
}

pub fn is_parquet(name: &str) -> bool {
    name.ends_with(".parquet") || name.ends_with(".pq")
}

/// The folders that a path is in, from the nearest.
fn folders_of(path: &str) -> impl Iterator<Item = &str> {
    let slashes = path.trim_end_matches('/').rmatch_indices('/').map(|(at, _)| &path[..=at]);
    slashes.chain((!path.is_empty() && !path.starts_with('/')).then_some(""))
}

/// The folders above a source's, in which a table that it is a piece of would have its own files.
pub fn places_above(folder: &str) -> Vec<String> {
    let mut places = Vec::new();
    let mut below = folder;
    for above in folders_of(folder) {
        match &below[above.len()..] {
            "data/" => places.push(format!("{above}metadata/")),
            name if name.contains('=') => places.push(above.to_owned()),
            _ => break,
        }
        below = above;
    }
    places
}

/// How a source names its files.
pub struct Scope<'a> {
    /// As messages show it.
    pub source: &'a str,
    pub folder: &'a str,
    pub is_glob: bool,
    /// A bucket may hold parts that were left by a write that was killed, with no sign to name them.
    pub is_bucket: bool,
}

#[derive(Default)]
pub struct Survey {
    /// Ours, by their folders.
    pub datasets: BTreeMap<String, Marks>,
    foreign: BTreeMap<String, &'static str>,
    /// Those in which Spark or Hadoop says that it wrote every part.
    finished: HashSet<String>,
}

impl Survey {
    /// Takes note of any file or folder, hidden or not.
    pub fn see(&mut self, path: &str) {
        let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        if let Some(sign) = Sign::of(name) {
            self.datasets.entry(folder.into()).or_default().signs.push(sign);
        } else if name == "_SUCCESS" {
            self.finished.insert(folder.into());
        } else if [".zgroup", ".zarray", ".zmetadata", "zarr.json"].contains(&name) {
            self.foreign.insert(folder.into(), ZARR);
        } else if let Some(table) = folder.strip_suffix("metadata/")
            && (name.contains(".metadata.json") || name.ends_with(".avro"))
        {
            self.foreign.insert(table.into(), ICEBERG);
        }
        for (log, kind) in [("_delta_log", DELTA), (".hoodie", HUDI)] {
            if let Some((table, _)) = path.split_once(log) {
                self.foreign.insert(table.into(), kind);
            }
        }
    }

    /// Of the files that a source matches, each after its path, those that are to be read.
    pub fn sift(&self, scope: &Scope, found: Vec<(String, File)>, notes: &Notes) -> Result<Vec<File>> {
        // Something in the folder itself stands for a source that matches no file.
        let within = format!("{}_", scope.folder);
        let paths = found.iter().map(|(path, _)| path).chain((found.is_empty() || !scope.is_glob).then_some(&within));
        for path in paths.filter(|_| !self.foreign.is_empty()) {
            if let Some((table, kind)) = folders_of(path).find_map(|folder| self.foreign.get_key_value(folder)) {
                let below = table.strip_prefix(scope.folder).filter(|below| !below.is_empty());
                let place = below.map_or(scope.source.into(), |below| format!("{}, in {below}", scope.source));
                return Err(foreign(&place, kind));
            }
        }
        if self.datasets.get(scope.folder).is_some_and(|marks| marks.is_unfinished() && !scope.is_glob) {
            return Err(unfinished(scope.source));
        }
        let mut files = Vec::new();
        for (path, file) in found {
            if self.is_content(scope, &path, &file, notes)? && self.has_rows(&path, &file)? {
                files.push(file);
            }
        }
        Ok(files)
    }

    fn is_content(&self, scope: &Scope, path: &str, file: &File, notes: &Notes) -> Result<bool> {
        let own = self.datasets.get_key_value(scope.folder).filter(|_| scope.is_bucket && !scope.is_glob);
        let nearest = || folders_of(path).find_map(|folder| self.datasets.get_key_value(folder));
        let Some((folder, marks)) = own.or_else(nearest) else { return Ok(true) };
        let name = &path[folder.len()..];
        if marks.is_current(name) {
            Ok(true)
        } else if marks.names(name) || scope.is_bucket && is_part(name) {
            if marks.is_unfinished() { Err(unfinished(&file.name)) } else { Ok(false) }
        } else if scope.is_glob || folder != scope.folder || !scope.is_bucket && is_parquet(name) {
            Ok(true)
        } else {
            if is_parquet(name) {
                let text = || format!("{} is not one of the dataset's parts, so it was not read", file.name);
                notes.note(&format!("not a part of {}", scope.source), text);
            }
            Ok(false)
        }
    }

    /// Spark writes a part of text for each task, even one that had no rows. Any other empty file has lost its own.
    fn has_rows(&self, path: &str, file: &File) -> Result<bool> {
        let is_meant = || file.is_part() && !is_parquet(path) && folders_of(path).any(|at| self.finished.contains(at));
        if file.size > 0 || is_meant() {
            return Ok(file.size > 0);
        }
        Err(Error::at(
            &file.name,
            "the file is empty, as after a write or a copy that failed. Get it again, or delete it if it never had rows",
        ))
    }
}

fn unfinished(place: &str) -> Error {
    Error::at(place, "the write of this dataset never finished. Write it again")
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{File, Notes, Scope, Survey, is_parquet, places_above};

    /// The Parquet files of a bucket that a folder gives, or the error.
    fn read(folder: &str, keys: &[&str]) -> String {
        let mut survey = Survey::default();
        keys.iter().for_each(|key| survey.see(key));
        let matched = keys.iter().filter(|key| key.starts_with(folder) && is_parquet(key));
        let found = matched.map(|key| (key.to_string(), File::in_memory(key, "rows".into()))).collect();
        let scope = Scope { source: folder, folder, is_glob: false, is_bucket: true };
        let files = survey.sift(&scope, found, &Notes::default());
        files.map_or_else(|error| error.to_string(), |files| files.iter().map(|file| &file.name).join(" "))
    }

    #[test]
    fn a_dataset_gives_its_present_parts_from_above_and_from_within() {
        let present = "runs/a/k=1/part-000000-0000000a.parquet";
        let keys = [present, "runs/a/_bydegree-1-0000000a", "runs/a/k=1/part-000000-0000000b.parquet"];
        for folder in ["", "runs/", "runs/a/", "runs/a/k=1/"] {
            assert_eq!(read(folder, &keys), present);
        }
    }

    #[test]
    fn other_kinds_of_table_are_named_from_above_and_from_within() {
        for (sign, kind) in
            [("t/_delta_log/0.json", "Delta"), ("t/metadata/v1.metadata.json", "Iceberg"), ("t/.zgroup", "Zarr")]
        {
            for folder in ["", "t/", "t/data/k=1/"] {
                assert!(read(folder, &[sign, "t/data/k=1/a.parquet"]).contains(kind), "{sign} from {folder}");
            }
            assert_eq!(read("u/", &[sign, "u/a.parquet"]), "u/a.parquet");
        }
    }

    #[test]
    fn only_partitions_and_icebergs_data_lead_up() {
        assert_eq!(places_above("/lab/t/data/k=1/"), ["/lab/t/data/", "/lab/t/metadata/"]);
        assert_eq!(places_above("k=1/j=2/"), ["k=1/", ""]);
        assert!(places_above("lab/runs/").is_empty() && places_above("").is_empty() && places_above("/").is_empty());
    }
}
