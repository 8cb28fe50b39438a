//! Several tables in one file: a workbook, or a document in Markdown.

use datafusion::arrow::array::RecordBatch;

use super::Session;
use bydegree_core::arrays::collect;
use bydegree_core::error::Result;
use bydegree_io::{blocking, write};

type Queries = [(&'static str, String)];

impl Session {
    /// Each query's rows under its name, and how many there are in all.
    async fn sheets(&self, queries: &Queries) -> Result<(Vec<(&'static str, RecordBatch)>, u64)> {
        let mut sheets = Vec::new();
        for (name, query) in queries {
            sheets.push((*name, collect(self.sql(query).await?.limit(0, Some(write::SHEET_ROWS))?).await?));
        }
        self.notes().refuse_warnings()?;
        let count = sheets.iter().map(|(_, rows)| rows.num_rows() as u64).sum();
        Ok((sheets, count))
    }

    pub(crate) async fn write_workbook(&self, target: &str, queries: &Queries) -> Result<u64> {
        let staged = write::Staged::new(self.stores(), target)?;
        let (sheets, count) = self.sheets(queries).await?;
        let provenance =
            self.provenance(None, &queries.iter().map(|(_, query)| query.as_str()).collect::<Vec<_>>().join(";\n"));
        blocking(move || staged.fill(|sink| write::workbook_of(&sheets, &provenance, sink))).await?.publish().await?;
        Ok(count)
    }

    /// With no target, it is printed.
    pub(crate) async fn write_document(&self, target: Option<&str>, queries: &Queries) -> Result<u64> {
        let staged = target.map(|target| write::Staged::new(self.stores(), target)).transpose()?;
        let (sheets, count) = self.sheets(queries).await?;
        match staged {
            Some(staged) => {
                blocking(move || staged.fill(|sink| write::document(&sheets, sink))).await?.publish().await?
            }
            None => {
                write::document(&sheets, &mut std::io::stdout()).map_err(|failure| failure.at("standard output"))?
            }
        }
        Ok(count)
    }
}
