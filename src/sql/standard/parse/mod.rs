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
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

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
