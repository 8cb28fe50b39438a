//! Text to statements.

use datafusion::sql::sqlparser::tokenizer::Token;

use crate::tokens_by_position;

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

/// All of them, as the last needs no semicolon.
pub fn statements(text: &str) -> Vec<String> {
    let (finished, last) = split(text);
    finished.into_iter().chain(last).collect()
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
