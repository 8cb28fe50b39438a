//! Where a command's result goes.

use std::io::IsTerminal;

use clap::Args;
use datafusion::prelude::DataFrame;

use super::{script, terminal};
use crate::session::Session;
use bydegree_core::error::{Error, Result, needs};
use bydegree_io::write::{Format, Output};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Write to a local or s3:// file, in the format that its extension names
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<String>,
    /// The format [default: by -o's extension; else table on a terminal and csv in a pipe]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    pub format: Option<Format>,
    /// Write a folder of Parquet files, with a subfolder for each value of these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub partition_by: Vec<String>,
    /// Let the new dataset replace one that has other partitions too, which are then deleted
    #[arg(long)]
    pub overwrite: bool,
    /// In a CSV or TSV file, put no ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    pub raw_text: bool,
    /// Guard such text in a pipe too, and mark it as UTF-8 for Excel
    #[arg(long)]
    pub spreadsheet_safe: bool,
    /// The rows that a table shows [default: 100]
    #[arg(long, value_name = "N")]
    pub max_rows: Option<usize>,
}

impl OutputFlags {
    /// Where the rows go, once it is known that each flag suits their format.
    pub fn resolve(&self) -> Result<Output> {
        // BYDEGREE_TERMINAL shows a pipe what a terminal would see, for pagers and for the examples in the docs.
        let is_watched = self.output.is_none()
            && (std::io::stdout().is_terminal() || std::env::var_os("BYDEGREE_TERMINAL").is_some());
        let output = Output {
            target: self.output.clone().filter(|target| target != "-"),
            format: self.format.or(is_watched.then_some(Format::Table)),
            partition_by: self.partition_by.clone(),
            overwrite: self.overwrite,
            raw_text: self.raw_text,
            spreadsheet_safe: self.spreadsheet_safe,
            max_rows: self.max_rows,
            width: terminal::width().filter(|_| is_watched),
        };
        let format = output.resolved_format()?;
        needs(
            &[("--max-rows", self.max_rows.is_some())],
            ("--format table. To keep fewer rows in another format, use LIMIT", format == Format::Table),
        )?;
        needs(
            &[("--spreadsheet-safe", self.spreadsheet_safe)],
            ("--format csv or tsv", matches!(format, Format::Csv | Format::Tsv)),
        )?;
        Ok(output)
    }
}

/// Runs a statement, or a backslash command that stands for one.
pub async fn execute(session: &Session, statement: &str, output: &Output) -> Result<()> {
    if let Some(table) = script::described(statement) {
        return deliver(session, session.describe(table).await?, output, statement).await;
    }
    let Some(statement) = script::expand(statement)? else { return Ok(()) };
    let frame =
        terminal::with_progress("running", Some(session.progress()), session.sql_writing(&statement, output)).await?;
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
    if is_on_screen && matches!(format, Format::Parquet | Format::Arrow | Format::Excel | Format::Rds) {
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
