//! The one way from a statement to its logical plan. `clippy.toml` forbids calling DataFusion's planner elsewhere.

use std::cell::Cell;

use datafusion::common::plan_err;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::ParserError;
use datafusion::sql::sqlparser::tokenizer::Tokenizer;

use super::confinement::{self, is_confined};
use super::refusal::Refusal;
use super::{addresses, complexity, standard, using};
use crate::io::redact_sql;

tokio::task_local! {
    /// How many queries have been planned for one confined statement: its own, and those of views and table functions.
    static QUERIES_PLANNED: Cell<usize>;
}

/// Text this short is within every limit but those of a confined session.
const SHORT_BYTES: usize = 2_000;

/// Text that has no tokens is left for the parser to describe.
fn check_text(sql: &str, is_confined: bool) -> Result<(), Refusal> {
    let tokens = (is_confined || sql.len() > SHORT_BYTES).then(|| Tokenizer::new(&GenericDialect, sql).tokenize());
    let tokens = tokens.and_then(Result::ok).unwrap_or_default();
    if is_confined { complexity::check_tokens(&tokens) } else { standard::check_length(&tokens) }
}

/// Such an error, as of a quote that never ends, quotes nothing.
fn is_of_tokens(error: &DataFusionError) -> bool {
    matches!(error.find_root(), DataFusionError::SQL(cause, _) if matches!(**cause, ParserError::TokenizerError(_)))
}

pub fn parse(state: &SessionState, sql: &str) -> Result<Statement> {
    check_text(sql, is_confined(state))?;
    let parse = |sql: &str| state.sql_to_statement(&standard::respell(sql), &state.config_options().sql_parser.dialect);
    // The parser's errors quote the text.
    parse(sql)
        .map_err(|error| if is_of_tokens(&error) { error } else { parse(&redact_sql(sql)).err().unwrap_or(error) })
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
        return as_standard_sql(state, statement).await;
    }
    confinement::check_statement(&mut statement)?;
    let planning = as_standard_sql(state, statement);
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

/// To sort by a column that a union does not give, DataFusion adds it to the branches that have it, and to no others.
fn check_unions(plan: LogicalPlan) -> Result<LogicalPlan> {
    plan.apply_with_subqueries(|step| {
        if let LogicalPlan::Union(union) = step
            && let Some(widest) = union.inputs.iter().map(|input| input.schema()).max_by_key(|own| own.fields().len())
            && union.inputs.iter().any(|input| input.schema().fields().len() < widest.fields().len())
        {
            let name = widest.fields().last().map_or("", |field| field.name());
            return plan_err!(
                "ORDER BY after a UNION can name only the columns that it gives. Add {name} to every SELECT"
            );
        }
        Ok(TreeNodeRecursion::Continue)
    })?;
    Ok(plan)
}

async fn as_standard_sql(state: &SessionState, mut statement: Statement) -> Result<LogicalPlan> {
    standard::refuse_samples(&mut statement)?;
    standard::select_all(&mut statement);
    standard::rebind(&mut statement);
    standard::balance(&mut statement);
    let mut guesses = using::Guesses::default();
    loop {
        let mut statement = statement.clone();
        using::qualify(&mut statement, &mut guesses);
        standard::rewrite(&mut statement, state);
        #[expect(clippy::disallowed_methods, reason = "this is the one place")]
        match state.statement_to_plan(statement).await {
            Err(error) if guesses.learn_from(&error) => {}
            result => return standard::count_repeats(check_unions(result?)?),
        }
    }
}
