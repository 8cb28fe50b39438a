//! An answer's rows, which are worked out each time that they are read.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::concat_batches;
use datafusion::arrow::datatypes::SchemaRef;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};

use super::Work;
use super::opened::Opened;
use crate::analyses::reply::Reply;
use crate::session::stream;
use bydegree_core::error::Result;
use bydegree_io::write::{cast_to, table_cells, table_lines};

/// An answer's rows, and their session.
#[derive(Clone)]
pub struct Rows {
    opened: Arc<Opened>,
    reply: Arc<Reply>,
    /// Whether they answer the command that opened the session.
    is_own: bool,
    /// With each column's unit and description, and the provenance.
    pub schema: SchemaRef,
}

/// The first rows, rounded for a person to read.
pub struct Preview {
    /// Laid out for a terminal.
    pub text: String,
    /// For each column, whether it holds numbers, and its name and cells.
    pub columns: Vec<(bool, Vec<String>)>,
    /// Whether there are more rows.
    pub is_cut: bool,
}

impl Rows {
    pub(super) fn new(opened: Arc<Opened>, reply: Reply, is_own: bool) -> Self {
        let schema = opened.session.portable_schema(&reply.rows, &reply.description);
        Self { opened, reply: Arc::new(reply), is_own, schema }
    }

    /// The shorter table that the command would print, with the lines above and below it.
    pub fn summary(&self) -> Option<(String, Self, Option<String>)> {
        let summary = self.reply.summary.clone()?;
        let table = Reply::new(summary.table, format!("the summary of: {}", self.reply.description));
        Some((summary.heading.join("\n"), Self::new(Arc::clone(&self.opened), table, false), summary.footer))
    }

    /// Starts the query. Dropping the stream stops it.
    pub fn stream(&self) -> Work<'_, BoxStream<'static, Result<RecordBatch>>> {
        Box::pin(async move {
            let schema = Arc::clone(&self.schema);
            Ok(stream(self.reply.rows.clone()).await?.map(move |batch| Ok(cast_to(&schema, &batch?)?)).boxed())
        })
    }

    /// Runs the query for so many rows.
    pub fn preview(&self, most: usize, width: Option<usize>) -> Work<'_, Preview> {
        Box::pin(async move {
            let mut batches = self.stream().await?;
            let mut first = Vec::new();
            let mut count = 0;
            while count <= most
                && let Some(batch) = batches.try_next().await?
            {
                first.push(batch.slice(0, batch.num_rows().min(most - count)));
                count += batch.num_rows();
            }
            let rows = concat_batches(&self.schema, &first)?;
            let are_numbers = self.schema.fields().iter().map(|field| field.data_type().is_numeric());
            let columns = are_numbers.zip(table_cells(&rows)?).collect();
            Ok(Preview { text: table_lines(&rows, width)?.join("\n"), columns, is_cut: count > most })
        })
    }

    /// Writes them where the command's flags for output say, and gives their number.
    pub fn write<'a>(&'a self, flags: &'a [String]) -> Work<'a, u64> {
        Box::pin(async move { self.opened.write(&self.reply, self.is_own, flags).await })
    }
}
