//! The commands that begin with a backslash.

use bydegree_core::error::{Error, Result};

/// The table of a command that asks for its columns.
pub fn described(statement: &str) -> Option<&str> {
    let (command, table) = statement.split_once(char::is_whitespace)?;
    Some(table.trim()).filter(|table| ["\\d", "\\d+", "\\dt"].contains(&command) && !table.is_empty())
}

/// The SQL that a backslash command stands for, if any. Other statements are as they were.
pub fn expand(statement: &str) -> Result<Option<String>> {
    let Some(command) = statement.strip_prefix('\\') else { return Ok(Some(statement.to_owned())) };
    let (name, argument) =
        command.split_once(char::is_whitespace).map_or((command, ""), |(name, argument)| (name, argument.trim()));
    Ok(Some(match (name, argument) {
        ("d" | "dt", "") => {
            "SELECT table_name AS name, lower(replace(table_type, 'BASE ', '')) AS type FROM information_schema.tables \
            WHERE table_schema = 'public' ORDER BY type DESC, name"
                .into()
        }
        ("dn", "") => "SELECT schema_name FROM information_schema.schemata ORDER BY 1".into(),
        ("df", word) => format!(
            "SELECT DISTINCT routine_name AS name, syntax_example AS syntax FROM information_schema.routines WHERE routine_name LIKE '%{}%' ORDER BY 1",
            word.replace('\'', "''")
        ),
        ("q" | "timing", _) => return Ok(None),
        _ => return Err(Error::Usage(format!("unknown command \\{name}. In the shell, \\? lists them"))),
    }))
}
