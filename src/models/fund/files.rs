//! The publisher's parameter files: one to a parameter, with no header. A row is its keys and then a value.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::distribution::Value;
use super::{FIRST_YEAR, LAST_YEAR, REGIONS, region_named};
use bydegree_core::error::{Error, Result};
use bydegree_core::random::Key;
use bydegree_io::{self as io, File, Stores};

const YEARS: usize = (LAST_YEAR - FIRST_YEAR + 1) as usize;

/// What a parameter is given for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Single,
    Regional,
    /// Destination, then origin.
    BetweenRegions,
    Yearly,
    YearlyRegional,
}

impl Shape {
    fn keys(self) -> &'static [&'static str] {
        [&[][..], &["region"], &["region", "region"], &["year"], &["year", "region"]][self as usize]
    }

    pub fn cells(self) -> usize {
        self.keys().iter().map(|key| if *key == "year" { YEARS } else { REGIONS.len() }).product()
    }

    /// A cell's keys, such as `USA` or `1950,USA`.
    pub fn label(self, mut cell: usize) -> String {
        let label = |key: &&str| {
            let count = if *key == "year" { YEARS } else { REGIONS.len() };
            let index = cell % count;
            cell /= count;
            if *key == "year" { (FIRST_YEAR + index as i32).to_string() } else { REGIONS[index].to_owned() }
        };
        self.keys().iter().rev().map(label).collect_vec().into_iter().rev().join(",")
    }

    fn cell(self, labels: &[&str]) -> Result<usize, String> {
        if labels.len() != self.keys().len() {
            return Err(format!("each row must be: {}", self.keys().iter().chain(&["value"]).join(",")));
        }
        self.keys().iter().zip(labels).try_fold(0, |cell, (key, label)| {
            if *key == "year" {
                let year = label.trim().parse().ok().filter(|year| (FIRST_YEAR..=LAST_YEAR).contains(year));
                year.map(|year: i32| (year - FIRST_YEAR) as usize)
                    .ok_or_else(|| format!("\"{label}\" is no year from {FIRST_YEAR} to {LAST_YEAR}"))
            } else {
                let region = region_named(label)
                    .ok_or_else(|| format!("\"{label}\" is no region. They are: {}", REGIONS.join(" ")))?;
                Ok(cell * REGIONS.len() + region)
            }
        })
    }
}

#[derive(Debug, Clone)]
pub struct Parameter {
    pub shape: Shape,
    pub cells: Arc<Vec<Value>>,
    /// Its name, as a key for random numbers.
    key: Key,
}

pub type ParameterSet = BTreeMap<&'static str, Parameter>;

impl Parameter {
    /// The publisher's reader goes by the order of rows. This one goes by their labels.
    pub fn parse(name: &str, shape: Shape, file: &str, text: &str) -> Result<Self> {
        let mut cells = vec![None; shape.cells()];
        // A spreadsheet pads rows with commas.
        let lines = text
            .split_terminator(if text.contains('\n') { '\n' } else { '\r' })
            .map(|line| line.trim().trim_end_matches(','));
        for (line, number) in
            lines.zip(1..).filter(|(line, _)| !line.is_empty() && !line.trim_start_matches('"').starts_with('#'))
        {
            let fault = |problem: String| Error::at(format_args!("{file}, line {number}"), problem);
            let mut labels = line.split(',').map(|cell| cell.trim().trim_matches('"')).collect_vec();
            let value = labels.pop().unwrap_or_default();
            let cell = shape.cell(&labels).map_err(fault)?;
            if cells[cell].replace(Self::value(shape, value).map_err(fault)?).is_some() {
                return Err(fault(format!("this is a second value for {name} {}. Keep one", shape.label(cell))));
            }
        }
        match cells.iter().position(Option::is_none) {
            Some(cell) => {
                Err(Error::at(file, format_args!("it has no value for {name} {}. Add that row", shape.label(cell))))
            }
            None => Ok(Self {
                shape,
                cells: Arc::new(cells.into_iter().flatten().collect()),
                key: Key::new(0).with_name(name),
            }),
        }
    }

    pub fn value(shape: Shape, text: &str) -> Result<Value, String> {
        match Value::parse(text)? {
            Value::Uncertain(_) if shape.keys().contains(&"year") => {
                Err("a value that is given by year cannot be a distribution".into())
            }
            value => Ok(value),
        }
    }

    /// A cell's value in a draw, or its best guess. `draw` has the seed and the draw's number mixed in.
    pub fn get(&self, cell: usize, draw: Option<Key>) -> f64 {
        match (&self.cells[cell], draw) {
            (Value::Uncertain(distribution), Some(draw)) => {
                distribution.draw(draw.with_key(self.key).with(cell as u64))
            }
            (value, _) => value.best_guess(),
        }
    }
}

/// Those of these parameters that have a file in a folder.
pub async fn read_folder(folder: &str, known: &BTreeMap<&'static str, Shape>, stores: &Stores) -> Result<ParameterSet> {
    let files = io::find(stores, folder, known.keys().map(|name| format!("{name}.csv")).collect()).await?;
    read_files(&files, known).await
}

/// The same for some files, by their names.
pub async fn read_files(files: &BTreeMap<String, File>, known: &BTreeMap<&'static str, Shape>) -> Result<ParameterSet> {
    let mut set = ParameterSet::new();
    for (name, shape) in known {
        if let Some(file) = files.get(&format!("{name}.csv")) {
            set.insert(
                *name,
                Parameter::parse(name, *shape, &file.name, &encoding_rs::UTF_8.decode(&file.bytes().await?).0)?,
            );
        }
    }
    Ok(set)
}
