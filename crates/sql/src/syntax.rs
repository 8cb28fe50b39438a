//! Small questions about a statement or its plan.

use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::logical_expr::LogicalPlan;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{self, Ident};

/// The SQL statement within any `EXPLAIN`, unless it is one of DataFusion's own, such as `COPY`.
pub fn innermost(mut statement: &mut Statement) -> Option<&mut ast::Statement> {
    loop {
        match statement {
            Statement::Explain(explain) => statement = &mut explain.statement,
            Statement::Statement(inner) => return Some(inner),
            _ => return None,
        }
    }
}

/// A name as SQL compares it: in lower case, unless it was quoted.
pub fn folded(name: &Ident) -> String {
    if name.quote_style.is_some() { name.value.clone() } else { name.value.to_lowercase() }
}

/// The names of the tables and files that a plan reads.
pub fn tables_in(plan: &LogicalPlan) -> Vec<String> {
    let mut names = Vec::new();
    let note = |step: &LogicalPlan| {
        if let LogicalPlan::TableScan(scan) = step {
            names.push(scan.table_name.table().to_owned());
        }
        Ok(TreeNodeRecursion::Continue)
    };
    plan.apply_with_subqueries(note).ok();
    names
}
