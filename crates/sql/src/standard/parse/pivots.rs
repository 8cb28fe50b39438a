//! DuckDB's statements `PIVOT` and `UNPIVOT`, as the clauses that the parser knows.
//!
//! ```text
//! PIVOT t ON year USING sum(x) GROUP BY g    SELECT * FROM t PIVOT (sum(x), pivot_groups(g) FOR (year) IN (ANY))
//! UNPIVOT t ON a, b INTO NAME n VALUE v      SELECT * FROM t UNPIVOT (v FOR n IN (a, b))
//! ```

use std::collections::HashMap;

use datafusion::error::Result;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};

use super::tokens::starts_with;

/// The name of the call that stands for that clause.
pub const GROUP_BY: &str = "pivot_groups";

type Tokens = Vec<TokenWithSpan>;

/// What follows each word that opens a part of the statement, and how many tokens it has in all.
fn parts<'a>(
    tokens: &'a [TokenWithSpan],
    words: &[&'static str],
) -> (HashMap<&'static str, &'a [TokenWithSpan]>, usize) {
    let mut parts = HashMap::new();
    let mut waiting = &words[1..];
    let (mut open, mut start, mut depth) = (words[0], 1, 0);
    let mut end = tokens.len();
    for at in 1..tokens.len() {
        let is = |word: &&str| depth == 0 && starts_with(&tokens[at..], &[word]);
        let is_closed = depth == 0 && matches!(tokens[at].token, Token::RParen | Token::SemiColon);
        if is_closed || ["ORDER", "LIMIT", "FROM"].iter().any(is) {
            end = at;
            break;
        } else if let Some(found) =
            waiting.iter().position(is).filter(|found| *found == 0 || open != "ON" || words[0] == "PIVOT")
            && (at > start || open == "INTO")
        {
            parts.insert(open, &tokens[start..at]);
            (open, start, waiting) = (waiting[found], at + 1, &waiting[found + 1..]);
        }
        depth += i32::from(tokens[at].token == Token::LParen) - i32::from(tokens[at].token == Token::RParen);
    }
    parts.insert(open, &tokens[start..end]);
    (parts, end)
}

/// The query for the statement with which tokens start, if they do, and the statement's length.
fn as_query(tokens: &[TokenWithSpan]) -> Result<Option<(Tokens, usize)>> {
    let (words, mut template): (&[_], _) = if starts_with(tokens, &["PIVOT"]) {
        (&["PIVOT", "ON", "IN", "USING", "GROUP"], "SELECT * FROM $PIVOT PIVOT ($USING FOR ($ON) IN $IN)".to_owned())
    } else if starts_with(tokens, &["UNPIVOT"]) {
        (
            &["UNPIVOT", "ON", "INTO", "NAME", "VALUE"],
            "SELECT * FROM $UNPIVOT UNPIVOT ($VALUE FOR $NAME IN ($ON))".into(),
        )
    } else {
        return Ok(None);
    };
    let (mut parts, length) = parts(tokens, words);
    if !parts.contains_key("ON") {
        return Ok(None);
    } else if let Some([_by, columns @ ..]) = parts.get("GROUP") {
        parts.insert("GROUP", columns);
        template = template.replace("$USING", &format!("$USING, {GROUP_BY}($GROUP)"));
    }
    for (word, usual) in [("USING", "count(*)"), ("IN", "(ANY)"), ("NAME", "name"), ("VALUE", "value")] {
        if !parts.contains_key(word) {
            template = template.replace(&format!("${word}"), usual);
        }
    }
    let mut query = Vec::new();
    for token in super::tokens(&template)? {
        match &token.token {
            Token::Placeholder(word) => query.extend(as_clauses(parts[&word[1..]].to_vec())?),
            _ => query.push(token),
        }
    }
    Ok(Some((query, length)))
}

pub fn as_clauses(tokens: Tokens) -> Result<Tokens> {
    let mut rewritten: Tokens = Vec::with_capacity(tokens.len());
    let mut rest = &tokens[..];
    while let Some((first, others)) = rest.split_first() {
        // After a bracket, the word may also open the clause.
        let may_start = match rewritten.last().map(|last| &last.token) {
            Some(Token::RParen) => !["(", "INCLUDE", "EXCLUDE"].iter().any(|word| starts_with(others, &[word])),
            Some(Token::Word(word)) => ["AS", "EXPLAIN"].contains(&&*word.value.to_uppercase()),
            before => matches!(before, None | Some(Token::LParen | Token::SemiColon)),
        };
        if let Some((query, length)) = if may_start { as_query(rest)? } else { None } {
            rewritten.extend(query);
            rest = &rest[length..];
        } else {
            rewritten.push(first.clone());
            rest = others;
        }
    }
    Ok(rewritten)
}

#[cfg(test)]
mod tests {
    use super::super::parsed;

    #[test]
    fn the_statements_become_clauses_and_nothing_else_changes() {
        for (written, meant) in [
            ("PIVOT t ON y IN (1) ORDER BY s", "SELECT * FROM t PIVOT (count(*) FOR y IN (1)) ORDER BY s"),
            ("FROM (UNPIVOT t ON a, name)", "FROM (SELECT * FROM t UNPIVOT (value FOR name IN (a, name)))"),
            ("UNPIVOT t ON a INTO NAME name VALUE value", "SELECT * FROM t UNPIVOT (value FOR name IN (a))"),
        ] {
            assert_eq!(parsed(written).unwrap(), parsed(meant).unwrap());
        }
        let named = "SELECT 1 AS pivot FROM a JOIN b ON true";
        assert_eq!(parsed(named).unwrap().to_string(), named);
    }
}
