//! From text to a syntax tree, of which every part will be honoured.

mod chains;
mod dialect;
mod from_first;
mod pivots;
mod support;
mod tokens;

use datafusion::error::{DataFusionError, Result};
use datafusion::sql::parser::{DFParser, DFParserBuilder};
use datafusion::sql::sqlparser::ast::Query;
use datafusion::sql::sqlparser::parser::ParserError;
use datafusion::sql::sqlparser::tokenizer::{Location, Token, TokenWithSpan, Tokenizer};

pub use chains::{balance, check_length};
use dialect::Analysts;
pub use pivots::GROUP_BY;
pub use support::refuse_the_unsupported;
pub use tokens::take_materialized;

/// A text's tokens, less its spaces and comments.
pub fn tokens(sql: &str) -> Result<Vec<TokenWithSpan>> {
    let mut tokens = Tokenizer::new(&Analysts, sql).tokenize_with_location().map_err(ParserError::from)?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    Ok(tokens)
}

/// Every token with the byte at which it begins, as far as the text can be read, and whether that is its end.
/// The last is `EOF`, where the reading stopped.
pub fn tokens_by_position(sql: &str) -> (Vec<(usize, Token)>, bool) {
    let mut tokens = Vec::new();
    let is_whole = Tokenizer::new(&Analysts, sql).tokenize_with_location_into_buf(&mut tokens).is_ok();
    let end = tokens.last().map_or(Location::new(1, 1), |last| last.span.end);
    let (mut here, mut rest) = (Location::new(1, 1), sql.chars());
    let starts = tokens.into_iter().map(|token| (token.span.start, token.token)).chain([(end, Token::EOF)]);
    let located = starts.map(|(start, token)| {
        while here < start
            && let Some(next) = rest.next()
        {
            here =
                if next == '\n' { Location::new(here.line + 1, 1) } else { Location::new(here.line, here.column + 1) };
        }
        (sql.len() - rest.as_str().len(), token)
    });
    (located.collect(), is_whole)
}

pub fn parser(tokens: Vec<TokenWithSpan>) -> Result<DFParser<'static>> {
    let tokens = tokens::respelled(tokens).and_then(pivots::as_clauses).and_then(from_first::with_select)?;
    DFParserBuilder::new(tokens).with_dialect(&Analysts).build()
}

/// A query of our own making.
pub fn query(sql: &str) -> Result<Query> {
    Ok(*parser(tokens(sql)?)?.parser.parse_query().map_err(DataFusionError::from)?)
}

#[cfg(test)]
pub fn parsed(sql: &str) -> Result<datafusion::sql::parser::Statement> {
    Ok(parser(tokens(sql)?)?.parse_statements()?.remove(0).expect("a statement"))
}
