//! Standard SQL that DataFusion 55 refuses or reads otherwise, rewritten as what it does take.
//!
//! Each file mends one thing: [`spelling`] in the text, [`subqueries`] and [`repeats`] in the plan, and the rest in the
//! parsed statement.

mod carets;
mod chains;
mod distinctions;
mod fetching;
mod from_first;
mod ordering;
mod pieces;
mod repeats;
mod rows_in;
mod samples;
mod spelling;
pub mod subqueries;

use std::ops::ControlFlow;

use datafusion::execution::SessionState;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{Expr, Query, Select, VisitorMut};

pub use chains::{balance, check_length};
pub use distinctions::rebind;
pub use from_first::select_all;
pub use repeats::count_repeats;
pub use samples::refuse_samples;
pub use spelling::respell;

use super::syntax::innermost;
use crate::sql::walk::WalkMut;

pub fn rewrite(statement: &mut Statement, state: &SessionState) {
    if let Some(statement) = innermost(statement) {
        _ = statement.walk_mut(&mut Standard { state, names: 0 });
    }
}

struct Standard<'a> {
    state: &'a SessionState,
    /// How many subqueries have been given a name.
    names: usize,
}

impl VisitorMut for Standard<'_> {
    type Break = ();

    fn pre_visit_query(&mut self, query: &mut Query) -> ControlFlow<()> {
        fetching::as_limit(query);
        ordering::by_input_columns(query, &|name| self.state.aggregate_functions().contains_key(name));
        ControlFlow::Continue(())
    }

    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<()> {
        select.selection.iter_mut().for_each(|condition| rows_in::in_condition(condition, &mut self.names));
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<()> {
        carets::as_power(expr);
        rows_in::anywhere(expr, &mut self.names);
        if !self.state.scalar_functions().contains_key("mod") {
            pieces::remainder(expr);
        }
        ControlFlow::Continue(())
    }
}
