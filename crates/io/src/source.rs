//! Where a table comes from.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use futures::future::BoxFuture;
use itertools::Itertools;

use super::secrets::{redact, redact_sql};
use bydegree_core::error::Result;

/// Where a table comes from.
#[derive(Debug, Clone)]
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
    pub fn describe(&self) -> String {
        match self {
            Self::Path(path) => redact(path),
            Self::Query(query) => redact_sql(query),
            Self::Arrow(_, batches) => {
                format!("{} rows of Arrow data", batches.iter().map(RecordBatch::num_rows).sum::<usize>())
            }
        }
    }
}

/// What runs a query that was given as a source.
pub trait QueryRunner: Send + Sync {
    fn run<'a>(&'a self, query: &'a str) -> BoxFuture<'a, Result<(SchemaRef, Vec<RecordBatch>)>>;
}

/// Whether a source's text reads as a query. A file of that name comes first all the same.
pub fn reads_as_query(source: &str) -> bool {
    let text = source.trim_start().to_ascii_lowercase();
    let after = |word| {
        text.strip_prefix(word)
            .filter(|rest| rest.starts_with(|next: char| next.is_whitespace() || "*(\"".contains(next)))
    };
    after("select").is_some() || after("with").is_some_and(|rest| rest.contains("select"))
}

/// A source as messages name it: free of secrets, and if it is a query, by its start.
pub fn shown(source: &str) -> String {
    let text = redact(source);
    if !reads_as_query(source) || std::path::Path::new(source).exists() {
        return text;
    }
    let words = text.split_whitespace().join(" ");
    format!("the query \"{words:.48}{}\"", if words.chars().count() > 48 { "..." } else { "" })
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
