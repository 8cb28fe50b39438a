//! A column whose part is not yet known, and what its first cells show.

use std::borrow::Cow;
use std::collections::HashMap;

use datafusion::arrow::array::{Array, ArrayRef};
use datafusion::arrow::datatypes::{DataType, FieldRef};
use itertools::Itertools;

use super::companions;
use super::fields::Field;
use crate::read::years;
use bydegree_io::header::Words;
use bydegree_io::read::{Decimal, cell_text, is_gap};

const SAMPLE_ROWS: usize = 2000;

pub struct Candidate<'a> {
    pub field: Field,
    pub words: Words,
    pub is_numeric: bool,
    stored: &'a FieldRef,
    /// Its first cells, unless the file is read only as queries need it.
    sample: Option<&'a ArrayRef>,
}

impl<'a> Candidate<'a> {
    /// `is_text` says that the file has no types, so that a column is of numbers if most of its first cells are.
    pub fn new(index: usize, stored: &'a FieldRef, sample: Option<&'a ArrayRef>, is_text: bool) -> Self {
        let mut column = Self {
            field: Field { index, name: stored.name().clone() },
            words: Words::of(stored.name()),
            is_numeric: stored.data_type().is_numeric(),
            stored,
            sample,
        };
        if is_text {
            let first = column.cells().take(9).collect_vec();
            column.is_numeric = 2 * first.iter().filter(|cell| Decimal::is_number(cell)).count() > first.len();
        }
        column
    }

    pub fn name(&self) -> &str {
        &self.field.name
    }

    /// What a netCDF or Arrow file says of it.
    pub fn attributes(&self) -> &HashMap<String, String> {
        self.stored.metadata()
    }

    fn filled(&self) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
        let rows = |column: &'a ArrayRef| (0..column.len()).map(move |row| cell_text(column, row));
        self.sample.into_iter().flat_map(rows).filter(|cell| !is_gap(cell) && cell != "NaN")
    }

    /// Its first cells that hold something.
    pub fn cells(&self) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
        self.filled().take(SAMPLE_ROWS)
    }

    /// Each different cell of the whole first batch.
    pub fn labels(&self) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
        self.filled().dedup().unique()
    }

    /// Whether its first cells are known, and hold nothing at all.
    pub fn is_blank(&self) -> bool {
        self.sample.is_some_and(|column| (0..column.len()).all(|row| cell_text(column, row).is_empty()))
    }

    /// Whether every one of its first cells is marked as missing, as GCAM marks the columns that do not apply.
    pub fn has_only_gaps(&self) -> bool {
        self.sample.is_some_and(|column| (0..column.len()).all(|row| cell_text(column, row) == "missing"))
    }

    /// Whether it has a name, and nothing in a first batch so full that more rows may follow.
    pub fn may_start_late(&self) -> bool {
        !self.name().is_empty()
            && self.sample.is_some_and(|column| column.len() >= 200)
            && self.cells().next().is_none()
    }

    /// Whether more than half of its different first cells pass a test.
    pub fn is_mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        let distinct = self.cells().dedup().unique().take(200).collect_vec();
        2 * distinct.iter().filter(|cell| test(cell)).count() > distinct.len()
    }

    /// Whether its cells name months, hemispheres or limits.
    pub fn holds_companions(&self) -> bool {
        let cells = self.cells().unique().collect_vec();
        companions::among(&cells.iter().map(|cell| &**cell).collect_vec()).iter().any(Option::is_some)
    }

    pub fn holds_years(&self) -> bool {
        self.stored.data_type().is_temporal()
            || self.is_mostly(|cell| years::of_text(cell).is_some_and(|year| year >= 1700))
    }

    /// The size of its largest first number.
    pub fn magnitude(&self) -> f64 {
        let number = |cell: Cow<str>| Decimal::Point.parse(&cell).filter(|number| *number > -99.0);
        self.cells().take(20).filter_map(number).fold(0.0, |largest, number| number.abs().max(largest))
    }

    /// Whether it could tell series apart, in a table with a row for each year: labels repeat, and measurements do not.
    /// `series` gives how many there are in the first rows.
    pub fn could_be_key(&self, series: impl FnOnce() -> usize) -> bool {
        match self.stored.data_type() {
            other if other.is_temporal() || other.is_nested() || *other == DataType::Null => false,
            _ if !self.is_numeric => true,
            other if self.sample.is_none() => other.is_integer(),
            _ => {
                let different = self.cells().dedup().unique().count();
                2 * different <= self.cells().count() && different <= series()
            }
        }
    }
}
