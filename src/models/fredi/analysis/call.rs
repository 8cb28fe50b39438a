//! One use of a table function.

use datafusion::common::plan_err;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use futures::FutureExt;

/// One use of a function.
pub struct Call {
    /// The query, with the arguments in place.
    pub sql: String,
    pub arguments: Vec<(&'static str, String)>,
}

impl Call {
    pub fn argument(&self, name: &str) -> &str {
        self.arguments.iter().find(|(other, _)| *other == name).map_or("", |(_, value)| value)
    }
}

/// Plans a query at once. Table functions cannot wait, so it may name tables but not files.
pub fn plan(state: &SessionState, sql: &str) -> Result<LogicalPlan> {
    bydegree_sql::plan_query(state, sql, "a table function", DataFusionError::Plan)
        .now_or_never()
        .unwrap_or_else(|| plan_err!("a table function cannot open a file. Register it first, with --table"))
}
