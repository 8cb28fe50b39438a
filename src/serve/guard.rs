//! Limits on a statement's size and nesting. Planning cannot be interrupted, so what would take it too long is refused.

use std::collections::HashMap;
use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{Expr, Query, SetExpr, Statement, TableFactor, Visit, Visitor};
use datafusion::sql::sqlparser::tokenizer::Token;

use super::failure::{Failure, OVER_LIMIT, Reply, TOO_COMPLEX};

/// Names, keywords and operators. Constants and commas are free, so that long lists fit.
const WORDS: usize = 10_000;
const BRACKET_DEPTH: usize = 40;
/// Each `a + b + ...` or `a OR b OR ...` nests one deeper.
const EXPRESSION_DEPTH: usize = 200;
/// Tables and `SELECT`s, once each `WITH` is written out wherever it is used.
const RELATIONS: usize = 200;

fn too_complex(what: String) -> Failure {
    Failure::new(TOO_COMPLEX, format!("the statement is too complex: it has over {what}, which is the limit"))
}

pub fn check_size(sql: &str, most_bytes: usize) -> Reply {
    if sql.len() <= most_bytes {
        return Ok(());
    }
    let size = sql.len();
    Err(Failure::new(OVER_LIMIT, format!("the statement is too long: {size} bytes, over the limit of {most_bytes}")))
}

/// Comes before parsing, and keeps the tree small enough to walk.
pub fn check_tokens(tokens: &[Token]) -> Reply {
    let (mut words, mut depth) = (0, 0_usize);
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
            return Err(too_complex(format!("{BRACKET_DEPTH} levels of nested brackets")));
        } else if words > WORDS {
            return Err(too_complex(format!("{WORDS} names, keywords and operators")));
        }
    }
    Ok(())
}

pub fn check_tree(statement: &Statement) -> Reply {
    statement.visit(&mut Extent::default()).break_value().map_or(Ok(()), Err)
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
    fn add(&mut self, relations: usize) -> ControlFlow<Failure> {
        self.relations += relations;
        if self.relations > RELATIONS {
            return ControlFlow::Break(too_complex(format!("{RELATIONS} tables and subqueries")));
        }
        ControlFlow::Continue(())
    }
}

impl Visitor for Extent {
    type Break = Failure;

    fn pre_visit_expr(&mut self, _: &Expr) -> ControlFlow<Failure> {
        self.depth += 1;
        if self.depth > EXPRESSION_DEPTH {
            return ControlFlow::Break(too_complex(format!("{EXPRESSION_DEPTH} levels of nested expressions")));
        }
        ControlFlow::Continue(())
    }

    fn post_visit_expr(&mut self, _: &Expr) -> ControlFlow<Failure> {
        self.depth -= 1;
        ControlFlow::Continue(())
    }

    fn pre_visit_query(&mut self, query: &Query) -> ControlFlow<Failure> {
        if let Some((_, start)) = self.begun.get_mut(&std::ptr::from_ref(query)) {
            *start = self.relations;
        }
        for table in query.with.iter().flat_map(|with| &with.cte_tables) {
            self.begun.insert(std::ptr::from_ref(&*table.query), (table.alias.name.value.to_lowercase(), 0));
        }
        let (mut branches, mut waiting) = (0, vec![&*query.body]);
        while let Some(body) = waiting.pop() {
            match body {
                SetExpr::SetOperation { left, right, .. } => waiting.extend([&**left, &**right]),
                _ => branches += 1,
            }
        }
        self.add(branches)
    }

    fn post_visit_query(&mut self, query: &Query) -> ControlFlow<Failure> {
        if let Some((name, start)) = self.begun.remove(&std::ptr::from_ref(query)) {
            let size = self.named.entry(name).or_default();
            *size = (self.relations - start).max(*size);
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_table_factor(&mut self, table: &TableFactor) -> ControlFlow<Failure> {
        let TableFactor::Table { name, .. } = table else { return ControlFlow::Continue(()) };
        let name = name.0.last().and_then(|part| part.as_ident()).map(|name| name.value.to_lowercase());
        self.add(name.and_then(|name| self.named.get(&name).copied()).unwrap_or(1))
    }
}
