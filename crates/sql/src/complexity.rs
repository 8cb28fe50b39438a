//! Limits on a confined statement's nesting. Planning cannot be interrupted, so what would take it too long is refused.

use std::collections::HashMap;
use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{Expr, Query, SetExpr, Statement, TableFactor, Visitor};
use datafusion::sql::sqlparser::tokenizer::Token;

use super::refusal::Refusal::{self, TooComplex};
use crate::walk::Walk;

/// Names, keywords and operators. Constants and commas are free, so that long lists fit.
const WORDS: usize = 10_000;
const BRACKET_DEPTH: usize = 40;
/// Each `a + b + ...` or `a OR b OR ...` nests one deeper.
const EXPRESSION_DEPTH: usize = 200;
/// Tables and `SELECT`s, once each `WITH` is written out wherever it is used.
const RELATIONS: usize = 200;
/// Queries planned in all. `all_but` plans its argument once for each sector, so nesting it multiplies them.
const QUERIES: usize = 2_500;

pub fn check_queries(planned: usize) -> Result<(), Refusal> {
    if planned >= QUERIES {
        return Err(TooComplex { limit: QUERIES, of: "queries once its table functions are written out" });
    }
    Ok(())
}

/// Comes before parsing, and keeps the tree small enough to walk.
pub fn check_tokens<'a>(tokens: impl IntoIterator<Item = &'a Token>) -> Result<(), Refusal> {
    let mut words = 0;
    let mut depth = 0_usize;
    for token in tokens {
        match token {
            Token::LParen | Token::LBracket | Token::LBrace => depth += 1,
            Token::RParen | Token::RBracket | Token::RBrace => depth = depth.saturating_sub(1),
            _ => {}
        }
        words += usize::from(!matches!(
            token,
            Token::Whitespace(_)
                | Token::Comma
                | Token::Number(..)
                | Token::SingleQuotedString(_)
                | Token::Placeholder(_)
                | Token::RParen
        ));
        if depth > BRACKET_DEPTH {
            return Err(TooComplex { limit: BRACKET_DEPTH, of: "levels of nested brackets" });
        } else if words > WORDS {
            return Err(TooComplex { limit: WORDS, of: "names, keywords and operators" });
        }
    }
    Ok(())
}

pub fn check_tree(statement: &Statement) -> Result<(), Refusal> {
    statement.walk(&mut Extent::default()).break_value().map_or(Ok(()), Err)
}

#[derive(Default)]
struct Extent {
    depth: usize,
    relations: usize,
    /// The relations in each `WITH` query that has been seen.
    named: HashMap<String, usize>,
    /// The name of each `WITH` query, by its address, and then the count when it began.
    begun: HashMap<*const Query, (String, usize)>,
}

impl Extent {
    fn add(&mut self, relations: usize) -> ControlFlow<Refusal> {
        self.relations += relations;
        if self.relations > RELATIONS {
            return ControlFlow::Break(TooComplex { limit: RELATIONS, of: "tables and subqueries" });
        }
        ControlFlow::Continue(())
    }
}

impl Visitor for Extent {
    type Break = Refusal;

    fn pre_visit_expr(&mut self, _: &Expr) -> ControlFlow<Refusal> {
        self.depth += 1;
        if self.depth > EXPRESSION_DEPTH {
            return ControlFlow::Break(TooComplex { limit: EXPRESSION_DEPTH, of: "levels of nested expressions" });
        }
        ControlFlow::Continue(())
    }

    fn post_visit_expr(&mut self, _: &Expr) -> ControlFlow<Refusal> {
        self.depth -= 1;
        ControlFlow::Continue(())
    }

    fn pre_visit_query(&mut self, query: &Query) -> ControlFlow<Refusal> {
        if let Some((_, start)) = self.begun.get_mut(&std::ptr::from_ref(query)) {
            *start = self.relations;
        }
        for table in query.with.iter().flat_map(|with| &with.cte_tables) {
            self.begun.insert(std::ptr::from_ref(&*table.query), (table.alias.name.value.to_lowercase(), 0));
        }
        let mut branches = 0;
        let mut waiting = vec![&*query.body];
        while let Some(body) = waiting.pop() {
            match body {
                SetExpr::SetOperation { left, right, .. } => waiting.extend([&**left, &**right]),
                _ => branches += 1,
            }
        }
        self.add(branches)
    }

    fn post_visit_query(&mut self, query: &Query) -> ControlFlow<Refusal> {
        if let Some((name, start)) = self.begun.remove(&std::ptr::from_ref(query)) {
            let size = self.named.entry(name).or_default();
            *size = (self.relations - start).max(*size);
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_table_factor(&mut self, table: &TableFactor) -> ControlFlow<Refusal> {
        let TableFactor::Table { name, .. } = table else { return ControlFlow::Continue(()) };
        let name = name.0.last().and_then(|part| part.as_ident()).map(|name| name.value.to_lowercase());
        self.add(name.and_then(|name| self.named.get(&name).copied()).unwrap_or(1))
    }
}
