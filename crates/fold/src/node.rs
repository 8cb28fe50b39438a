//! A fold as a node of a logical plan, and the planner that knows it.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use datafusion::common::DFSchemaRef;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, UserDefinedLogicalNodeCore};

use super::folding::Fold;

#[derive(Clone)]
pub struct FoldNode {
    pub rows: LogicalPlan,
    pub schema: DFSchemaRef,
    pub fold: Arc<Fold>,
    pub summary: String,
    /// Whether the plan above relies on each scenario's rows arriving in one batch.
    pub needs_whole_scenarios: bool,
}

impl FoldNode {
    /// Folds are the same only if they are one and the same.
    fn identity(&self) -> (*const Fold, &LogicalPlan) {
        (Arc::as_ptr(&self.fold), &self.rows)
    }
}

impl fmt::Debug for FoldNode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Fold: {}", self.summary)
    }
}

impl PartialEq for FoldNode {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for FoldNode {}

impl PartialOrd for FoldNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.identity().partial_cmp(&other.identity())
    }
}

impl Hash for FoldNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl UserDefinedLogicalNodeCore for FoldNode {
    fn name(&self) -> &str {
        "Fold"
    }

    fn inputs(&self) -> Vec<&LogicalPlan> {
        vec![&self.rows]
    }

    fn schema(&self) -> &DFSchemaRef {
        &self.schema
    }

    fn expressions(&self) -> Vec<Expr> {
        Vec::new()
    }

    fn fmt_for_explain(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }

    fn with_exprs_and_inputs(&self, _: Vec<Expr>, mut inputs: Vec<LogicalPlan>) -> Result<Self> {
        Ok(Self { rows: inputs.swap_remove(0), ..self.clone() })
    }

    fn necessary_children_exprs(&self, _: &[usize]) -> Option<Vec<Vec<usize>>> {
        Some(vec![(0..self.rows.schema().fields().len()).collect()])
    }
}
