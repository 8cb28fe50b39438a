//! A folder of Parquet files, with a `column=value` subfolder for each value of some columns.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::{Array, RecordBatch, UInt32Array};
use datafusion::arrow::compute::take_record_batch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::execution::SendableRecordBatchStream;
use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::bucket::Bucket;
use super::encode::parquet_writer;
use super::encoder::{Failure, Provenance, formatters};
use super::format::Output;
use super::marker::{LIST_FILE, Marker, Parts, is_litter, is_marker};
use super::publish::{occupied, read_only, stage_folder, swap_in};
use super::{Batches, feed};
use crate::error::{At, Error, Result, did_you_mean};
use crate::io::blocking;
use crate::io::redaction::redact;
use crate::io::stores::{Location, Stores};

/// Rows held back, over all subfolders, before they are written out.
const HELD_BYTES: usize = 64 << 20;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b' ');

pub async fn write(
    results: SendableRecordBatchStream,
    target: &str,
    output: &Output,
    provenance: Provenance,
    stores: &Stores,
) -> Result<u64> {
    let name = redact(target);
    let schema = results.schema();
    let names = || schema.fields().iter().map(|field| field.name().as_str());
    let unknown = |key: &String| {
        Error::Usage(format!(
            "cannot partition by \"{key}\": the result has no such column.{}",
            did_you_mean(key, names())
        ))
    };
    let keys: Vec<usize> =
        output.partition_by.iter().unique().map(|key| schema.index_of(key).map_err(|_| unknown(key))).try_collect()?;
    if keys.len() == schema.fields().len() {
        return Err(Error::Usage("cannot partition by every column: leave at least one for the files".into()));
    }
    let fill = |staged: tempfile::TempDir, marker: Marker| {
        let name = name.clone();
        feed(results, move |batches| {
            let parts = split(staged.path(), marker, &schema, &keys, batches, &provenance);
            Ok((parts.map_err(|failure| failure.at(&name))?, staged))
        })
    };
    match stores.locate(target)? {
        Location::Web(_) => Err(read_only(&name)),
        Location::Local(path) => {
            let shown = name.clone();
            let prepare = move || {
                let path = fs::canonicalize(&path).unwrap_or(path);
                let marker = Marker::after(marker_on_disk(&path, &shown)?);
                let staged = stage_folder(&path)?;
                fs::write(staged.path().join(marker.name()), "").at(&shown)?;
                Ok((path, staged, marker))
            };
            let (path, staged, marker) = blocking(prepare).await?;
            let ((_, staged), rows) = fill(staged, marker).await?;
            blocking(move || swap_in(staged, &path)).await.map(|()| rows)
        }
        Location::S3 { store, root, key } => {
            let folder = key.trim_matches('/');
            let mut bucket = Bucket {
                store,
                folder: format!("{folder}{}", if folder.is_empty() { "" } else { "/" }),
                root,
                name: name.clone(),
                old: Vec::new(),
            };
            bucket.list_old().await?;
            let marker = Marker::after(Marker::among(bucket.old.iter().map(String::as_str)));
            let ((parts, staged), rows) = fill(tempfile::tempdir().at(&name)?, marker).await?;
            bucket.replace(staged.path(), &parts, marker).await.map(|()| rows)
        }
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

/// Writes the rows below `folder`, and lists the parts. They are named for this write, so they never overwrite an earlier one's.
fn split(
    folder: &Path,
    marker: Marker,
    schema: &SchemaRef,
    keys: &[usize],
    batches: Batches,
    provenance: &Provenance,
) -> Result<Vec<String>, Failure> {
    let stored = (0..schema.fields().len()).filter(|column| !keys.contains(column)).collect_vec();
    let mut parts = Vec::new();
    let mut flush = |held: &mut HashMap<String, Vec<RecordBatch>>| -> Result<(), Failure> {
        for (subfolder, batches) in held.drain().sorted_by(|a, b| a.0.cmp(&b.0)) {
            let part = format!("{subfolder}{}", marker.part_name(parts.len()));
            fs::create_dir_all(folder.join(subfolder))?;
            let mut writer = parquet_writer(&batches[0].schema(), provenance, fs::File::create(folder.join(&part))?)?;
            batches.iter().try_for_each(|batch| writer.write(batch))?;
            writer.close()?;
            parts.push(part);
        }
        Ok(())
    };
    let mut held = HashMap::<_, Vec<_>>::new();
    let mut held_bytes = 0;
    let mut is_empty = true;
    for batch in batches {
        let batch = batch?;
        let texts = formatters(&batch)?;
        let values = batch.project(&stored)?;
        let subfolder = |row: usize| {
            let part = |&key: &usize| {
                let value = if batch.column(key).is_null(row) {
                    "__HIVE_DEFAULT_PARTITION__".into()
                } else {
                    texts[key].value(row).to_string()
                };
                format!(
                    "{}={}/",
                    utf8_percent_encode(schema.field(key).name(), ESCAPED),
                    utf8_percent_encode(&value, ESCAPED)
                )
            };
            keys.iter().map(part).collect::<String>()
        };
        for (subfolder, rows) in (0..batch.num_rows()).map(|row| (subfolder(row), row as u32)).into_group_map() {
            held_bytes += rows.len() * stored.len() * 16 + 1024;
            held.entry(subfolder).or_default().push(take_record_batch(&values, &UInt32Array::from(rows))?);
            is_empty = false;
        }
        if held_bytes > HELD_BYTES {
            flush(&mut held)?;
            held_bytes = 0;
        }
    }
    if is_empty {
        held.insert(String::new(), vec![RecordBatch::new_empty(Arc::clone(schema))]);
    }
    flush(&mut held)?;
    Ok(parts)
}
