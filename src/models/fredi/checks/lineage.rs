//! Which rows and columns of the tables a value was made from.

use std::sync::Arc;

use datafusion::arrow::array::UInt32Array;

use super::amount::{Mark, mark};
use super::counts::Count;
use super::repeats::Repeat;

/// What a column measures, if a sum of it must count each row once.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tally {
    Impacts,
    Economy,
}

#[derive(Debug, Clone, Default)]
pub struct Origin {
    /// The same in two rows only if a join has copied one value into both. It is 0 for a constant.
    pub rows: Mark,
    /// Present if the value rests on a sum of such copies.
    pub repeat: Option<Arc<Repeat>>,
}

#[derive(Debug, Clone, Default)]
pub struct Lineage {
    /// One for each row, or none for a constant.
    pub origins: Vec<Origin>,
    /// A mark for each of the tables' columns that went into it.
    pub sources: Vec<Mark>,
    pub tally: Option<Tally>,
    /// Whether it is still what it tallies, in some unit, and not a mean or a share of that.
    pub is_plain: bool,
    pub count: Option<Count>,
}

impl Lineage {
    /// That of a table's own column. `table` tells one reading of a table from every other.
    pub fn of_table(table: Mark, column: &str, rows: usize, tally: Option<Tally>) -> Self {
        Self {
            origins: (0..rows).map(|row| Origin { rows: mark((table, row)), repeat: None }).collect(),
            sources: vec![mark((table, column))],
            tally,
            is_plain: tally.is_some(),
            count: None,
        }
    }

    /// That of a value worked out from others in the same row. It tallies nothing.
    pub fn of_parts<'l>(parts: impl Iterator<Item = &'l Self>, rows: usize) -> Self {
        let mut whole = Self::default();
        for part in parts.filter(|part| !part.origins.is_empty()) {
            whole.origins.resize(rows, Origin::default());
            for (own, other) in whole.origins.iter_mut().zip(&part.origins) {
                own.rows = mark((own.rows, other.rows));
                own.repeat = own.repeat.take().or_else(|| other.repeat.clone());
            }
            whole.sources.extend(&part.sources);
        }
        whole.sources.sort_unstable();
        whole.sources.dedup();
        whole
    }

    pub fn origin(&self, row: usize) -> Mark {
        self.origins.get(row).map_or(0, |origin| origin.rows)
    }

    pub fn repeats(&self) -> impl Iterator<Item = &Arc<Repeat>> {
        self.origins.iter().filter_map(|origin| origin.repeat.as_ref())
    }

    pub fn take(&self, rows: &UInt32Array) -> Self {
        let origin = |row: Option<u32>| row.and_then(|row| self.origins.get(row as usize).cloned()).unwrap_or_default();
        let origins = rows.iter().take(if self.origins.is_empty() { 0 } else { rows.len() }).map(origin).collect();
        Self { origins, sources: self.sources.clone(), ..*self }
    }

    /// The rows of several columns, each with its number of rows, one after another. No two parts share an origin.
    pub fn stack<'l>(parts: impl Iterator<Item = (&'l Self, usize)>) -> Self {
        let mut whole = Self { is_plain: true, ..Self::default() };
        for (number, (part, rows)) in parts.enumerate() {
            whole.origins.extend((0..rows).map(|row| Origin {
                rows: mark((number, part.origin(row))),
                repeat: part.origins.get(row).and_then(|origin| origin.repeat.clone()),
            }));
            whole.sources.extend(&part.sources);
            whole.tally = whole.tally.or(part.tally);
            whole.is_plain &= part.is_plain;
            whole.count = part.count.filter(|_| number == 0 || whole.count.is_some());
        }
        whole
    }
}
