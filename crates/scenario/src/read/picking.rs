//! Keeps the rows that the user picked, and finds the picks that kept none.

use indexmap::IndexSet;

use super::layout::Layout;
use super::reader::{InputReader, listed};
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_io::read::{Rows, cell_text};

const REMEMBERED_VALUES: usize = 2000;

/// What one pick has met.
#[derive(Debug, Clone)]
struct Met {
    /// The pick's position among the reader's.
    pick: usize,
    cells: IndexSet<String>,
    /// For each of the pick's values, whether some row has it, and whether some such row was read.
    is_found: Vec<bool>,
    is_read: Vec<bool>,
    /// The value that the last row had.
    last: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct PickTally {
    picks: Vec<Met>,
    has_counted: bool,
}

impl PickTally {
    pub fn new(reader: &InputReader, layout: &Layout) -> Self {
        let met = |(_, pick): &(_, usize)| {
            let none = vec![false; reader.picks[*pick].values.len()];
            Met { pick: *pick, cells: IndexSet::new(), is_found: none.clone(), is_read: none, last: None }
        };
        Self { picks: layout.picks.iter().map(met).collect(), has_counted: false }
    }

    pub fn keeps(&mut self, reader: &InputReader, layout: &Layout, rows: &Rows, row: usize) -> bool {
        for ((field, _), met) in layout.picks.iter().zip(&mut self.picks) {
            let cell = cell_text(layout.column(&rows.batch, field), row);
            met.last = reader.picks[met.pick].position(&cell);
            met.last.into_iter().for_each(|value| met.is_found[value] = true);
            if met.cells.len() < REMEMBERED_VALUES && !met.cells.contains(&*cell) {
                met.cells.insert(cell.into_owned());
            }
        }
        self.picks.iter().all(|met| met.last.is_some())
    }

    /// The last row that was kept is also read.
    pub fn count_last(&mut self) {
        self.has_counted = true;
        self.picks.iter_mut().for_each(|met| met.last.into_iter().for_each(|value| met.is_read[value] = true));
    }

    pub fn has_counted(&self) -> bool {
        self.has_counted
    }

    /// Every value that was picked must have been read from some file of the source.
    pub fn check_all(tallies: &[&Self], reader: &InputReader, source: &str) -> Result<()> {
        let mut unread = None;
        for (position, pick) in reader.picks.iter().enumerate() {
            let met = || tallies.iter().flat_map(|tally| &tally.picks).filter(|met| met.pick == position);
            reader.record("picked", format!("{} = {}", pick.key, listed(pick.values.iter().map(String::as_str))));
            for (index, value) in pick.values.iter().enumerate().filter(|_| met().next().is_some()) {
                if !met().any(|met| met.is_found[index]) {
                    let cells: IndexSet<_> = met().flat_map(|met| &met.cells).map(String::as_str).collect();
                    let hint = did_you_mean(value, cells.iter().copied());
                    let problem = format_args!(
                        "{}-pick keeps no row: none has the {} \"{value}\".{hint} That column holds {}",
                        reader.flag,
                        pick.key,
                        listed(cells)
                    );
                    return Err(Error::at(source, problem));
                } else if !met().any(|met| met.is_read[index]) {
                    unread = unread.or(Some((pick, value)));
                }
            }
        }
        let Some((pick, value)) = unread else { return Ok(()) };
        let problem = format_args!(
            "some rows have the {} \"{value}\", but none of them is US {} and meets every other {}-pick. Drop or change a pick",
            pick.key,
            reader.quantity.noun(),
            reader.flag
        );
        Err(Error::at(source, problem))
    }
}
