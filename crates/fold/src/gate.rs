//! Cells that only some scenarios have, such as those of the variant that a scenario assumes.
//!
//! A model gives such a cell a factor that is zero in the other scenarios, so every sum is right as it is. What is left is
//! which rows there are. A late filter settles that, and is left out wherever the answer cannot depend on it. So
//! `sum(cost)` by scenario and year needs none, and `count(*)`, or a sum by variant, has one.

use datafusion::arrow::array::{Array, AsArray};
use datafusion::arrow::datatypes::Float64Type;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, ident};
use itertools::Itertools;

use super::amount::Amount;
use super::cube::Cube;
use super::labels::{Groups, evaluate};
use super::members::{Choice, Selection};
use super::request::{Measure, Total};

/// A choice that each scenario makes among some cells. A cell is behind one gate at most.
#[derive(Debug, Clone)]
pub struct Gate {
    /// The label of a cell's option, which is a number from zero, or null if the cell is not behind this gate.
    pub label: String,
    /// The rows' column of the option that a scenario takes.
    pub column: String,
    /// How many options are taken. One may have no cells.
    pub options: usize,
}

impl Gate {
    /// Null for a cell that is not behind it.
    pub fn is_taken(&self) -> Expr {
        ident(&self.label).eq(ident(&self.column))
    }

    fn option(&self, selection: &Selection, member: usize) -> Option<usize> {
        let options = selection.labels[&self.label].as_primitive::<Float64Type>();
        options.is_valid(member).then(|| options.value(member) as usize)
    }

    /// Whether the option that is taken can decide if some members have any row.
    fn decides(&self, all: &[Self], selection: &Selection, members: &[usize]) -> bool {
        let is_sure = |member: usize, option| {
            !selection.members[member].is_present.contains(&false)
                && (self.option(selection, member) == Some(option)
                    || all.iter().all(|gate| gate.option(selection, member).is_none()))
        };
        members.iter().any(|member| self.option(selection, *member).is_some())
            && (0..self.options).any(|option| !members.iter().any(|member| is_sure(*member, option)))
    }
}

impl Choice {
    /// Each gate that can decide whether some row is there, and whether each row is of one of its options.
    fn deciding(&self, cube: &Cube) -> Result<Vec<bool>> {
        let gates = cube.definition.gates();
        // Cells are paired only where no gate decides.
        if gates.is_empty() || self.pairing.is_some() {
            return Ok(Vec::new());
        }
        let selection = self.select(cube)?;
        let rows = selection.rows().rows;
        let deciding = gates.iter().filter(|gate| rows.iter().any(|row| gate.decides(gates, &selection, row)));
        let is_of_one = |gate: &Gate, row: &[usize]| row.iter().map(|at| gate.option(&selection, *at)).all_equal();
        Ok(deciding.map(|gate| rows.iter().all(|row| is_of_one(gate, row))).collect())
    }

    /// Whether some row is there only under some options.
    pub fn is_gated(&self, cube: &Cube) -> Result<bool> {
        Ok(!self.deciding(cube)?.is_empty())
    }

    /// Whether the filter of some gate would cut a row into several, which could then not be counted.
    pub fn is_cut_by_gates(&self, cube: &Cube) -> Result<bool> {
        Ok(self.deciding(cube)?.contains(&false))
    }

    /// The conditions that must follow a fold of some measures. With no `keys`, it keeps each row apart.
    pub fn gate_filters(&self, cube: &Cube, keys: Option<&[Expr]>, measures: &[Measure]) -> Result<Vec<Expr>> {
        let gates = cube.definition.gates();
        if gates.is_empty() || self.pairing.is_some() {
            return Ok(Vec::new());
        }
        let selection = self.select(cube)?;
        let is_sum = |measure: &Measure| match measure.total {
            Total::Sum(operand) => matches!(operand.amount, Amount::Dollars | Amount::Physical),
            other => other == Total::People,
        };
        let groups = match keys.filter(|_| measures.iter().all(is_sum)) {
            Some(keys) => Groups::by(keys, &selection.labels)?.rows,
            None => selection.rows().rows,
        };
        // A sum is null unless one of the members that have a weight has a row.
        let mut sets = groups.clone();
        for weight in measures.iter().filter_map(|measure| measure.cell_weight.as_ref()).unique() {
            let weights = evaluate(weight, &selection.labels)?;
            sets.extend(groups.iter().map(|group| group.iter().copied().filter(|at| weights.is_valid(*at)).collect()));
        }
        let deciding = gates.iter().filter(|gate| sets.iter().any(|set| gate.decides(gates, &selection, set)));
        Ok(deciding.map(|gate| gate.is_taken().is_not_false()).collect())
    }
}
