//! Long chains of operators, which nest one deeper with each link.

use std::ops::ControlFlow;

use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{BinaryOperator, Expr, Value, VisitorMut};
use datafusion::sql::sqlparser::keywords::Keyword;
use datafusion::sql::sqlparser::tokenizer::Token;
use itertools::Itertools;

use crate::refusal::Refusal;
use crate::syntax::innermost;
use crate::walk::WalkMut;

/// Conditions joined by `AND` and `OR`, which are balanced before they are planned.
const CONDITIONS: usize = 10_000;
/// Any other operators in a row, and queries joined by `UNION` and the like. `docs/guide/sql.md` states both limits.
const OPERATORS: usize = 2_000;
/// Shorter chains stay as they are, so that a column's name shows what was written.
const BALANCED_FROM: usize = 64;

/// What has been met at one level of brackets.
#[derive(Default, Clone, Copy)]
struct Links {
    queries: usize,
    conditions: usize,
    operators: usize,
}

/// Comes before parsing, since even dropping so deep a tree would overflow the stack.
pub fn check_length<'a>(tokens: impl IntoIterator<Item = &'a Token>) -> Result<(), Refusal> {
    let mut outer = Vec::new();
    let mut links = Links::default();
    for token in tokens {
        match token {
            Token::LParen | Token::LBracket => outer.push(std::mem::take(&mut links)),
            Token::RParen | Token::RBracket => links = outer.pop().unwrap_or_default(),
            Token::SemiColon => links = Links::default(),
            Token::Comma => links = Links { queries: links.queries, ..Links::default() },
            Token::Word(word) => match word.keyword {
                Keyword::AND | Keyword::OR => links = Links { conditions: links.conditions + 1, operators: 0, ..links },
                Keyword::UNION | Keyword::EXCEPT | Keyword::INTERSECT | Keyword::JOIN => links.queries += 1,
                Keyword::WHEN | Keyword::THEN | Keyword::SELECT => {
                    links = Links { queries: links.queries, ..Links::default() }
                }
                Keyword::IS | Keyword::LIKE | Keyword::ILIKE | Keyword::IN | Keyword::XOR | Keyword::AT => {
                    links.operators += 1
                }
                _ => {}
            },
            Token::Whitespace(_)
            | Token::Number(..)
            | Token::SingleQuotedString(_)
            | Token::Placeholder(_)
            | Token::Period => {}
            _ => links.operators += 1,
        }
        if links.conditions > CONDITIONS {
            return Err(Refusal::TooComplex { limit: CONDITIONS, of: "conditions joined by AND and OR" });
        } else if links.operators > OPERATORS {
            return Err(Refusal::TooComplex { limit: OPERATORS, of: "operators in one expression" });
        } else if links.queries > OPERATORS {
            return Err(Refusal::TooComplex { limit: OPERATORS, of: "queries or tables in one union or join" });
        }
    }
    Ok(())
}

/// Rewrites `a OR b OR c OR d`, if it is long, as `(a OR b) OR (c OR d)`.
pub fn balance(statement: &mut Statement) {
    if let Some(statement) = innermost(statement) {
        _ = statement.walk_mut(&mut Balancer);
    }
}

struct Balancer;

impl VisitorMut for Balancer {
    type Break = ();

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<()> {
        let Expr::BinaryOp { op: chained @ (BinaryOperator::And | BinaryOperator::Or), .. } = &*expr else {
            return ControlFlow::Continue(());
        };
        let chained = chained.clone();
        let links = std::iter::successors(Some(&*expr), |link| match link {
            Expr::BinaryOp { left, op, .. } if *op == chained => Some(&**left),
            _ => None,
        });
        let count = links.count();
        if count >= BALANCED_FROM {
            let mut operands = vec![std::mem::replace(expr, Expr::value(Value::Null))];
            while let Some(Expr::BinaryOp { left, right, .. }) =
                operands.pop_if(|link| matches!(link, Expr::BinaryOp { op, .. } if *op == chained))
            {
                operands.extend([*right, *left]);
            }
            let both =
                |left, right| Expr::BinaryOp { left: Box::new(left), op: chained.clone(), right: Box::new(right) };
            let balanced = operands.into_iter().rev().tree_reduce(both);
            balanced.into_iter().for_each(|balanced| *expr = balanced);
        }
        ControlFlow::Continue(())
    }
}
