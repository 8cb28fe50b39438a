//! Text to statements.

use datafusion::sql::sqlparser::tokenizer::Token;

use bydegree_core::error::{Error, Result};
use bydegree_sql::tokens_by_position;

/// The finished statements in some text, and any that is begun but not ended.
/// SQL ends at a semicolon outside quotes and comments; a backslash command ends with its line.
pub fn split(text: &str) -> (Vec<String>, Option<String>) {
    let mut statements = Vec::new();
    let mut start = None;
    let (tokens, is_whole) = tokens_by_position(text);
    for (at, token) in tokens {
        match (token, start) {
            (Token::Backslash, None) => {
                let (command, rest) = text[at..].split_once('\n').unwrap_or((&text[at..], ""));
                let (later, unfinished) = split(rest);
                statements.push(command.trim().trim_end_matches(';').to_owned());
                return ([statements, later].concat(), unfinished);
            }
            (Token::SemiColon, _) => statements.extend(start.take().map(|start| text[start..at].to_owned())),
            (Token::Whitespace(_), _) => {}
            (Token::EOF, _) if is_whole => {}
            _ => start = start.or(Some(at)),
        }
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
        assert_eq!(super::split("SELECT $$a;b$$, E'\\';';").0, ["SELECT $$a;b$$, E'\\';'"]);
    }
}
