//! `FROM t WHERE ...`, as DuckDB has it. The parser takes no clause after such a `FROM`, so `SELECT *` is put before it.

use datafusion::error::Result;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};

use super::tokens::starts_with;

const JOINERS: [&str; 3] = ["UNION", "INTERSECT", "EXCEPT"];

fn is_any(tokens: &[TokenWithSpan], words: &[&str]) -> bool {
    words.iter().any(|word| starts_with(tokens, &[word]))
}

/// Whether the query with which tokens start has a `SELECT` of its own.
fn has_select(tokens: &[TokenWithSpan]) -> bool {
    let mut depth = 0;
    for at in 0..tokens.len() {
        match tokens[at].token {
            Token::LParen => depth += 1,
            Token::RParen if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            Token::RParen | Token::SemiColon | Token::VerticalBarRightAngleBracket => break,
            _ if is_any(&tokens[at..], &JOINERS) => break,
            _ if starts_with(&tokens[at..], &["SELECT"]) => return true,
            _ => {}
        }
    }
    false
}

pub fn with_select(tokens: Vec<TokenWithSpan>) -> Result<Vec<TokenWithSpan>> {
    let mut rewritten = Vec::with_capacity(tokens.len());
    // Whether a query may yet start, in each bracket that is open and in this one.
    let (mut outer, mut may_start) = (Vec::new(), true);
    for (at, token) in tokens.iter().enumerate() {
        let (before, rest) = (&tokens[at.saturating_sub(1)..at], &tokens[at..]);
        match token.token {
            Token::LParen => {
                let is_call = is_any(before, &["TRIM", "EXTRACT", "SUBSTRING", "SUBSTR", "OVERLAY"]);
                outer.push(std::mem::replace(&mut may_start, !is_call));
            }
            Token::RParen => may_start = outer.pop().unwrap_or_default(),
            Token::SemiColon => may_start = true,
            // After a star, EXCEPT lists columns.
            _ if is_any(rest, &JOINERS) => may_start = !starts_with(before, &["*"]),
            _ if may_start && starts_with(rest, &["FROM"]) => {
                may_start = false;
                rewritten.extend(if has_select(rest) { Vec::new() } else { super::tokens("SELECT *")? });
            }
            _ if is_any(rest, &["SELECT", "DELETE", "UPDATE", "SHOW", "COPY", "FETCH", "MOVE", "IS"]) => {
                may_start = false
            }
            _ => {}
        }
        rewritten.push(token.clone());
    }
    Ok(rewritten)
}

#[cfg(test)]
mod tests {
    use super::super::parsed;

    #[test]
    fn only_a_from_that_starts_a_query_gets_a_select() {
        let sql = "WITH c AS (FROM t WHERE a IS DISTINCT FROM 1) FROM c UNION FROM u SELECT TRIM(BOTH 'x' FROM b)";
        assert_eq!(
            parsed(sql).unwrap().to_string(),
            sql.replace("FROM t", "SELECT * FROM t").replace("FROM c", "SELECT * FROM c")
        );
        for kept in [
            "SELECT * EXCEPT (a) FROM t",
            "SELECT (a IS DISTINCT FROM b) FROM t",
            "SHOW COLUMNS FROM t",
            "DELETE FROM t",
        ] {
            assert_eq!(parsed(kept).unwrap().to_string(), kept);
        }
    }
}
