//! Where a command's result goes.

use std::io::IsTerminal;

use super::{backslash, terminal};
use crate::session::Session;
use crate::session::reply::Reply;
use bydegree_core::error::{Error, Result};
use bydegree_io::write::{Format, Output};

/// Where the rows go, now that it is known who is watching.
pub fn resolve(given: &Output) -> Result<Output> {
    // BYDEGREE_TERMINAL shows a pipe what a terminal would see, for pagers and for the examples in the docs.
    let is_watched =
        given.target.is_none() && (std::io::stdout().is_terminal() || std::env::var_os("BYDEGREE_TERMINAL").is_some());
    let output = Output {
        target: given.target.clone().filter(|target| target != "-"),
        format: given.format.or(is_watched.then_some(Format::Table)),
        width: terminal::width().filter(|_| is_watched),
        ..given.clone()
    };
    output.check().map(|()| output)
}

/// Runs a statement, or a backslash command that stands for one.
pub async fn execute(session: &Session, statement: &str, output: &Output) -> Result<()> {
    if let Some(table) = backslash::described(statement) {
        return deliver(session, &Reply::new(session.describe(table).await?, statement), output).await;
    }
    let Some(statement) = backslash::expand(statement)? else { return Ok(()) };
    let frame =
        terminal::with_progress("running", Some(session.progress()), session.sql_writing(&statement, output)).await?;
    match (frame.schema().fields().is_empty(), &output.target) {
        (true, None) => Ok(()),
        (true, Some(_)) => {
            Err(Error::Usage("the last statement has no result for -o to write. End with a query".into()))
        }
        (false, _) => deliver(session, &Reply::new(frame, statement), output).await,
    }
}

pub async fn deliver(session: &Session, reply: &Reply, output: &Output) -> Result<()> {
    let format = output.resolved_format()?;
    let is_on_screen = output.target.is_none() && std::io::stdout().is_terminal();
    if is_on_screen && matches!(format, Format::Parquet | Format::Arrow | Format::Excel | Format::Rds) {
        return Err(Error::Usage("this format is not text. Write it to a file with -o".into()));
    }
    if is_on_screen && format == Format::Table {
        let text = session.table_text(reply.rows.clone(), output);
        return terminal::print(terminal::with_progress("running", Some(session.progress()), text).await?.lines());
    }
    let writing = reply.write(session, output);
    // Rows that scroll by are their own sign of progress, and a bar would get in among them.
    if is_on_screen {
        return writing.await.map(drop);
    }
    let rows = terminal::with_progress("running", Some(session.progress()), writing).await?;
    if let Some(target) = output.target.as_ref().filter(|_| std::io::stderr().is_terminal()) {
        terminal::say(format_args!("wrote {rows} rows to {target}"));
    }
    Ok(())
}
