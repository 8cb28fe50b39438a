//! What a cube has in each row and cell, and that can be summed.

use datafusion::logical_expr::{Expr, ident};

/// Something that each cell has in each row, and that can be summed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Amount {
    Dollars,
    Physical,
    /// 1 if extrapolated, else 0.
    Extrapolated,
    /// Always 1.
    Rows,
}

impl Amount {
    pub fn name(self) -> &'static str {
        ["dollars", "physical", "extrapolations", "rows"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Dollars, Self::Physical, Self::Extrapolated, Self::Rows].into_iter().find(|amount| amount.name() == name)
    }

    pub fn column(self) -> Expr {
        ident(self.name())
    }
}

/// The label that says what a cell's physical amount counts. Where it is null, so is that amount.
pub const PHYSICAL_MEASURE: &str = "physical_measure";
