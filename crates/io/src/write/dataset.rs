//! A folder of Parquet files, with a `column=value` subfolder for each value of some columns.

use std::fs;
use std::path::Path;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::execution::SendableRecordBatchStream;
use futures::FutureExt;
use itertools::Itertools;

use super::bucket::Bucket;
use super::earlier::{Earlier, occupied, outrun};
use super::encoder::{Failure, Provenance};
use super::folder::{NewFolder, files_in};
use super::format::Output;
use super::marker::{LIST_FILE, Marker, Marks, Sign};
use super::partial::{Access, Partial};
use super::publish::read_only;
use super::split::{PartitionRows, split};
use super::upload::to_the_end;
use super::{Batches, feed, running};
use crate::blocking;
use crate::secrets::redact;
use crate::stores::{Location, Stores};
use bydegree_core::error::{At, Error, Result, did_you_mean, require};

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
    /// Whether partitions may be dropped.
    overwrites: bool,
}

/// Where a dataset goes, once it is known that nothing else is in the way.
pub(super) enum Place {
    /// With the marker that the folder had.
    Disk(NewFolder, Option<Marker>),
    Bucket(Bucket, Earlier),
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
        Ok(Self { name: redact(&target), target, schema, keys, provenance, overwrites: output.overwrite })
    }

    /// Gives the marker of the new write too.
    pub(super) async fn place(&self, stores: &Stores) -> Result<(Place, Marker)> {
        let name = self.name.clone();
        match stores.locate(&self.target)? {
            Location::Web(_) => Err(read_only(&name)),
            Location::Local(path) => {
                let prepare = move || {
                    let earlier = on_disk(&path, &name)?;
                    if !earlier.strangers.is_empty() || path.is_file() {
                        return Err(occupied(&name, earlier.strangers.first()));
                    }
                    let marker = earlier.marks.next();
                    let folder = NewFolder::new(&path)?;
                    fs::write(folder.path().join(Sign::Marker(marker).name()), "").at(&name)?;
                    Ok((Place::Disk(folder, earlier.marks.current()), marker))
                };
                blocking(prepare).await
            }
            Location::S3 { store, root, key } => {
                let folder = key.trim_matches('/');
                let folder = format!("{folder}{}", if folder.is_empty() { "" } else { "/" });
                let bucket = Bucket { store, folder, root, name, overwrites: self.overwrites };
                let earlier = bucket.begin().await?;
                let marker = earlier.marks.next();
                Ok((Place::Bucket(bucket, earlier), marker))
            }
        }
    }

    /// Returns the number of rows.
    pub async fn write(self, results: SendableRecordBatchStream, stores: &Stores) -> Result<u64> {
        let (place, marker) = self.place(stores).await?;
        let writer = self.clone();
        let fill = move |batches: Batches, folder: &Path| {
            writer.write_parts(batches, folder, marker).map_err(|failure| failure.at(&writer.name))
        };
        match place {
            Place::Disk(folder, before) => {
                let ((parts, folder), rows) =
                    feed(results, move |batches| Ok((fill(batches, folder.path())?, folder))).await?;
                blocking(move || self.swap_in(folder, before, &parts)).await.map(|()| rows)
            }
            Place::Bucket(bucket, earlier) => {
                let staged = Partial::folder_in(&std::env::temp_dir(), Access::Private).at(&self.name)?;
                let ((parts, staged), rows) =
                    feed(results, move |batches| Ok((fill(batches, staged.path())?, staged))).await?;
                bucket.check_partitions(&earlier, &parts)?;
                to_the_end(move |stop| bucket.replace(staged, parts, marker, stop).boxed()).await.map(|()| rows)
            }
        }
    }

    /// Publishes a folder of parts, unless another write has replaced the one that had the marker `before`. It blocks.
    pub(super) fn swap_in(&self, folder: NewFolder, before: Option<Marker>, parts: &[String]) -> Result<()> {
        let _running = running();
        if files_in(folder.path())?.len() <= parts.len() {
            return Err(Error::at(&self.name, "its hidden folder was deleted during the write. Run it again"));
        }
        folder.swap_in(|old| {
            let earlier = on_disk(old, &self.name)?;
            if earlier.marks.current() != before {
                return Err(outrun(&self.name));
            } else if !self.overwrites {
                earlier.check_partitions(&self.name, parts)?;
            }
            Ok(earlier.marks.signs.iter().map(|sign| sign.name()).chain(earlier.parts).collect())
        })
    }

    /// Lists the parts too. They are named for this write, so they never overwrite an earlier one's.
    fn write_parts(&self, batches: Batches, folder: &Path, marker: Marker) -> Result<Vec<String>, Failure> {
        let write = |part: PartitionRows, index: usize| {
            let file = format!("{}{}", part.subfolder, marker.part_name(index));
            fs::create_dir_all(folder.join(part.subfolder))?;
            part.write(&folder.join(&file), &self.provenance).map(|()| file)
        };
        let mut files = Vec::new();
        split(batches, &self.keys, |part| write(part, files.len()).map(|file| files.push(file)))?;
        if files.is_empty() {
            let columns = RecordBatch::new_empty(self.schema.clone());
            files.push(write(PartitionRows { subfolder: "", batches: &[&columns], rows: &[] }, 0)?);
        }
        Ok(files)
    }
}

fn on_disk(folder: &Path, name: &str) -> Result<Earlier> {
    let files = files_in(folder)?;
    let mut marks = Marks::among(files.iter().map(String::as_str));
    if marks.has_list() {
        marks.read_list(&fs::read(folder.join(LIST_FILE)).at(name)?).at(name)?;
    }
    Ok(Earlier::new(marks, files))
}
