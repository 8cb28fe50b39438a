//! Words and signs that the parser would misread, spelled as it needs them.

use datafusion::common::not_impl_err;
use datafusion::error::Result;
use datafusion::sql::sqlparser::ast::{Query, SetExpr};
use datafusion::sql::sqlparser::keywords::Keyword;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};

/// Words that the parser has no rule for, and would take for names, each with what to write.
const UNKNOWN: [(&[&str], &str); 9] = [
    (&["POSITIONAL", "JOIN"], "Number each table's rows with row_number(), and join on that"),
    (&["ASOF", "JOIN"], NEAREST),
    (&["ASOF", "LEFT"], NEAREST),
    (&["USING", "SAMPLE"], super::support::SAMPLING),
    (&["EXCLUDE", "CURRENT", "ROW"], OTHER_ROWS),
    (&["EXCLUDE", "GROUP"], OTHER_ROWS),
    (&["EXCLUDE", "TIES"], OTHER_ROWS),
    (&["EXCLUDE", "NO", "OTHERS"], "Leave it out"),
    (&["COLUMNS", "("], "List the columns, or write * ILIKE 'temp%'"),
];
const NEAREST: &str = "Write JOIN LATERAL (SELECT ... ORDER BY year DESC LIMIT 1)";
const OTHER_ROWS: &str = "Take the row's own value from the total, or write a subquery";

/// The parser knows `AS MATERIALIZED` only in another dialect, so it is passed on as a setting of the query.
const MATERIALIZED: &str = "materialized";

/// Whether tokens start with these words or signs.
pub fn starts_with(tokens: &[TokenWithSpan], words: &[&str]) -> bool {
    let is = |(token, wanted): (&TokenWithSpan, &&str)| match &token.token {
        Token::Word(word) => word.quote_style.is_none() && word.value.eq_ignore_ascii_case(wanted),
        Token::LParen => *wanted == "(",
        Token::Mul => *wanted == "*",
        _ => false,
    };
    tokens.len() >= words.len() && tokens.iter().zip(words).all(is)
}

/// Whether the first token is a word of some other SQL, where it can only be a name.
fn is_only_a_name(tokens: &[TokenWithSpan]) -> bool {
    let Token::Word(word) = &tokens[0].token else { return false };
    let next = tokens.get(1).map(|next| &next.token);
    match word.keyword {
        Keyword::TOP => !matches!(next, Some(Token::Number(..) | Token::LParen)),
        Keyword::SORT | Keyword::CLUSTER | Keyword::DISTRIBUTE => !starts_with(&tokens[1..], &["BY"]),
        _ => false,
    }
}

pub fn respelled(tokens: Vec<TokenWithSpan>) -> Result<Vec<TokenWithSpan>> {
    let mut spelled = Vec::with_capacity(tokens.len());
    // What is to follow the end of each bracket that is open.
    let mut endings: Vec<Option<bool>> = Vec::new();
    let mut rest = &tokens[..];
    while let Some(first) = rest.first() {
        if let Some((words, advice)) = UNKNOWN.iter().find(|(words, _)| starts_with(rest, words)) {
            return not_impl_err!("{} is not supported. {advice}", words.join(" ").trim_end_matches(" ("));
        }
        let own = |token| vec![TokenWithSpan { token, span: first.span }];
        let is_materialized = starts_with(rest, &["AS", "MATERIALIZED", "("]);
        let (taken, put) = match &first.token {
            _ if is_materialized || starts_with(rest, &["AS", "NOT", "MATERIALIZED", "("]) => {
                endings.push(Some(is_materialized));
                (if is_materialized { 3 } else { 4 }, super::tokens("AS ((")?)
            }
            Token::LParen => {
                endings.push(None);
                (1, own(Token::LParen))
            }
            Token::RParen => match endings.pop().flatten() {
                Some(choice) => (1, super::tokens(&format!(") SETTINGS {MATERIALIZED} = {choice})"))?),
                None => (1, own(Token::RParen)),
            },
            Token::Sharp => (1, own(Token::make_keyword("XOR"))),
            Token::Number(digits, is_long) => (1, own(Token::Number(digits.replace('_', ""), *is_long))),
            _ if starts_with(rest, &["*", "*"]) => (2, own(Token::Caret)),
            _ if starts_with(rest, &["ISNULL"]) && !starts_with(&rest[1..], &["("]) => (1, super::tokens("IS NULL")?),
            Token::Word(word) if is_only_a_name(rest) => {
                let mut name = word.clone();
                name.keyword = Keyword::NoKeyword;
                (1, own(Token::Word(name)))
            }
            other => (1, own(other.clone())),
        };
        spelled.extend(put);
        rest = &rest[taken..];
    }
    Ok(spelled)
}

pub fn says_materialized(query: &Query) -> bool {
    matches!(query.settings.as_deref(), Some([setting]) if setting.key.value == MATERIALIZED)
}

/// A `WITH` query as it was written, and whether it was said to be materialized or not.
pub fn take_materialized(query: Query) -> (Query, Option<bool>) {
    let choice = query.settings.iter().flatten().next().map(|setting| setting.value.to_string() == "true");
    match (choice, &*query.body) {
        (Some(_), SetExpr::Query(own)) => (Query::clone(own), choice),
        _ => (query, None),
    }
}

#[cfg(test)]
mod tests {
    use super::super::parsed;

    #[test]
    fn only_operators_and_numbers_are_respelled() {
        let sql = "SELECT 'a # b', 5 # 3, 1_000.0_5, x1_0, 2 ** 3, count(*) * 2, top, cluster FROM t WHERE a ISNULL";
        assert_eq!(
            parsed(sql).unwrap().to_string(),
            "SELECT 'a # b', 5 XOR 3, 1000.05, x1_0, 2 ^ 3, count(*) * 2, top, cluster FROM t WHERE a IS NULL"
        );
    }

    #[test]
    fn a_statement_that_is_printed_is_parsed_as_the_same() {
        let first = parsed("WITH c AS MATERIALIZED (SELECT (1)) PIVOT c ON y USING sum(v) GROUP BY s").unwrap();
        assert_eq!(parsed(&first.to_string()).unwrap(), first);
    }
}
