//! Text to statements.

use crate::error::{Error, Result};

/// The finished statements in some text, and any that is begun but not ended.
/// SQL ends at a semicolon outside quotes and comments; a backslash command ends with its line.
pub fn split(text: &str) -> (Vec<String>, Option<String>) {
    let mut statements = Vec::new();
    let mut start = None;
    let mut at = 0;
    while let Some(next) = text[at..].chars().next() {
        let rest = &text[at..];
        let through =
            |end: &str, from: usize| rest[from..].find(end).map_or(rest.len(), |found| from + found + end.len());
        let length = match next {
            '-' if rest.starts_with("--") => through("\n", 2),
            '/' if rest.starts_with("/*") => through("*/", 2),
            '\\' if start.is_none() => {
                statements.push(rest[..through("\n", 1)].trim().trim_end_matches(';').to_owned());
                through("\n", 1)
            }
            ';' => {
                statements.extend(start.take().map(|start| text[start..at].to_owned()));
                1
            }
            _ => {
                start = start.or((!next.is_whitespace()).then_some(at));
                if "'\"`".contains(next) { through(&rest[..1], 1) } else { next.len_utf8() }
            }
        };
        at += length;
    }
    (statements, start.map(|start| text[start..].to_owned()))
}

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

#[cfg(test)]
mod tests {
    #[test]
    fn semicolons_in_quotes_and_comments_end_nothing() {
        let (finished, open) = super::split("-- one; two\nSELECT ';', \"a;b\" /* ; */;\n\\d totals\n;SELECT 'é;");
        assert_eq!(finished, ["SELECT ';', \"a;b\" /* ; */", "\\d totals"]);
        assert_eq!(open.as_deref(), Some("SELECT 'é;"));
    }
}
