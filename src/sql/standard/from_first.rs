//! `FROM t` with no `SELECT`, as DuckDB has it. DataFusion would give its rows with no columns.

use std::ops::ControlFlow;

use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{Select, SelectFlavor, SelectItem, VisitorMut, WildcardAdditionalOptions};

use crate::sql::syntax::innermost;
use crate::sql::walk::WalkMut;

/// Makes each one `SELECT * FROM t`.
pub fn select_all(statement: &mut Statement) {
    if let Some(statement) = innermost(statement) {
        _ = statement.walk_mut(&mut SelectAll);
    }
}

struct SelectAll;

impl VisitorMut for SelectAll {
    type Break = ();

    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<()> {
        if select.flavor == SelectFlavor::FromFirstNoSelect {
            select.flavor = SelectFlavor::Standard;
            select.projection = vec![SelectItem::Wildcard(WildcardAdditionalOptions::default())];
        }
        ControlFlow::Continue(())
    }
}
