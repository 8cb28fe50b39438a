//! What the tokenizer misreads: `#`, which is exclusive or, and `1_000`, which it takes for 1 with the name `_000`.

use std::borrow::Cow;

use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::{Location, Token, TokenWithSpan, Tokenizer};
use itertools::Itertools;

/// Whether a token that comes straight after a number is more of its digits.
fn is_more_digits(token: &Token) -> bool {
    let Token::Word(word) = token else { return false };
    word.quote_style.is_none() && matches!(word.value.as_bytes(), [b'_', b'0'..=b'9', ..])
}

fn is_misread(before: &TokenWithSpan, token: &TokenWithSpan) -> bool {
    token.token == Token::Sharp || matches!(before.token, Token::Number(..)) && is_more_digits(&token.token)
}

/// The text as the parser needs it. Text that has no tokens is left for the parser to describe.
pub fn respell(sql: &str) -> Cow<'_, str> {
    let is_suspect = sql.contains('#') || sql.as_bytes().windows(2).any(|pair| matches!(pair, [b'_', b'0'..=b'9']));
    let tokens = is_suspect.then(|| Tokenizer::new(&GenericDialect, sql).tokenize_with_location().ok()).flatten();
    let pairs = tokens.iter().flatten().tuple_windows();
    let mut spans = pairs.filter(|(before, token)| is_misread(before, token)).map(|(_, token)| token.span).peekable();
    if spans.peek().is_none() {
        return sql.into();
    }
    let mut spelled = String::new();
    for (line, text) in (1..).zip(sql.split_inclusive('\n')) {
        for (column, next) in (1..).zip(text.chars()) {
            let place = Location::new(line, column);
            spans.next_if(|span| span.end <= place);
            match (spans.peek().is_some_and(|span| span.start <= place), next) {
                (true, '#') => spelled += " XOR ",
                (true, '_') => {}
                _ => spelled.push(next),
            }
        }
    }
    spelled.into()
}

#[cfg(test)]
mod tests {
    use super::respell;

    #[test]
    fn only_the_operator_is_spelled_out() {
        assert_eq!(respell("SELECT 'é # a', -- # b\n 5 # 3"), "SELECT 'é # a', -- # b\n 5  XOR  3");
    }

    #[test]
    fn underscores_are_dropped_from_numbers_alone() {
        assert_eq!(respell("SELECT 1_000_000.000_5, '1_0', x1_0, 1 _0"), "SELECT 1000000.0005, '1_0', x1_0, 1 _0");
    }
}
