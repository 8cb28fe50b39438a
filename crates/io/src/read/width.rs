//! Holds a Parquet file of many columns to the memory limit.
//!
//! Its reader makes room for a batch of every column, and keeps a page and a decompressor for each. None of that is counted
//! anywhere, and none of it is small in a file with a column for each of 10,000 scenarios.

use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::metadata::ColumnChunkMetaData;

use bydegree_core::error::{Error, Result};

const BATCH_CELLS: usize = 1 << 20;
/// With fewer columns, a reader takes too little to matter.
const MANY_COLUMNS: usize = 256;
/// Writers end a page, and a dictionary, at about a megabyte.
const PAGES_BYTES: usize = 2 << 20;
const DECODER_BYTES: usize = 8 << 10;
/// The state of zstd's decompressor. Those of the others are small.
pub const ZSTD_BYTES: usize = 128 << 10;

/// The rows in a batch of so many columns.
pub fn batch_rows(columns: usize, usual: usize) -> usize {
    if columns < MANY_COLUMNS { usual } else { (BATCH_CELLS / columns).clamp(1, usual) }
}

/// Whether a column takes less room unpacked than its decompressor does.
pub fn is_smaller_unpacked(column: &ColumnChunkMetaData) -> bool {
    matches!(column.compression(), Compression::ZSTD(_)) && column.uncompressed_size() < ZSTD_BYTES as i64
}

/// What it takes to read one column of a row group. A reader that `unpacks` does so at once if that takes less.
pub fn bytes_to_read(column: &ColumnChunkMetaData, unpacks: bool) -> usize {
    let size = |bytes: i64| usize::try_from(bytes).unwrap_or(0);
    let is_zstd = matches!(column.compression(), Compression::ZSTD(_)) && !(unpacks && is_smaller_unpacked(column));
    let held = size(column.compressed_size()).saturating_add(size(column.uncompressed_size()).min(PAGES_BYTES));
    held.saturating_add(DECODER_BYTES + ZSTD_BYTES * usize::from(is_zstd))
}

/// Fails if some columns, which take these bytes each, would take over half of a limit.
pub fn check_room(name: &str, columns: impl ExactSizeIterator<Item = usize>, limit: Option<usize>) -> Result<()> {
    let count = columns.len();
    let bytes = columns.fold(0, usize::saturating_add);
    if count < MANY_COLUMNS || limit.is_none_or(|limit| bytes <= limit / 2) {
        return Ok(());
    }
    Err(Error::Memory(format!(
        "{name}: reading {count} of its columns at once needs a limit of {}M. With a row for each scenario and year, it would need little",
        bytes.div_ceil(1 << 19)
    )))
}
