//! What a query asks of a fold.

use std::fmt;

use datafusion::arrow::datatypes::Schema;
use datafusion::logical_expr::Expr;
use itertools::Itertools;

use super::amount::Amount;

/// A weighted sum, or with no amount a count. A null weight leaves its row or cell out.
#[derive(Debug, Clone, PartialEq)]
pub struct Measure {
    pub amount: Option<Amount>,
    pub row_weight: Option<usize>,
    pub cell_weight: Option<Expr>,
}

/// How rows are brought together.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Strategy {
    /// They are not: scenario and year are both kept.
    EachRow,
    /// Each row's values are worked out, then added up within its batch.
    ByBatch,
    /// Rows in the same year and bin are added up first, so the curves are looked up once for all scenarios.
    Moments,
}

#[derive(Debug)]
pub struct Request {
    pub cell_filters: Vec<Expr>,
    pub cell_keys: Vec<Expr>,
    /// Whether cells stay apart even if their keys agree.
    pub keeps_each_cell: bool,
    pub counted_by: Option<Vec<Expr>>,
    pub measures: Vec<Measure>,
    pub row_keys: usize,
    pub row_weights: usize,
    /// A condition on the measures, and their schema.
    pub having: Option<(Expr, Schema)>,
    pub strategy: Strategy,
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let factors = [
            self.amount.map(|amount| amount.name().to_owned()),
            self.row_weight.map(|index| format!("weight {index}")),
            self.cell_weight.as_ref().map(Expr::to_string),
        ];
        let function = if self.amount.is_some() { "sum" } else { "count" };
        write!(f, "{function}({})", factors.into_iter().flatten().join(" * "))
    }
}
