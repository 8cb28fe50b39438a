//! What a command that gives rows comes to, before it is shown or stored.

use datafusion::prelude::DataFrame;

use crate::session::Session;
use bydegree_core::error::Result;

/// Rows, and perhaps a shorter table for a person to read.
#[derive(Clone)]
pub struct Reply {
    /// They are worked out when they are read, unless the summary needed them.
    pub rows: DataFrame,
    /// What joins the provenance.
    pub description: String,
    /// What is shown in their place.
    pub summary: Option<Summary>,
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

impl Reply {
    pub(crate) fn new(rows: DataFrame, description: impl Into<String>) -> Self {
        Self { rows, description: description.into(), summary: None }
    }

    pub(crate) async fn of_query(session: &Session, query: &str) -> Result<Self> {
        Ok(Self::new(session.sql(query).await?, query))
    }
}

impl Summary {
    /// The whole as text, given the table's lines.
    pub(crate) fn around(&self, table: &str) -> String {
        let parts = [self.heading.join("\n"), table.trim_end().to_owned()];
        parts.into_iter().chain(self.footer.clone()).collect::<Vec<_>>().join("\n\n")
    }
}
