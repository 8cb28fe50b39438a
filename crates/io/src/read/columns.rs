//! The columns of a user's table as numbers or labels, with faults that name the file and the line.

use std::fmt::Display;

use datafusion::arrow::array::{Array, AsArray, Float64Array, StringArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use itertools::Itertools;

use super::heading::Header;
use super::numbers::is_missing;
use super::rows::Reading;
use super::sheet::Sheet;
use super::whole::Whole;
use crate::header::find;
use crate::{File, Stores, blocking};
use bydegree_core::error::{At, Error, Result};

/// The table in each file of a source. In a workbook, it is the first sheet with a column of one of these names.
pub async fn tables(
    source: &str,
    keys: &'static [&'static str],
    stores: &Stores,
    reading: &Reading,
) -> Result<Vec<Whole>> {
    Ok(files_and_tables(source, keys, stores, reading).await?.into_iter().map(|(_, table)| table).collect())
}

/// As [`tables`], with the file of each. Empty parts of a larger table are passed over.
pub async fn files_and_tables(
    source: &str,
    keys: &'static [&'static str],
    stores: &Stores,
    reading: &Reading,
) -> Result<Vec<(File, Whole)>> {
    let mut tables = Vec::new();
    for file in crate::list(stores, source).await? {
        let content = file.open().await?;
        let reading = reading.clone();
        let read = move || {
            let sheet = Sheet::open(&file, content, Header::First, &|schema| find(schema, keys).is_some(), &reading)?;
            let table = Whole::collect(sheet, &reading)?;
            Ok(if table.is_empty() && file.is_part() { None } else { Some((file, table.checked()?)) })
        };
        tables.extend(blocking(read).await?);
    }
    if tables.is_empty() {
        return Err(Error::at(crate::redact(source), "its files have no rows"));
    }
    Ok(tables)
}

impl Whole {
    /// The table, if it has rows and no two columns of one name.
    pub fn checked(self) -> Result<Self> {
        if let Some(name) = self.headers().filter(|name| !name.is_empty()).duplicates().next() {
            return Err(Error::at(&self.name, format_args!("two columns are named \"{name}\". Remove one")));
        } else if self.is_empty() {
            return Err(Error::at(&self.name, "it has a header, but no rows"));
        }
        Ok(self)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn len(&self) -> usize {
        self.rows.batch.num_rows()
    }

    pub fn headers(&self) -> impl Iterator<Item = &str> + Clone {
        self.rows.batch.schema_ref().fields().iter().map(|field| field.name().as_str())
    }

    pub fn header(&self, column: usize) -> &str {
        self.rows.batch.schema_ref().field(column).name()
    }

    pub fn find(&self, names: &[&str]) -> Option<usize> {
        find(self.rows.batch.schema_ref(), names)
    }

    /// As [`Whole::find`]. `usual` is the name to suggest.
    pub fn require(&self, usual: &str, names: &[&str]) -> Result<usize> {
        self.find(names).ok_or_else(|| self.lacks(usual))
    }

    pub fn lacks(&self, wanted: &str) -> Error {
        let shown = self.headers().take(30).join(", ");
        Error::at(&self.name, format_args!("it needs a column named {wanted}. Its columns are: {shown}"))
    }

    pub fn fault(&self, row: usize, problem: impl Display) -> Error {
        Error::at(format_args!("{}, {}", self.name, self.rows.place(row)), problem)
    }

    /// A column's numbers, which may be infinite or NaN. A missing one is null.
    pub fn numbers(&self, column: usize) -> Result<Float64Array> {
        let given = self.rows.batch.column(column);
        let header = self.header(column);
        if given.data_type().is_numeric() || given.data_type().is_null() {
            return Ok(cast(given, &DataType::Float64)?.as_primitive::<Float64Type>().clone());
        }
        let number = |(row, cell): (usize, Option<&str>)| {
            let fault = |cell| self.fault(row, format_args!("{header} is \"{cell}\", not a number"));
            cell.filter(|cell| !is_missing(cell))
                .map(|cell| self.decimal.parse(cell).ok_or_else(|| fault(cell)))
                .transpose()
        };
        self.labels(column)?.iter().enumerate().map(number).collect()
    }

    /// A column's whole years.
    pub fn years(&self, column: usize) -> Result<Vec<Option<i32>>> {
        let year = |(row, year): (usize, Option<f64>)| match year {
            Some(year) if year.fract() != 0.0 || !(0.0..=9999.0).contains(&year) => Err(self
                .fault(row, format_args!("{} is {year}, but must be a whole year, such as 2050", self.header(column)))),
            _ => Ok(year.map(|year| year as i32)),
        };
        self.numbers(column)?.iter().enumerate().map(year).collect()
    }

    /// A column as text. A whole number has no decimal point.
    pub fn labels(&self, column: usize) -> Result<StringArray> {
        let given = self.rows.batch.column(column);
        if given.data_type().is_floating() {
            return Ok(self.numbers(column)?.iter().map(|number| number.map(|number| number.to_string())).collect());
        }
        let place = format!("{}: column \"{}\"", self.name, self.header(column));
        Ok(cast(given, &DataType::Utf8).at(place)?.as_string::<i32>().clone())
    }
}
