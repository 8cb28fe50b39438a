//! Where the result of a model's own command goes.

use datafusion::prelude::DataFrame;

use super::output::{OutputFlags, execute};
use super::terminal;
use crate::arrays::collect;
use crate::error::Result;
use crate::io::write::{Format, Output, table_lines};
use crate::session::Session;

/// Where a model's result goes.
pub struct Answer {
    pub output: Output,
    /// Whether a person is watching, and has asked for no format.
    pub is_summary: bool,
}

impl Answer {
    pub fn new(flags: &OutputFlags) -> Result<Self> {
        let output = flags.resolve();
        Ok(Self {
            is_summary: output.resolved_format()? == Format::Table && flags.format.is_none() && flags.output.is_none(),
            output,
        })
    }

    pub async fn give(&self, session: &Session, query: &str) -> Result<()> {
        execute(session, query, &self.output).await
    }
}

/// Prints some lines, and then a query's rows for a person to read.
pub async fn show(heading: impl IntoIterator<Item = String>, frame: DataFrame) -> Result<()> {
    let rows = terminal::with_progress("running", None, collect(frame)).await?;
    terminal::print(heading.into_iter().chain([String::new()]).chain(table_lines(&rows, terminal::width())?))
}
