//! Standard SQL, where DataFusion 55 refuses it or gives a wrong answer. Every such workaround is in this folder.
//!
//! - [`parse`] reads the text, and refuses whatever would be passed over.
//! - [`bind`] makes a query's plan, and [`unnest`] makes joins of its subqueries.
//! - [`numbers`] makes overflow an error and has casts round, and [`nulls`] keeps nulls from being simplified away.
//! - [`once`] runs a part once where twice could differ.
//! - [`orders`] and [`fence`] see that rows are sorted, and [`sliding`] that a moving sum loses no digits.
//! - [`rules`] keeps DataFusion's optimizer from plans that it gets wrong, and [`settings`] puts all this into a session.
//!
//! The tests in `upstream` list each fault with its upstream issue, and fail once DataFusion no longer has it.

mod bind;
mod exprs;
mod fence;
mod nulls;
mod numbers;
mod once;
mod orders;
mod parse;
mod rules;
mod settings;
mod sliding;
mod unnest;
#[cfg(test)]
mod upstream;

use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use datafusion::sql::parser::{CopyToSource, Statement};

pub use bind::OtherTypes;
pub use exprs::subquery_of;
pub use fence::Fences;
pub use once::input_of as run_once;
pub use parse::{check_length, parser, tokens, tokens_by_position};
pub use settings::mended;
pub use settings::register_inner_functions;

pub async fn plan(state: &SessionState, mut statement: Statement) -> Result<LogicalPlan> {
    parse::balance(&mut statement);
    refuse_the_unsupported(&statement)?;
    bind::plan(state, statement).await
}

fn refuse_the_unsupported(statement: &Statement) -> Result<()> {
    match statement {
        Statement::Statement(own) => parse::refuse_the_unsupported(own),
        Statement::Explain(explain) => refuse_the_unsupported(&explain.statement),
        Statement::CopyTo(copy) if let CopyToSource::Query(query) = &copy.source => {
            parse::refuse_the_unsupported(query)
        }
        Statement::CopyTo(_) | Statement::CreateExternalTable(_) | Statement::Reset(_) => Ok(()),
    }
}
