//! The one way from a statement to its logical plan. `clippy.toml` forbids calling DataFusion's planner elsewhere.

use std::cell::Cell;

use datafusion::error::{DataFusionError, Result};
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::Tokenizer;

use super::confinement::{self, is_confined};
use super::{complexity, using};

tokio::task_local! {
    /// How many queries have been planned for one confined statement: its own, and those of views and table functions.
    static QUERIES_PLANNED: Cell<usize>;
}

pub fn parse(state: &SessionState, sql: &str) -> Result<Statement> {
    // Text that has no tokens is left for the parser to describe.
    if is_confined(state)
        && let Ok(tokens) = Tokenizer::new(&GenericDialect, sql).tokenize()
    {
        complexity::check_tokens(&tokens)?;
    }
    state.sql_to_statement(sql, &state.config_options().sql_parser.dialect)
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
        return with_standard_joins(state, statement).await;
    }
    confinement::check_statement(&mut statement)?;
    let planning = with_standard_joins(state, statement);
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

async fn with_standard_joins(state: &SessionState, statement: Statement) -> Result<LogicalPlan> {
    let mut guesses = using::Guesses::default();
    loop {
        let mut statement = statement.clone();
        using::qualify(&mut statement, &mut guesses);
        #[expect(clippy::disallowed_methods, reason = "this is the one place")]
        match state.statement_to_plan(statement).await {
            Err(error) if guesses.learn_from(&error) => {}
            result => return result,
        }
    }
}
