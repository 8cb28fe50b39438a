//! Where a table comes from.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;

use super::redaction::redact;

/// Where a table comes from.
///
/// ```
/// use std::sync::Arc;
///
/// use bydegree::datafusion::arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch};
/// use bydegree::{Options, Session};
///
/// # #[tokio::main]
/// # async fn main() -> bydegree::Result<()> {
/// let years: ArrayRef = Arc::new(Int32Array::from(vec![2010, 2090]));
/// let degrees: ArrayRef = Arc::new(Float64Array::from(vec![0.5, 4.0]));
/// let warming = RecordBatch::try_from_iter([("year", years), ("temp_c_conus", degrees)])?;
/// let mut options = Options::default();
/// options.sources.insert("warming".into(), warming.into());
/// options.inputs.temp = Some("warming".into());
/// let session = Session::open(options).await?;
/// assert_eq!(session.sql("SELECT * FROM drivers WHERE temp_c = 4").await?.count().await?, 1);
/// # Ok(())
/// # }
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Source {
    /// A file, folder or glob: local, `s3://` or `https://`.
    Path(String),
    /// Rows in memory, all with this schema. They are read and checked as a Parquet file's would be.
    Arrow(SchemaRef, Vec<RecordBatch>),
    /// A query, whose `FROM` may name files in quotes.
    Query(String),
}

impl Source {
    /// What is stored with a result, free of secrets.
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Path(text) | Self::Query(text) => redact(text),
            Self::Arrow(_, batches) => {
                format!("{} rows of Arrow data", batches.iter().map(RecordBatch::num_rows).sum::<usize>())
            }
        }
    }
}

impl From<&str> for Source {
    fn from(path: &str) -> Self {
        Self::Path(path.to_owned())
    }
}

impl From<RecordBatch> for Source {
    fn from(batch: RecordBatch) -> Self {
        Self::Arrow(batch.schema(), vec![batch])
    }
}

/// Whether a name in a `FROM` clause, which no table has, is to be opened as a file or URL.
pub fn names_a_file(name: &str) -> bool {
    name.contains(['.', '/'])
}
