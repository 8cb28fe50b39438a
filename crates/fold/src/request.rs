//! What a query asks of a fold.

use std::fmt;

use datafusion::arrow::datatypes::Schema;
use datafusion::logical_expr::Expr;
use itertools::Itertools;

use super::amount::Operand;
use super::members::Choice;

/// What a measure adds up.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Total {
    Count,
    Sum(Operand),
    /// The least or greatest among a group's rows in one scenario and year, such as among its climate models.
    Least(Operand),
    Greatest(Operand),
    /// Not a total, but the population of the one area that a group's cells are in.
    People,
}

impl Total {
    pub fn is_extreme(self) -> bool {
        matches!(self, Self::Least(_) | Self::Greatest(_))
    }

    pub fn name(self) -> String {
        match self {
            Self::Count => "count".into(),
            Self::Sum(operand) => operand.name(),
            Self::Least(operand) => format!("least {}", operand.name()),
            Self::Greatest(operand) => format!("greatest {}", operand.name()),
            Self::People => "people".into(),
        }
    }
}

/// A weighted sum, or a count. A null weight leaves its row or cell out.
#[derive(Debug, Clone, PartialEq)]
pub struct Measure {
    pub total: Total,
    pub row_weight: Option<usize>,
    pub cell_weight: Option<Expr>,
    /// Each value is also multiplied by the population of its cell's area, to this power. It is -1 for a sum per person.
    pub people_power: i32,
}

impl Measure {
    pub fn unweighted(total: Total) -> Self {
        Self { total, row_weight: None, cell_weight: None, people_power: 0 }
    }
}

/// The populations that a join to `population` gives the cells.
#[derive(Debug, Clone)]
pub struct Areas {
    /// The number of a cell's area, from its labels.
    pub number: Expr,
    /// The places of each area.
    pub places: Vec<Vec<usize>>,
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

#[derive(Debug, Clone)]
pub struct Request {
    pub choice: Choice,
    pub areas: Option<Areas>,
    pub cell_keys: Vec<Expr>,
    /// Whether the cells of different rows of the input stay apart even if their keys agree.
    pub keeps_each_cell: bool,
    pub measures: Vec<Measure>,
    pub row_keys: usize,
    pub row_weights: usize,
    /// A condition on the measures, and their schema.
    pub having: Option<(Expr, Schema)>,
    pub strategy: Strategy,
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.total.is_extreme() {
            return f.write_str(&self.total.name());
        }
        let factors = [
            (self.total != Total::Count).then(|| self.total.name()),
            self.row_weight.map(|index| format!("weight {index}")),
            self.cell_weight.as_ref().map(Expr::to_string),
            (self.people_power != 0).then(|| format!("pop^{}", self.people_power)),
        ];
        let function = if self.total == Total::Count { "count" } else { "sum" };
        write!(f, "{function}({})", factors.into_iter().flatten().join(" * "))
    }
}
