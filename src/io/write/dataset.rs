//! A folder of Parquet files, with a `column=value` subfolder for each value of some columns.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::{Array, RecordBatch, UInt32Array};
use datafusion::arrow::compute::take_record_batch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::execution::SendableRecordBatchStream;
use futures::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use object_store::{ObjectStore, ObjectStoreExt};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use super::encode::{Failure, Provenance, formatters, parquet_writer};
use super::format::Output;
use super::publish::{Upload, read_only, stage_folder, swap_in};
use super::{Batches, feed};
use crate::error::{At, Error, Result, did_you_mean};
use crate::io::s3::keys;
use crate::io::stores::{Location, Stores, explain, redact};

/// The file that lists a dataset's parts. It is written last, and marks the folder as one that may be replaced.
pub const MANIFEST: &str = "_bydegree.json";
/// Rows held back, over all subfolders, before they are written out.
const HELD_BYTES: usize = 64 << 20;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b' ');

#[derive(Default, Serialize, Deserialize)]
pub struct Manifest {
    /// Paths below the folder. Empty until the first write has finished.
    pub files: Vec<String>,
}

pub async fn write(
    results: SendableRecordBatchStream,
    target: &str,
    output: &Output,
    provenance: Provenance,
    stores: &Stores,
) -> Result<u64> {
    let (name, schema) = (redact(target), results.schema());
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
    let occupied = || {
        Error::at(
            &name,
            "this exists and is not a dataset that bydegree wrote, so it is left alone. Choose another folder",
        )
    };
    let fill = |staged: tempfile::TempDir, name: String| {
        feed(results, move |batches| {
            let manifest =
                split(staged.path(), &schema, &keys, batches, &provenance).map_err(|failure| failure.at(&name))?;
            Ok((staged, manifest))
        })
    };
    match stores.locate(target)? {
        Location::Web(_) => Err(read_only(&name)),
        Location::Local(path) => {
            let path = fs::canonicalize(&path).unwrap_or(path);
            if path.exists() {
                let ours = fs::read(path.join(MANIFEST))
                    .ok()
                    .and_then(|bytes| serde_json::from_slice::<Manifest>(&bytes).ok())
                    .unwrap_or_default();
                let ours: std::collections::HashSet<_> =
                    ours.files.iter().map(String::as_str).chain([MANIFEST]).map(|file| path.join(file)).collect();
                if !walkdir::WalkDir::new(&path)
                    .into_iter()
                    .all(|entry| entry.is_ok_and(|entry| entry.file_type().is_dir() || ours.contains(entry.path())))
                {
                    return Err(occupied());
                }
            }
            let ((staged, manifest), rows) = fill(stage_folder(&path)?, name.clone()).await?;
            fs::write(staged.path().join(MANIFEST), serde_json::to_vec(&manifest).at(&name)?).at(&name)?;
            swap_in(staged, &path).map(|()| rows)
        }
        Location::S3 { store, root, key } => {
            let prefix = keys::path(&root, key.trim_start_matches('/'))?;
            let old: Vec<_> = store
                .list(Some(&prefix))
                .map_ok(|object| object.location)
                .try_collect()
                .await
                .map_err(|error| explain(&name, &error))?;
            if !old.is_empty() && !old.contains(&prefix.clone().join(MANIFEST)) {
                return Err(occupied());
            }
            let ((staged, manifest), rows) = fill(tempfile::tempdir().at(&name)?, name.clone()).await?;
            upload(&store, &prefix, staged.path(), &manifest, old, &name).await.map(|()| rows)
        }
    }
}

/// Writes the rows below `folder`. Parts are named for this write, so they never overwrite an earlier one's.
fn split(
    folder: &Path,
    schema: &SchemaRef,
    keys: &[usize],
    batches: Batches,
    provenance: &Provenance,
) -> Result<Manifest, Failure> {
    let stored = (0..schema.fields().len()).filter(|column| !keys.contains(column)).collect_vec();
    let (run, mut manifest) = (rand::random::<u32>(), Manifest::default());
    let mut flush = |held: &mut HashMap<String, Vec<RecordBatch>>| -> Result<(), Failure> {
        for (subfolder, batches) in held.drain().sorted_by(|a, b| a.0.cmp(&b.0)) {
            let part = format!("{subfolder}part-{:06}-{run:08x}.parquet", manifest.files.len());
            fs::create_dir_all(folder.join(subfolder))?;
            let mut writer = parquet_writer(&batches[0].schema(), provenance, fs::File::create(folder.join(&part))?)?;
            batches.iter().try_for_each(|batch| writer.write(batch))?;
            writer.close()?;
            manifest.files.push(part);
        }
        Ok(())
    };
    let (mut held, mut held_bytes, mut is_empty) = (HashMap::<_, Vec<_>>::new(), 0, true);
    for batch in batches {
        let batch = batch?;
        let (texts, values) = (formatters(&batch)?, batch.project(&stored)?);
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
    Ok(manifest)
}

/// A bucket cannot swap folders. So every part is sent unseen, then shown; the manifest switches to them; the old parts go.
async fn upload(
    store: &Arc<dyn ObjectStore>,
    prefix: &object_store::path::Path,
    folder: &Path,
    manifest: &Manifest,
    old: Vec<object_store::path::Path>,
    name: &str,
) -> Result<()> {
    let keys: Vec<_> = manifest.files.iter().map(|file| keys::path("", &format!("{prefix}/{file}"))).try_collect()?;
    let put_manifest = async |manifest: &Manifest| {
        let put = store.put(&prefix.clone().join(MANIFEST), serde_json::to_vec(manifest).at(name)?.into()).await;
        put.map(drop).map_err(|error| explain(name, &error))
    };
    let delete = async |keys: Vec<object_store::path::Path>| {
        let deletes = keys.iter().map(|key| store.delete(key)).collect_vec();
        stream::iter(deletes).buffer_unordered(16).collect::<Vec<_>>().await.into_iter().try_collect::<_, (), _>()
    };
    if old.is_empty() {
        put_manifest(&Manifest::default()).await?;
    }
    let paths = manifest.files.iter().map(|file| folder.join(file)).collect_vec();
    let mut sends =
        stream::iter(keys.iter().zip(&paths).map(|(key, path)| Upload::send(store, key, path, name)).collect_vec())
            .buffer_unordered(8);
    let mut uploads = Vec::new();
    while let Some(sent) = sends.next().await {
        match sent {
            Ok(upload) => uploads.push(upload),
            Err(error) => {
                stream::iter(uploads).for_each_concurrent(16, Upload::abandon).await;
                return Err(error);
            }
        }
    }
    drop(sends);
    let shown = stream::iter(uploads.into_iter().map(Upload::complete).collect_vec())
        .buffer_unordered(32)
        .try_collect::<()>()
        .await;
    if shown.is_err() {
        delete(keys).await.ok();
        return shown;
    }
    put_manifest(manifest).await?;
    let is_part = |key: &object_store::path::Path| {
        key.filename().is_some_and(|file| file.starts_with("part-") && file.ends_with(".parquet"))
    };
    let deleted = delete(old.into_iter().filter(is_part).collect()).await;
    deleted.map_err(|error| {
        explain(&format!("{name}: the new result is complete, but the old one's files remain"), &error)
    })
}
