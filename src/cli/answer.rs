//! Where the result of a model's own command goes.

use datafusion::prelude::DataFrame;

use super::output::{OutputFlags, execute};
use super::terminal;
use crate::error::Result;
use crate::io::write::{Format, Output};
use crate::session::Session;

/// Where a model's result goes.
pub struct Answer {
    pub output: Output,
    /// Whether a person is watching, and has asked for no format.
    pub is_summary: bool,
}

impl Answer {
    pub fn new(flags: &OutputFlags) -> Result<Self> {
        let output = flags.resolve()?;
        Ok(Self {
            is_summary: output.resolved_format()? == Format::Table && flags.format.is_none() && flags.output.is_none(),
            output,
        })
    }

    pub async fn give(&self, session: &Session, query: &str) -> Result<()> {
        execute(session, query, &self.output).await
    }

    /// Prints some lines, and then a query's rows for a person to read.
    pub async fn show(
        &self,
        session: &Session,
        heading: impl IntoIterator<Item = String>,
        frame: DataFrame,
    ) -> Result<()> {
        let output = Output { max_rows: self.output.max_rows.or(Some(usize::MAX)), ..self.output.clone() };
        let rows = terminal::with_progress("running", None, session.table_text(frame, &output)).await?;
        terminal::print(heading.into_iter().chain([String::new()]).chain(rows.lines().map(str::to_owned)))
    }
}
