//! `bydegree sql`.

use std::io::IsTerminal;

use datafusion::prelude::DataFrame;

use super::arguments::{Sql, Tables};
use super::cluster::{self, Remote};
use super::{ctrl_c, script, shell, terminal};
use crate::error::{At, Error, Result};
use crate::io::write::{Format, Output};
use crate::session::{Options, Session};

impl Tables {
    /// The text of `--file`.
    pub fn script(&self) -> Result<Option<String>> {
        self.file
            .as_ref()
            .map(|file| Ok(encoding_rs::UTF_8.decode(&std::fs::read(file).at(file.display())?).0.into_owned()))
            .transpose()
    }

    /// A session with these tables.
    pub async fn open(&self, options: Options, remote: Option<&Remote>) -> Result<Session> {
        let session = cluster::open(options, remote).await?;
        for (name, source) in &self.tables {
            session.register_table(name, source).await?;
        }
        Ok(session)
    }
}

pub async fn sql(arguments: Sql) -> Result<()> {
    let output = arguments.output.resolve();
    output.resolved_format()?;
    let text = match arguments.query.or(arguments.tables.script()?) {
        Some(text) => Some(text),
        _ if !std::io::stdin().is_terminal() => Some(
            std::io::read_to_string(std::io::stdin()).at("standard input")?.trim_start_matches('\u{feff}').to_owned(),
        ),
        _ if output.target.is_some() => {
            return Err(Error::Usage("-o needs a query. In the shell, use COPY (...) TO 'file'".into()));
        }
        _ => None,
    };
    let is_limited = arguments.options.memory_limit.is_some();
    let session = ctrl_c::interruptible(
        arguments.tables.open(arguments.models.add_to(arguments.options), Some(&arguments.remote)),
    )
    .await?;
    let Some(text) = text else { return shell::shell(&session, output).await };
    let (mut statements, unfinished) = script::split(&text);
    statements.extend(unfinished);
    let Some((last, earlier)) = statements.split_last() else {
        return Err(Error::Usage("there is no SQL to run".into()));
    };
    let shown = if output.target.is_some() {
        Output { format: Some(Format::Table), ..Output::default() }
    } else {
        output.clone()
    };
    ctrl_c::interruptible(async {
        for statement in earlier {
            execute(&session, statement, &shown).await?;
        }
        execute(&session, last, &output).await
    })
    .await?;
    // The process is about to end, which frees memory faster than dropping it would. But under a memory limit a table
    // may be in a temporary file, which goes only when it is dropped.
    if !is_limited {
        std::mem::forget(session);
    }
    Ok(())
}

/// Runs a statement, or a backslash command that stands for one.
pub async fn execute(session: &Session, statement: &str, output: &Output) -> Result<()> {
    let Some(statement) = script::expand(statement)? else { return Ok(()) };
    let frame = terminal::with_progress("running", Some(session.progress()), session.sql(&statement)).await?;
    match (frame.schema().fields().is_empty(), &output.target) {
        (true, None) => Ok(()),
        (true, Some(_)) => {
            Err(Error::Usage("the last statement has no result for -o to write. End with a query".into()))
        }
        (false, _) => deliver(session, frame, output, &statement).await,
    }
}

pub async fn deliver(session: &Session, frame: DataFrame, output: &Output, description: &str) -> Result<()> {
    let format = output.resolved_format()?;
    let is_on_screen = output.target.is_none() && std::io::stdout().is_terminal();
    if is_on_screen && matches!(format, Format::Parquet | Format::Arrow | Format::Excel) {
        return Err(Error::Usage("this format is not text. Write it to a file with -o".into()));
    }
    if is_on_screen && format == Format::Table {
        let text = session.table_text(frame, output);
        return terminal::print(terminal::with_progress("running", Some(session.progress()), text).await?.lines());
    }
    let writing = session.write(frame, output, description);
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
