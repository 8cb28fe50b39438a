//! What has been read of a pack so far, the faults found, and the look-ups that every table needs.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::ops::Range;

use datafusion::arrow::array::Array;

use crate::contents::{Contents, Place};
use crate::table::PackTable;
use crate::timeline::Timeline;
use bydegree_core::error::did_you_mean;

pub struct Checker<'a> {
    pub tables: &'a BTreeMap<&'static str, PackTable>,
    pub contents: Contents,
    pub series: HashMap<[&'a str; 3], usize>,
    pub faults: Vec<String>,
}

pub fn series_key(table: &PackTable, row: usize) -> [&str; 3] {
    ["sector", "variant", "impact_type"].map(|column| table.texts(column).value(row))
}

impl<'a> Checker<'a> {
    pub fn fault(&mut self, table: &PackTable, row: usize, rule: impl Display) {
        self.faults.push(format!("{}: {rule}", table.place(row)));
    }

    pub fn place_of(&mut self, table: &PackTable, row: usize) -> Option<usize> {
        let name = table.text("place", row)?;
        let found = self.contents.places.iter().position(|place| place.name() == name);
        if found.is_none() {
            let hint = did_you_mean(name, self.contents.places.iter().map(Place::name));
            self.fault(table, row, format_args!("place \"{name}\" is not in places.{hint}"));
        }
        found
    }

    pub fn series_of(&mut self, table: &'a PackTable, row: usize) -> Option<usize> {
        let key = series_key(table, row);
        let found = self.series.get(&key).copied();
        if found.is_none() {
            self.fault(
                table,
                row,
                format_args!("\"{}\" is not a sector / variant / impact_type in series", key.join(" / ")),
            );
        }
        found
    }

    pub fn extend(&mut self, timeline: &mut Timeline, table: &PackTable, rows: Range<usize>, column: &str) {
        let years = table.integers("year");
        let values = table.numbers(column);
        for row in rows.filter(|row| values.is_valid(*row)) {
            if !timeline.insert(years.value(row), values.value(row)) {
                self.fault(table, row, format_args!("year {} is repeated. Keep one row", years.value(row)));
            }
        }
    }
}
