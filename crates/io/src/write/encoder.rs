//! What every encoder shares.

use std::io;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use datafusion::parquet::errors::ParquetError;

use bydegree_core::error::Error;

/// Keys and values that say how a result was made.
pub type Provenance = Vec<(String, String)>;

/// Why encoding stopped.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Query(#[from] Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Arrow(#[from] ArrowError),
    #[error(transparent)]
    Parquet(#[from] ParquetError),
    #[error(transparent)]
    Excel(#[from] rust_xlsxwriter::XlsxError),
}

impl Failure {
    pub fn at(self, target: &str) -> Error {
        match self {
            Self::Query(error) => error,
            // Some encoders keep only the text of an I/O error.
            other if other.to_string().contains("Broken pipe") => Error::OutputClosed,
            other => Error::at(target, format_args!("cannot write: {other}")),
        }
    }
}

/// Each column's cells as text at full precision. A null is empty.
pub(super) fn formatters(batch: &RecordBatch) -> Result<Vec<ArrayFormatter<'_>>, ArrowError> {
    const OPTIONS: FormatOptions = FormatOptions::new();
    batch.columns().iter().map(|column| ArrayFormatter::try_new(column, &OPTIONS)).collect()
}
