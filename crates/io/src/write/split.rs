//! Cuts a result into the parts of a dataset, each with the rows of one `column=value` subfolder.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use datafusion::arrow::array::{Array, RecordBatch};
use datafusion::arrow::compute::interleave_record_batch;
use datafusion::arrow::row::{RowConverter, SortField};
use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::Batches;
use super::encode::parquet_writer;
use super::encoder::{Failure, Provenance, formatters};
use crate::selector::NULL_FOLDERS;

/// Rows held back, over all subfolders, before they are written out.
const HELD_BYTES: usize = 64 << 20;
/// What a held value takes, and a held row's position.
const CELL_BYTES: usize = 16;
/// How many rows are gathered for the encoder at a time.
const GATHERED_ROWS: usize = 1 << 15;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b' ');

/// The rows of one file.
pub struct PartitionRows<'a> {
    /// Empty, or ending in `/`.
    pub subfolder: &'a str,
    pub batches: &'a [&'a RecordBatch],
    /// Each is a batch, and a row of that.
    pub rows: &'a [(usize, usize)],
}

impl PartitionRows<'_> {
    pub fn write(&self, path: &Path, provenance: &Provenance) -> Result<(), Failure> {
        let mut writer = parquet_writer(self.batches[0].schema_ref(), provenance, fs::File::create(path)?)?;
        for rows in self.rows.chunks(GATHERED_ROWS) {
            writer.write(&interleave_record_batch(self.batches, rows)?)?;
        }
        Ok(writer.close().map(drop)?)
    }
}

struct Subfolder {
    name: String,
    /// Each one's batch, and its place there.
    rows: Vec<(usize, usize)>,
}

#[derive(Default)]
struct Held {
    /// Without their keys.
    batches: Vec<RecordBatch>,
    bytes: usize,
    /// By their keys' bytes.
    subfolders: HashMap<Box<[u8]>, Subfolder, foldhash::fast::RandomState>,
}

impl Held {
    fn add(&mut self, batch: &RecordBatch, key_columns: &[usize]) -> Result<(), Failure> {
        let keys = batch.project(key_columns)?;
        let types = keys.columns().iter().map(|column| SortField::new(column.data_type().clone())).collect();
        let encoded = RowConverter::new(types)?.convert_columns(keys.columns())?;
        let key = |row: usize| if key_columns.is_empty() { &[][..] } else { encoded.row(row).data() };
        for row in 0..batch.num_rows() {
            let position = (self.batches.len(), row);
            match self.subfolders.get_mut(key(row)) {
                Some(known) => known.rows.push(position),
                None => {
                    let new = Subfolder { name: subfolder(&keys, row)?, rows: vec![position] };
                    self.subfolders.insert(key(row).into(), new);
                }
            }
        }
        let stored = (0..batch.num_columns()).filter(|column| !key_columns.contains(column)).collect_vec();
        self.bytes += batch.num_rows() * (stored.len() + 1) * CELL_BYTES;
        self.batches.push(batch.project(&stored)?);
        Ok(())
    }

    fn flush(self, take: &mut impl FnMut(PartitionRows) -> Result<(), Failure>) -> Result<(), Failure> {
        let batches = &self.batches.iter().collect_vec();
        let mut in_order = self.subfolders.values().sorted_by_key(|each| (&each.name, &each.rows));
        in_order.try_for_each(|Subfolder { name, rows }| take(PartitionRows { subfolder: name, batches, rows }))
    }
}

fn subfolder(keys: &RecordBatch, row: usize) -> Result<String, Failure> {
    let texts = formatters(keys)?;
    let level = |key: usize| {
        let text = utf8_percent_encode(&texts[key].value(row).to_string(), ESCAPED).to_string();
        let name = utf8_percent_encode(keys.schema_ref().field(key).name(), ESCAPED);
        format!("{name}={}/", if keys.column(key).is_null(row) { NULL_FOLDERS[0] } else { &text })
    };
    Ok((0..keys.num_columns()).map(level).collect())
}

/// Gives each part to `take`. Within a subfolder, the rows keep their order.
pub fn split(
    batches: Batches,
    key_columns: &[usize],
    mut take: impl FnMut(PartitionRows) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut held = Held::default();
    for batch in batches {
        held.add(&batch?, key_columns)?;
        if held.bytes > HELD_BYTES {
            std::mem::take(&mut held).flush(&mut take)?;
        }
    }
    held.flush(&mut take)
}

#[cfg(test)]
mod tests {
    use super::split;
    use bydegree_core::arrays::{batch_of, numbers, optional_texts};

    #[test]
    fn rows_of_several_batches_meet_in_their_subfolders() {
        let batch = |keys: [Option<&str>; 2]| batch_of([("x", numbers([1.0, 2.0])), ("k", optional_texts(keys))]);
        let mut batches = [batch([Some("a/b"), None]), batch([None, Some("a/b")])].into_iter();
        let mut parts = Vec::new();
        let note = |part: super::PartitionRows| {
            parts.push(format!("{} {:?}", part.subfolder, part.rows));
            Ok(())
        };
        split(&mut batches, &[1], note).unwrap();
        assert_eq!(parts, ["k=(none)/ [(0, 1), (1, 0)]", "k=a%2Fb/ [(0, 0), (1, 1)]"]);
    }
}
