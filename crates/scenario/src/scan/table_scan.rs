//! A scan of a table that any process can work out for itself. It keeps what it takes to plan the scan again there.

use std::fmt;
use std::sync::Arc;

use datafusion::catalog::Session;
use datafusion::common::Statistics;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::Expr;
use datafusion::physical_plan::statistics::StatisticsArgs;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, PlanProperties};

use crate::ensemble::Ensemble;
use crate::lineage::ModelSpec;
use bydegree_core::operator;
use bydegree_sql::interrupt::is_distributed;

#[derive(Debug, Clone)]
pub enum TableAddress {
    /// A model's table of this name.
    Model(Arc<ModelSpec>, String),
    /// The table `scenarios`.
    Scenarios(Arc<Ensemble>),
}

#[derive(Debug)]
pub struct TableScan {
    pub table: TableAddress,
    pub projection: Option<Vec<usize>>,
    pub filters: Vec<Expr>,
    pub limit: Option<usize>,
}

impl TableScan {
    /// `rows` is the plan of this scan, which is all that a session with no cluster needs. It has no children.
    pub fn around(self, rows: Arc<dyn ExecutionPlan>, state: &dyn Session) -> Arc<dyn ExecutionPlan> {
        if is_distributed(state) { Arc::new(TableScanExec { scan: self, rows }) } else { rows }
    }
}

#[derive(Debug)]
pub struct TableScanExec {
    pub scan: TableScan,
    rows: Arc<dyn ExecutionPlan>,
}

impl DisplayAs for TableScanExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.scan.table {
            TableAddress::Model(model, name) => write!(f, "TableScanExec: {}.{name}", model.model),
            TableAddress::Scenarios(_) => f.write_str("TableScanExec: scenarios"),
        }
    }
}

impl ExecutionPlan for TableScanExec {
    operator!(named "TableScanExec", leaf);

    fn properties(&self) -> &Arc<PlanProperties> {
        self.rows.properties()
    }

    fn statistics_from_inputs(&self, inputs: &[Arc<Statistics>], args: &StatisticsArgs) -> Result<Arc<Statistics>> {
        self.rows.statistics_from_inputs(inputs, args)
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        self.rows.execute(partition, context)
    }
}
