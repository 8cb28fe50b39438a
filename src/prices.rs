//! `--dollar-year`: the factor from one year's dollars to another's.

use std::collections::{BTreeMap, HashSet};
use std::sync::LazyLock;

use datafusion::arrow::array::{Array, ArrayRef};
use datafusion::arrow::datatypes::Schema;
use itertools::Itertools;
use regex::Regex;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::io::header::{self, Words};
use crate::io::read::whole::Whole;
use crate::io::read::{Decimal, Header, Sheet, cell_text, is_missing};
use crate::io::{self, Opener, blocking};
use crate::notes::Notes;

/// The GDP price deflator, as Hartin et al. (2023) use it to give FrEDI's results in 2020 dollars.
const BUILT_IN: [(i32, f64); 2] = [(2015, 104.691), (2020, 113.648)];
const BUILT_IN_NAME: &str = "the GDP deflator that Hartin et al. (2023) use";

const PERIODS: [&str; 7] = ["year", "observationdate", "date", "period", "quarter", "month", "time"];
/// The words of a header that holds changes in prices, and not their level. FRED adds the last six to a series' name.
const CHANGES: [&str; 10] = ["change", "growth", "inflation", "rate", "pch", "pc", "pca", "chg", "cch", "cca"];
/// No year of US prices since 1900 has moved by more than this factor.
const WILDEST_YEAR: f64 = 1.25;

/// What a model's dollars are multiplied by to be those of a year.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Conversion {
    pub year: i32,
    pub factor: f64,
}

/// The year whose dollars are wanted, and a price index.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Prices {
    year: i32,
    /// Absent for the built-in one.
    name: Option<String>,
    /// Each year's values: one, or one for each quarter or month.
    levels: BTreeMap<i32, Vec<f64>>,
}

impl Prices {
    pub async fn read(year: i32, source: Option<&str>, opener: &Opener) -> Result<Self> {
        let Some(source) = source else {
            return Ok(Self { year, name: None, levels: BUILT_IN.map(|(year, level)| (year, vec![level])).into() });
        };
        let file = io::list(&opener.stores, source).await?.into_iter().exactly_one();
        let file = file.map_err(|_| Error::at(io::shown(source), "--price-index takes one file"))?;
        let content = file.open().await?;
        let reading = opener.reading.clone();
        let has_periods = |schema: &Schema| header::find(schema, &PERIODS).is_some();
        let read =
            move || Whole::collect(Sheet::open(&file, content, Header::First, &has_periods, &reading)?, &reading);
        let table = blocking(read).await?;
        Ok(Self { year, levels: levels(&table)?, name: Some(table.name) })
    }

    fn level(&self, year: i32, from: i32) -> Result<f64> {
        let usual = self.levels.values().map(Vec::len).max().unwrap_or_default();
        let needs = format!("to turn {from} dollars into {} dollars", self.year);
        match (self.levels.get(&year), &self.name) {
            (Some(values), _) if values.len() == usual => Ok(values.iter().sum::<f64>() / usual as f64),
            (_, None) => Err(Error::Usage(format!(
                "--dollar-year needs --price-index {needs}: FRED's series GDPDEF as it is downloaded, or any table of years \
                 and values. Only the factor between 2015 and 2020 is built in"
            ))),
            (Some(values), Some(name)) => Err(Error::at(
                name,
                format_args!(
                    "{year} has only {} of its {usual} values, and its mean is needed {needs}. Add the rest, or choose a whole year",
                    values.len()
                ),
            )),
            (None, Some(name)) => {
                Err(Error::at(name, format_args!("it has no value for {year}, which is needed {needs}. Add that year")))
            }
        }
    }

    /// From the dollars of a year, which are those of `whose`.
    pub fn conversion(&self, from: i32, whose: &str, notes: &Notes) -> Result<Conversion> {
        let year = self.year;
        let factor = if from == year { 1.0 } else { self.level(year, from)? / self.level(from, from)? };
        let name = self.name.as_deref().unwrap_or(BUILT_IN_NAME);
        if factor.ln().abs() > WILDEST_YEAR.ln() * f64::from(year.abs_diff(from)) {
            let text = format!(
                "{name}: prices change {factor:.3}-fold from {from} to {year}. Check that it is an index of their level"
            );
            notes.warn_once(&text);
        }
        let text = match from == year {
            true => format!("{whose} is already in {year} dollars"),
            false => {
                format!("the {from} dollars of {whose} are multiplied by {factor:.6} to be {year} dollars, by {name}")
            }
        };
        notes.note_once(&text);
        Ok(Conversion { year, factor })
    }
}

/// The year of a period such as `2015`, `2015-04-01`, `2015 Q2` or `4/1/2015`.
fn year_of(period: &str) -> Option<i32> {
    static YEAR: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^([12]\d{3})(?:\D|$)|\D([12]\d{3})$").expect("it is valid"));
    YEAR.captures(period.trim())?.iter().skip(1).flatten().next()?.as_str().parse().ok()
}

/// The columns of the periods and of the index.
fn columns(table: &Whole) -> Result<(&ArrayRef, &ArrayRef)> {
    let batch = &table.rows.batch;
    let fault = |problem: String| Error::at(&table.name, problem);
    let name = |column: usize| batch.schema_ref().field(column).name();
    let periods = header::find(batch.schema_ref(), &PERIODS);
    let periods =
        periods.ok_or_else(|| fault("it needs a column named \"year\" or \"date\", and one of values".into()))?;
    let has_numbers = |column: &usize| {
        (0..batch.num_rows()).any(|row| number(table, batch.column(*column), row).is_ok_and(|value| value.is_some()))
    };
    // R and pandas write row numbers in a first column with no name.
    let is_named = |column: &usize| *column != periods && (*column > 0 || !name(0).is_empty());
    match (0..batch.num_columns()).filter(is_named).filter(has_numbers).collect_vec()[..] {
        [] => Err(fault("it has no column of numbers. Add the index's values".into())),
        [values] if Words::of(name(values)).has(&CHANGES) => {
            Err(fault(format!("\"{}\" holds changes in prices. Give an index of their level", name(values))))
        }
        [values] => Ok((batch.column(periods), batch.column(values))),
        ref several => Err(fault(format!(
            "it has several columns of numbers: {}. Keep one, or choose it with --price-index \"SELECT year, ... FROM 'FILE'\"",
            several.iter().map(|column| name(*column)).join(", ")
        ))),
    }
}

/// A cell's number, if it has one, or else its text.
fn number(table: &Whole, column: &ArrayRef, row: usize) -> Result<Option<f64>, String> {
    let text = cell_text(column, row);
    // FRED marks a gap with a full stop.
    if column.is_null(row) || is_missing(&text) || text.trim() == "." {
        return Ok(None);
    }
    let decimal = if column.data_type().is_numeric() { Decimal::Point } else { table.decimal };
    decimal.parse(&text).map(Some).ok_or_else(|| text.into_owned())
}

fn levels(table: &Whole) -> Result<BTreeMap<i32, Vec<f64>>> {
    let (periods, values) = columns(table)?;
    let mut levels = BTreeMap::<_, Vec<_>>::new();
    let mut seen = HashSet::new();
    for row in 0..periods.len() {
        let fault = |problem: String| Error::at(format_args!("{}, {}", table.name, table.rows.place(row)), problem);
        let period = cell_text(periods, row);
        let value = number(table, values, row).map_err(|text| fault(format!("\"{text}\" is not a number")))?;
        let Some(value) = value else { continue };
        let year = year_of(&period)
            .ok_or_else(|| fault(format!("\"{period}\" is not a year or a date, such as 2015-01-01")))?;
        if !(value > 0.0 && value.is_finite()) {
            return Err(fault(format!("the index is {value}, and must be above zero")));
        } else if !seen.insert(period.clone()) {
            return Err(fault(format!("{period} is repeated. Keep one row")));
        }
        levels.entry(year).or_default().push(value);
    }
    Ok(levels)
}

#[cfg(test)]
mod tests {
    use super::{Prices, year_of};
    use crate::notes::Notes;

    #[test]
    fn a_year_is_found_at_either_end_of_a_period() {
        for period in ["2015", " 2015.0", "2015-04-01", "2015Q2", "4/1/2015", "Apr 2015"] {
            assert_eq!(year_of(period), Some(2015), "{period}");
        }
        assert_eq!(["42005", "4/1/15", ""].map(year_of), [None; 3]);
    }

    #[test]
    fn a_year_is_the_mean_of_its_quarters_and_must_have_them_all() {
        let levels = [(2015, vec![99.0, 100.0, 100.0, 101.0]), (2016, vec![110.0; 4]), (2017, vec![120.0; 3])];
        let to = |year| Prices { year, name: Some("index".into()), levels: levels.clone().into() };
        assert_eq!(to(2016).conversion(2015, "a pack", &Notes::default()).unwrap().factor, 1.1);
        let error = to(2017).conversion(2015, "a pack", &Notes::default()).unwrap_err();
        assert!(error.to_string().contains("2017 has only 3 of its 4 values"));
    }
}
