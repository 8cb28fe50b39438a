//! What was found in a source of emissions, and what the user is told of it.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::gases::Gases;
use super::source::Table;
use crate::error::Error;
use crate::notes::Notes;

/// The key under which a table's title goes.
pub const TITLE: &str = "file";

/// Columns' names, and a row's cells in them.
pub type Keys = Vec<(String, String)>;

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub year: i32,
    pub value: f64,
    /// Its table and row.
    pub place: (usize, usize),
}

/// What a source holds, and what was passed over in it.
#[derive(Default)]
pub struct Found {
    pub name: String,
    pub tables: Vec<Table>,
    /// By species.
    pub series: IndexMap<Keys, BTreeMap<usize, Vec<Point>>>,
    /// The unit of each species that states one, or is given one.
    pub units: BTreeMap<usize, IndexSet<String>>,
    /// The species that have none.
    pub unstated: BTreeSet<usize>,
    /// Variables and columns that were not read.
    pub skipped: IndexSet<String>,
    pub equivalents: IndexSet<String>,
    /// Species with rows for only some sources or places, and what one such row is of.
    pub partial: IndexMap<(Keys, usize), String>,
    pub areas: IndexSet<String>,
    /// The first place at which a value is marked as missing.
    pub gap: Option<String>,
    /// The headers and variables of the values that were read.
    pub labels: IndexSet<String>,
}

impl Found {
    pub fn fault(&self, point: &Point, problem: impl std::fmt::Display) -> Error {
        self.tables[point.place.0].whole.fault(point.place.1, problem)
    }

    /// Says what was passed over, and gives the facts that `inspect` shows.
    pub fn report(&self, gases: &Gases, notes: &Notes) -> Vec<(&'static str, String)> {
        let name = &self.name;
        if !self.equivalents.is_empty() {
            let text = format!(
                "{name}: {} cannot be run, being CO2-equivalents. Only the single gases were read",
                listed(&self.equivalents)
            );
            notes.warn_once(&text);
        }
        if let Some(gap) = &self.gap {
            notes.warn(gap, || format!("{gap}. Each such year is treated as if it were not listed"));
        }
        let skipped = [("the regions", &self.areas), ("what is no whole gas of FaIR's:", &self.skipped)];
        let skipped = skipped
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(what, names)| format!("{what} {}", listed(names)))
            .collect_vec();
        if !skipped.is_empty() {
            notes.note(&format!("skipped {name}"), || format!("{name}: skipped {}", skipped.join("; and ")));
        }
        let units = self
            .units
            .iter()
            .map(|(species, units)| ("unit", format!("{}: {}", gases.name(*species), units.iter().join(", "))));
        units.chain(skipped.into_iter().map(|text| ("skipped", text))).collect()
    }
}

pub fn listed(names: &IndexSet<String>) -> String {
    crate::scenario::listed(names.iter().map(String::as_str))
}
