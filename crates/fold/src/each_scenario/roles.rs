//! What is known of a column among the rows of one scenario.

use std::sync::Arc;

use datafusion::logical_expr::Operator;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::{BinaryExpr, CastExpr, Column, Literal};

/// A count is of the different values that it may have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// The id itself, which is never null.
    Scenario,
    /// The year, or that with some years added.
    Year(usize),
    Label(usize),
    Other,
}

impl Role {
    /// That of an expression, given those of the columns that it reads.
    pub fn of(expr: &Arc<dyn PhysicalExpr>, columns: &[Self]) -> Self {
        let is_shift =
            |sum: &&BinaryExpr| matches!(sum.op(), Operator::Plus | Operator::Minus) && sum.right().is::<Literal>();
        let shifted = expr.downcast_ref().filter(is_shift).map(BinaryExpr::left);
        match (expr.downcast_ref::<Column>(), shifted.or(expr.downcast_ref().map(CastExpr::expr))) {
            (Some(column), _) => columns[column.index()],
            (_, Some(inner)) => Self::of(inner, columns).changed(),
            _ if expr.is::<Literal>() => Self::Label(1),
            _ => Self::Other,
        }
    }

    /// Once its values are changed, or some are null, an id no longer tells the scenarios apart.
    pub fn changed(self) -> Self {
        if self == Self::Scenario { Self::Label(1) } else { self }
    }

    pub fn count(self) -> Option<usize> {
        match self {
            Self::Scenario => Some(1),
            Self::Year(count) | Self::Label(count) => Some(count),
            Self::Other => None,
        }
    }

    /// That of the rows of two columns together.
    pub fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Year(ours), Self::Year(theirs)) => Self::Year(ours.max(theirs)),
            (Self::Label(ours), Self::Label(theirs)) => Self::Label(ours.max(theirs)),
            (Self::Scenario, Self::Scenario) => Self::Scenario,
            _ => Self::Other,
        }
    }
}

/// About how many groups some keys make of so many rows.
pub fn groups(keys: &[Role], rows: usize) -> usize {
    keys.iter().fold(1, |groups: usize, key| groups.saturating_mul(key.count().unwrap_or(rows))).min(rows)
}
