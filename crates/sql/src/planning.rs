//! The one way from a statement to its logical plan. `clippy.toml` forbids calling DataFusion's planner elsewhere.

use std::cell::Cell;

use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use datafusion::prelude::DataFrame;
use datafusion::sql::parser::Statement;

use super::confinement::{self, is_confined};
use super::{addresses, complexity, standard};
use bydegree_io::redact_sql;

tokio::task_local! {
    /// How many queries have been planned for one confined statement: its own, and those of views and table functions.
    static QUERIES_PLANNED: Cell<usize>;
}

pub fn parse(state: &SessionState, sql: &str) -> Result<Statement> {
    let tokens = standard::tokens(sql)?;
    let each = tokens.iter().map(|token| &token.token);
    if is_confined(state) { complexity::check_tokens(each) } else { standard::check_length(each) }?;
    let statements = |tokens| standard::parser(tokens)?.parse_statements();
    // The parser's errors quote the text.
    let without_secrets = |error| standard::tokens(&redact_sql(sql)).and_then(statements).err().unwrap_or(error);
    let mut statements = statements(tokens).map_err(without_secrets)?;
    match (statements.pop_front(), statements.is_empty()) {
        (Some(statement), true) => Ok(statement),
        (Some(_), false) => not_impl_err!("only one statement can be given here. Give each on its own"),
        (None, _) => plan_err!("the text has no statement"),
    }
}

pub async fn plan(state: &SessionState, sql: &str) -> Result<LogicalPlan> {
    plan_statement(state, parse(state, sql)?).await
}

/// Plans SQL that may only read. `taker` is what it was given to, such as "a source", and `refuse` makes its error.
pub async fn plan_query(
    state: &SessionState,
    sql: &str,
    taker: &str,
    refuse: fn(String) -> DataFusionError,
) -> Result<LogicalPlan> {
    let plan = plan(state, sql).await?;
    match confinement::check_reads_only(&plan) {
        Ok(()) => Ok(plan),
        Err(_) => Err(refuse(format!("{taker} takes a query, not a statement that writes or changes something"))),
    }
}

pub async fn plan_statement(state: &SessionState, mut statement: Statement) -> Result<LogicalPlan> {
    crate::interrupt::checkpoint()?;
    if !is_confined(state) {
        addresses::hide_secrets(&mut statement, state);
        return standard::plan(state, statement).await;
    }
    confinement::check_statement(&mut statement)?;
    let planning = standard::plan(state, statement);
    let plan = match QUERIES_PLANNED.try_with(|count| count.replace(count.get() + 1)) {
        Ok(earlier) => {
            complexity::check_queries(earlier)?;
            planning.await?
        }
        Err(_outermost) => QUERIES_PLANNED.scope(Cell::new(1), planning).await?,
    };
    confinement::check_reads_only(&plan)?;
    Ok(plan)
}

/// The rows of a query of our own, which are worked out when they are read.
pub async fn frame(state: &SessionState, sql: &str) -> bydegree_core::error::Result<DataFrame> {
    Ok(DataFrame::new(state.clone(), plan(state, sql).await?))
}
