//! What a question that gives rows comes to, before it is shown or stored.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::prelude::DataFrame;
use futures::StreamExt;
use futures::stream::BoxStream;
use serde_json::Value;

use super::{Session, Work, stream};
use bydegree_core::error::{At, Result};
use bydegree_io::write::{Format, Output, cast_to};

/// Rows, and perhaps a shorter table for a person to read.
#[derive(Clone)]
pub struct Reply {
    /// They are worked out when they are read, unless the summary needed them.
    pub rows: DataFrame,
    /// What joins the provenance.
    pub description: String,
    /// What is shown in their place.
    pub summary: Option<Summary>,
    /// What a person who gets the rows, and not the summary, should be told.
    pub remark: Option<String>,
    /// What holds for all the rows together. A file of the rows gets it in another beside it.
    pub global_results: Option<Value>,
    /// The name and query of each sheet that a workbook gets in place of the rows.
    pub(crate) sheets: Vec<(&'static str, String)>,
    /// Whether Markdown gets those sheets too.
    pub(crate) is_document: bool,
}

/// A table between some lines of text.
#[derive(Clone)]
pub struct Summary {
    /// The lines above.
    pub heading: Vec<String>,
    /// The table.
    pub table: DataFrame,
    /// A line below.
    pub footer: Option<String>,
}

/// The name that the authors of flexible damage functions give to the global results of a file.
fn beside(target: &str) -> String {
    let name = target.trim_end_matches(".gz").trim_end_matches(".zst").trim_end_matches('/');
    let stem = name.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')).map_or(name, |(stem, _)| stem);
    format!("{}__global_results.json", stem.trim_end_matches("__regional_parameters"))
}

impl Reply {
    /// Rows alone.
    pub fn new(rows: DataFrame, description: impl Into<String>) -> Self {
        let description = description.into();
        Self {
            rows,
            description,
            summary: None,
            remark: None,
            global_results: None,
            sheets: Vec::new(),
            is_document: false,
        }
    }

    pub(crate) async fn of_query(session: &Session, query: &str) -> Result<Self> {
        Ok(Self::new(session.sql(query).await?, query))
    }

    /// The columns as another program is given them, with their meanings and the provenance.
    pub fn schema(&self, session: &Session) -> SchemaRef {
        session.portable_schema(&self.rows, &self.description)
    }

    /// Starts the query, for batches of that schema. Dropping the stream stops it.
    pub fn batches(&self, schema: SchemaRef) -> Work<'_, BoxStream<'static, Result<RecordBatch>>> {
        Box::pin(async move {
            Ok(stream(self.rows.clone()).await?.map(move |batch| Ok(cast_to(&schema, &batch?)?)).boxed())
        })
    }

    /// Writes it, all or nothing, and gives the number of rows.
    pub fn write<'a>(&'a self, session: &'a Session, output: &'a Output) -> Work<'a, u64> {
        Box::pin(async move {
            let file = output.target.as_deref().filter(|target| !target.starts_with("/dev/"));
            if let Some(file) = file.filter(|_| !self.sheets.is_empty())
                && output.resolved_format()? == Format::Excel
            {
                return session.write_workbook(file, &self.sheets).await;
            } else if self.is_document && output.resolved_format()? == Format::Markdown {
                return session.write_document(output.target.as_deref(), &self.sheets).await;
            }
            let count = session.write(self.rows.clone(), output, &self.description).await?;
            if let Some((other, results)) = file.map(beside).zip(self.global_results.as_ref()) {
                session.write_file(&other, serde_json::to_vec_pretty(results).at(&other)?).await?;
                session.notes().note_once(&format!("the global results are in {}", bydegree_io::redact(&other)));
            }
            Ok(count)
        })
    }
}

impl Summary {
    /// The whole as text, given the table's lines.
    pub(crate) fn around(&self, table: &str) -> String {
        let parts = [self.heading.join("\n"), table.trim_end().to_owned()];
        parts.into_iter().chain(self.footer.clone()).collect::<Vec<_>>().join("\n\n")
    }
}
