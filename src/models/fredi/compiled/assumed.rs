//! Columns of the rows that hold what a scenario assumes. They restate the joins to `scenario_assumptions`.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::models::fredi::assumptions::choices::{Conditions, are_met};
use bydegree_scenario::{Economy, Formula, Own, Quantity};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Assumption {
    /// The product of some numbers where some conditions are met, and elsewhere zero.
    Product(Vec<String>, Conditions),
    /// The position of the first of some options whose conditions are met, or else the one after the last.
    Position(Vec<Conditions>),
}

impl Assumption {
    /// What `EXPLAIN` calls it.
    pub fn name(&self) -> String {
        let tests = |conditions: &Conditions| {
            conditions.iter().map(|(name, label)| format!("[{name} is {label}]")).collect_vec()
        };
        match self {
            Self::Product(numbers, conditions) => format!("({})", numbers.iter().chain(&tests(conditions)).join(" × ")),
            Self::Position(options) => format!("which of {}", options.iter().flat_map(tests).join("")),
        }
    }

    pub fn of(&self, own: Own) -> f64 {
        match self {
            Self::Product(numbers, conditions) if are_met(conditions, own) => {
                numbers.iter().filter_map(|name| own.number(name)).product()
            }
            Self::Product(..) => 0.0,
            Self::Position(options) => options.iter().take_while(|conditions| !are_met(conditions, own)).count() as f64,
        }
    }
}

impl Formula for Assumption {
    fn recipe(&self) -> Option<String> {
        serde_json::to_string(self).ok()
    }

    fn needs(&self) -> &'static [Quantity] {
        &[]
    }

    fn base_year(&self) -> Option<i32> {
        None
    }

    fn extend(&self, economy: &Economy, out: &mut Vec<f64>) {
        out.resize(out.len() + economy.years, economy.assumed.map_or(f64::NAN, |own| self.of(own)));
    }
}
