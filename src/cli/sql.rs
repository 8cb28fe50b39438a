//! `bydegree sql`.

use std::io::IsTerminal;

use super::output::{self, execute};
use super::signals;
use super::tables::Tables;
use crate::Call;
use crate::questions::Sql;
use bydegree_core::error::{At, Error, Result};
use bydegree_io::write::{Format, Output};

pub async fn sql(call: Call<Sql>, (tables, output): (Tables, Output)) -> Result<()> {
    let output = output::resolve(&output)?;
    let text = match tables.script(call.question.query.clone())? {
        Some(text) => Some(text),
        _ if !std::io::stdin().is_terminal() => Some(
            std::io::read_to_string(std::io::stdin()).at("standard input")?.trim_start_matches('\u{feff}').to_owned(),
        ),
        _ if output.target.is_some() => {
            return Err(Error::Usage("-o needs a query. In the shell, use COPY (...) TO 'file'".into()));
        }
        _ => None,
    };
    let session = signals::interruptible(tables.open(&call)).await?;
    let Some(text) = text else {
        #[cfg(feature = "shell")]
        return super::shell::shell(&session, output).await;
        #[cfg(not(feature = "shell"))]
        return Err(bydegree_core::error::built_without("shell"));
    };
    let statements = bydegree_sql::script::statements(&text);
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
