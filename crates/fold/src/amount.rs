//! What a cube has in each row and cell, and that can be summed.

use datafusion::logical_expr::{Expr, ident, lit};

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

    pub fn column(self) -> Expr {
        ident(self.name())
    }
}

/// An amount of one of the cubes that a query joins to each other. The first is number 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Operand {
    pub amount: Amount,
    pub cube: usize,
}

impl Operand {
    pub const ROWS: Self = Self { amount: Amount::Rows, cube: 0 };

    pub fn name(self) -> String {
        of_cube(self.amount.name(), self.cube)
    }

    pub fn named(name: &str) -> Option<Self> {
        let (name, cube) = without_cube(name);
        let amounts = [Amount::Dollars, Amount::Physical, Amount::Extrapolated, Amount::Rows];
        amounts.into_iter().find(|amount| amount.name() == name).map(|amount| Self { amount, cube })
    }
}

/// What a label or an amount is called when it is that of the cube with this number.
pub fn of_cube(name: &str, cube: usize) -> String {
    if cube == 0 { name.to_owned() } else { format!("{name}@{cube}") }
}

/// Undoes [`of_cube`].
pub fn without_cube(name: &str) -> (&str, usize) {
    name.rsplit_once('@').and_then(|(name, cube)| Some((name, cube.parse().ok()?))).unwrap_or((name, 0))
}

/// Whether a cell's value in a row is extrapolated.
pub fn is_extrapolated() -> Expr {
    Amount::Extrapolated.column().gt(lit(0.0))
}

/// The label that says the same, once each cell is cut in two where its extrapolation begins.
pub const EXTRAPOLATED: &str = "extrapolated";

/// The label of a cell that is paired with one of another year: a 1 for each bin in which that one has a row, and else a 0.
pub const OTHER_PRESENCE: &str = "presence of the other";

/// The label that says what a cell's physical amount counts. Where it is null, so is that amount.
pub const PHYSICAL_MEASURE: &str = "physical_measure";

/// The population that a join to `population` gives a cell in a row.
pub const PEOPLE: &str = "pop";

#[cfg(test)]
mod tests {
    use super::{Amount, Operand};

    #[test]
    fn an_operand_is_found_by_its_name_and_a_users_column_is_not() {
        for operand in [Operand::ROWS, Operand { amount: Amount::Dollars, cube: 2 }] {
            assert_eq!(Operand::named(&operand.name()), Some(operand));
        }
        assert_eq!(Operand::named("dollars@1#0.1"), None);
    }
}
