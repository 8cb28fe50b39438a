//! The series of one file, each known by its cells in the key columns, until it is given an id.

use indexmap::IndexSet;

use super::layout::Layout;
use bydegree_io::Id;

/// The key that a scenario's name is under, where it is the header of a column.
pub const HEADER_KEY: &str = "column";

pub type Keys = Vec<Option<Id>>;

#[derive(Debug, Clone, Default)]
pub struct Series {
    pub columns: Vec<String>,
    /// Which of the columns is the id if it is enough, and which names the variable.
    pub scenario: Option<usize>,
    pub variable: Option<usize>,
    /// Until the ids are known, a track's id is its series' position here.
    pub rows: IndexSet<Keys, foldhash::fast::RandomState>,
}

impl Series {
    pub fn new(layout: &Layout) -> Self {
        let position = |field: &Option<_>| layout.keys.iter().position(|key| Some(key) == field.as_ref());
        let of_headers = layout.values[0].scenario.as_ref().map(|_| layout.keys.len());
        Self {
            columns: layout
                .keys
                .iter()
                .map(|key| key.name.clone())
                .chain(of_headers.map(|_| HEADER_KEY.into()))
                .collect(),
            scenario: position(&layout.scenario).or(of_headers),
            variable: position(&layout.variable),
            rows: IndexSet::default(),
        }
    }

    pub fn number(&mut self, keys: Keys) -> Id {
        Id::Integer(self.rows.insert_full(keys).0 as i64)
    }

    /// The position that [`Self::number`] gave.
    pub fn position(number: &Id) -> usize {
        number.as_integer().unwrap_or_default() as usize
    }

    pub fn scenario_of(&self, position: usize) -> Option<&Id> {
        self.rows[position][self.scenario?].as_ref()
    }

    /// Adds a first column that is the same for every series.
    pub fn add_key(&mut self, name: &str, value: &str) {
        self.columns.insert(0, name.into());
        [&mut self.scenario, &mut self.variable].into_iter().flatten().for_each(|position| *position += 1);
        let value = Some(Id::from_label(value));
        self.rows = self.rows.drain(..).map(|keys| std::iter::once(value.clone()).chain(keys).collect()).collect();
    }
}
