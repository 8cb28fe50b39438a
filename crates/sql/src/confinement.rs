//! What other people's SQL may not do: write, change a setting, or ask for unbounded work while it is planned.
//!
//! The rules travel in the session state and are applied where every statement is planned. So they also hold for SQL
//! that a table function is given as text, however deeply it is nested.

use std::sync::Arc;

use datafusion::common::config::ConfigOptions;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::{FunctionRegistry, SessionState, SessionStateBuilder};
use datafusion::logical_expr::LogicalPlan;
use datafusion::optimizer::AnalyzerRule;
use datafusion::prelude::SQLOptions;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast;

use super::complexity;
use super::refusal::Refusal;
use super::syntax::innermost;

/// These make a value as large as an argument says, which no memory limit sees.
const UNBOUNDED: [&str; 7] = ["repeat", "lpad", "rpad", "array_repeat", "array_resize", "range", "generate_series"];

impl From<Refusal> for DataFusionError {
    fn from(refusal: Refusal) -> Self {
        Self::External(Box::new(refusal))
    }
}

/// Marks a state as confined. As a rule, it also refuses a plan that writes and was not made from SQL.
#[derive(Debug)]
struct ReadOnly;

impl AnalyzerRule for ReadOnly {
    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        check_reads_only(&plan)?;
        Ok(plan)
    }

    fn name(&self) -> &str {
        "read_only"
    }
}

/// The same state, for other people's SQL.
pub fn confine(state: &SessionState) -> Result<SessionState> {
    let mut confined =
        SessionStateBuilder::new_from_existing(state.clone()).with_analyzer_rule(Arc::new(ReadOnly)).build();
    confined.config_mut().set_extension(Arc::new(ReadOnly));
    for name in UNBOUNDED {
        confined.deregister_udf(name)?;
    }
    Ok(confined)
}

pub fn is_confined(state: &SessionState) -> bool {
    state.config().get_extension::<ReadOnly>().is_some()
}

/// Comes before planning, which for some statements already looks at the files that they name.
pub fn check_statement(statement: &mut Statement) -> Result<(), Refusal> {
    use ast::Statement::{Explain, ExplainTable, Query, ShowColumns, ShowFunctions, ShowTables};
    match innermost(statement) {
        Some(
            reading @ (Query(_)
            | Explain { .. }
            | ExplainTable { .. }
            | ShowColumns { .. }
            | ShowFunctions { .. }
            | ShowTables { .. }),
        ) => complexity::check_tree(reading),
        _ => Err(Refusal::NotReading),
    }
}

/// Finds what hides in a query, such as `SELECT INTO`.
pub fn check_reads_only(plan: &LogicalPlan) -> Result<(), Refusal> {
    let reading = SQLOptions::new().with_allow_ddl(false).with_allow_dml(false).with_allow_statements(false);
    reading.verify_plan(plan).map_err(|_| Refusal::NotReading)
}

#[cfg(test)]
mod tests {
    use datafusion::prelude::{DataFrame, SessionContext};

    use super::confine;
    use crate::plan;

    const WRITE: &str = "COPY (SELECT 1 AS x) TO 'never-written.csv'";

    #[tokio::test]
    async fn a_confined_state_plans_only_what_reads() {
        let confined = confine(&SessionContext::new().state()).unwrap();
        assert!(plan(&confined, "EXPLAIN SELECT 1").await.is_ok());
        for sql in [WRITE, "SELECT 1 AS x INTO t", "SET datafusion.execution.batch_size = 1"] {
            assert!(plan(&confined, sql).await.unwrap_err().to_string().contains("read-only"), "{sql}");
        }
        assert!(plan(&confined, "SELECT repeat('a', 2)").await.is_err());
    }

    #[tokio::test]
    async fn a_write_that_was_planned_elsewhere_does_not_run() {
        let free = SessionContext::new().state();
        let smuggled = DataFrame::new(confine(&free).unwrap(), plan(&free, WRITE).await.unwrap());
        assert!(smuggled.create_physical_plan().await.unwrap_err().to_string().contains("read-only"));
    }
}
