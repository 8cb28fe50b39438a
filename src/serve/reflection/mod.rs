//! Helps the queries with which drivers and BI tools read PostgreSQL's catalog, in SQL that DataFusion cannot plan.
//!
//! A query is rewritten as it is [parsed](parse), [adapted](adapt) to its connection, and only if it still cannot be
//! planned, [pruned](prune).

mod adapting;
mod parsing;
mod pruning;

use std::ops::ControlFlow;

pub use adapting::{adapt, standardize};
use datafusion::sql::sqlparser::ast::{Expr, Statement};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;
pub use parsing::parse;
pub use pruning::prune;

use bydegree_sql::walk::change_expressions;

fn parser(sql: &str) -> Option<Parser<'static>> {
    Parser::new(&GenericDialect).try_with_sql(sql).ok()
}

/// Replaces each expression that the rule has a replacement for, and says whether there was one.
fn rewrite(statement: &mut Statement, rule: impl Fn(&Expr) -> Option<Expr>) -> bool {
    let mut has_changed = false;
    _ = change_expressions(statement, |expr| {
        if let Some(replacement) = rule(expr) {
            *expr = replacement;
            has_changed = true;
        }
        ControlFlow::<()>::Continue(())
    });
    has_changed
}
