//! `bydegree sql`.

use std::io::IsTerminal;

use clap::Args;

use super::cluster::Remote;
use super::flags::Models;
use super::output::{OutputFlags, execute};
use super::tables::Tables;
use super::{script, signals};
use crate::session::Options;
use bydegree_core::error::{At, Error, Result};
use bydegree_io::write::{Format, Output};

pub async fn sql(arguments: Sql) -> Result<()> {
    let output = arguments.output.resolve()?;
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
    let options = Options { pack_is_optional: true, ..arguments.models.add_to(arguments.options) };
    let session = signals::interruptible(arguments.tables.open(options, Some(&arguments.remote))).await?;
    let Some(text) = text else {
        #[cfg(feature = "shell")]
        return super::shell::shell(&session, output).await;
        #[cfg(not(feature = "shell"))]
        return Err(bydegree_core::error::built_without("shell"));
    };
    let (mut statements, unfinished) = script::split(&text);
    statements.extend(unfinished);
    let Some((last, earlier)) = statements.split_last() else {
        return Err(Error::Usage("there is no SQL to run".into()));
    };
    let shown = if output.target.is_some() {
        Output { format: Some(Format::Table), ..output.for_copy() }
    } else {
        output.clone()
    };
    signals::interruptible(async {
        for statement in earlier {
            execute(&session, statement, &shown).await?;
        }
        execute(&session, last, &output).await
    })
    .await?;
    session.leave();
    Ok(())
}

#[derive(Args)]
pub struct Sql {
    /// One or more statements. With -o, the last one's result is written
    #[arg(value_name = "QUERY", conflicts_with = "file")]
    pub query: Option<String>,
    #[command(flatten)]
    pub tables: Tables,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub models: Models,
    #[command(flatten)]
    pub remote: Remote,
    #[command(flatten)]
    pub output: OutputFlags,
}
