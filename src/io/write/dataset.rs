//! A folder of Parquet files, with a `column=value` subfolder for each value of some columns.

use std::fs;
use std::path::{Path, PathBuf};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::execution::SendableRecordBatchStream;
use itertools::Itertools;
use tempfile::TempDir;

use super::bucket::Bucket;
use super::encoder::{Failure, Provenance};
use super::format::Output;
use super::marker::{LIST_FILE, Marker, Parts, is_litter, is_marker};
use super::publish::{occupied, read_only, stage_folder, swap_in};
use super::split::{Part, split};
use super::{Batches, feed};
use crate::error::{At, Error, Result, did_you_mean, require};
use crate::io::blocking;
use crate::io::secrets::redact;
use crate::io::stores::{Location, Stores};

/// A dataset that is to be written.
#[derive(Clone)]
pub struct Dataset {
    target: String,
    /// The target, free of secrets.
    pub(super) name: String,
    pub(super) schema: SchemaRef,
    /// The columns that name the subfolders.
    pub(super) keys: Vec<usize>,
    pub(super) provenance: Provenance,
}

/// Where a dataset goes, once it is known that nothing else is in the way.
pub(super) enum Place {
    /// `staged` is a hidden folder that will take the path's name.
    Disk {
        path: PathBuf,
        staged: TempDir,
    },
    Bucket(Bucket),
}

impl Dataset {
    pub fn new(output: &Output, schema: SchemaRef, provenance: Provenance) -> Result<Self> {
        let names = || schema.fields().iter().map(|field| field.name().as_str());
        let unknown = |key: &String| {
            Error::Usage(format!(
                "cannot partition by \"{key}\": the result has no such column.{}",
                did_you_mean(key, names())
            ))
        };
        let keys: Vec<usize> = output
            .partition_by
            .iter()
            .unique()
            .map(|key| schema.index_of(key).map_err(|_| unknown(key)))
            .try_collect()?;
        require(
            keys.len() < schema.fields().len(),
            "cannot partition by every column: leave at least one for the files",
        )?;
        let target = output.target.clone().unwrap_or_default();
        Ok(Self { name: redact(&target), target, schema, keys, provenance })
    }

    /// Gives the marker of the new write too.
    pub(super) async fn place(&self, stores: &Stores) -> Result<(Place, Marker)> {
        let name = self.name.clone();
        match stores.locate(&self.target)? {
            Location::Web(_) => Err(read_only(&name)),
            Location::Local(path) => {
                let prepare = move || {
                    let path = fs::canonicalize(&path).unwrap_or(path);
                    let marker = Marker::after(marker_on_disk(&path, &name)?);
                    let staged = stage_folder(&path)?;
                    fs::write(staged.path().join(marker.name()), "").at(&name)?;
                    Ok((Place::Disk { path, staged }, marker))
                };
                blocking(prepare).await
            }
            Location::S3 { store, root, key } => {
                let folder = key.trim_matches('/');
                let folder = format!("{folder}{}", if folder.is_empty() { "" } else { "/" });
                let mut bucket = Bucket { store, folder, root, name, old: Vec::new() };
                bucket.list_old().await?;
                let marker = Marker::after(Marker::among(bucket.old.iter().map(String::as_str)));
                Ok((Place::Bucket(bucket), marker))
            }
        }
    }

    /// Returns the number of rows.
    pub async fn write(self, results: SendableRecordBatchStream, stores: &Stores) -> Result<u64> {
        let (place, marker) = self.place(stores).await?;
        let name = self.name.clone();
        let fill = |staged: TempDir| {
            feed(results, move |batches| {
                let parts = self.write_parts(batches, staged.path(), marker);
                Ok((parts.map_err(|failure| failure.at(&self.name))?, staged))
            })
        };
        match place {
            Place::Disk { path, staged } => {
                let ((_, staged), rows) = fill(staged).await?;
                blocking(move || swap_in(staged, &path)).await.map(|()| rows)
            }
            Place::Bucket(bucket) => {
                let ((parts, staged), rows) = fill(tempfile::tempdir().at(&name)?).await?;
                bucket.replace(staged.path(), &parts, marker).await.map(|()| rows)
            }
        }
    }

    /// Lists the parts too. They are named for this write, so they never overwrite an earlier one's.
    fn write_parts(&self, batches: Batches, folder: &Path, marker: Marker) -> Result<Vec<String>, Failure> {
        let write = |part: Part, index: usize| {
            let file = format!("{}{}", part.subfolder, marker.part_name(index));
            fs::create_dir_all(folder.join(part.subfolder))?;
            part.write(&folder.join(&file), &self.provenance).map(|()| file)
        };
        let mut files = Vec::new();
        split(batches, &self.keys, |part| write(part, files.len()).map(|file| files.push(file)))?;
        if files.is_empty() {
            let columns = RecordBatch::new_empty(self.schema.clone());
            files.push(write(Part { subfolder: "", batches: &[&columns], rows: &[] }, 0)?);
        }
        Ok(files)
    }
}

/// The marker of the dataset that is to be replaced. Replacing deletes the folder, so it may hold nothing else.
fn marker_on_disk(folder: &Path, name: &str) -> Result<Option<Marker>> {
    if !folder.exists() {
        return Ok(None);
    } else if !folder.is_dir() {
        return Err(occupied(name, ""));
    }
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder) {
        let entry = entry.at(name)?;
        if !entry.file_type().is_dir() {
            files.push(entry.path().strip_prefix(folder).at(name)?.iter().map(|part| part.to_string_lossy()).join("/"));
        }
    }
    let marker = Marker::among(files.iter().map(String::as_str));
    let parts = marker.map(Parts::Marked).or_else(|| Parts::listed_in(&fs::read(folder.join(LIST_FILE)).ok()?).ok());
    let is_ours = |file: &str| parts.as_ref().is_some_and(|parts| parts.contains(file) || is_marker(file));
    match files.iter().find(|file| !is_ours(file) && !is_litter(file)) {
        Some(stranger) => Err(occupied(name, &format!(" (it holds {stranger})"))),
        None => Ok(marker),
    }
}
