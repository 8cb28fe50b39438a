//! Where the result of a model's own command goes.

use super::output::{OutputFlags, deliver, execute};
use super::terminal;
use crate::analyses::reply::{Reply, Summary};
use crate::session::Session;
use bydegree_core::error::Result;
use bydegree_io::write::{Format, Output};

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

    /// The summary for a person who is watching, and else the rows.
    pub async fn deliver(&self, session: &Session, reply: Reply) -> Result<()> {
        match reply.summary.filter(|_| self.is_summary) {
            Some(summary) => show(session, &summary, self.output.max_rows).await,
            None => deliver(session, reply.rows, &self.output, &reply.description).await,
        }
    }
}

pub async fn show(session: &Session, summary: &Summary, max_rows: Option<usize>) -> Result<()> {
    let output = Output { max_rows: max_rows.or(Some(usize::MAX)), width: terminal::width(), ..Output::default() };
    let table = terminal::with_progress("running", None, session.table_text(summary.table.clone(), &output)).await?;
    terminal::print([summary.around(&table)])
}
