//! Which columns of a table of emissions hold what.
//!
//! ```text
//! Scenario,Variable,Unit,2020,2030     years across, as the IAMC has them
//! scenario,year,gas,value,unit         long
//! scenario,year,CO2 (Gt),CH4 (Mt)      wide, by gas
//! ```

use itertools::Itertools;

use super::gases::{Gases, Name, unit_of_values};
use crate::error::{Error, Result, did_you_mean};
use crate::io::header::{self, Words};
use crate::io::read::whole::Whole;
use crate::io::read::{Decimal, Pick, cell_text, is_gap};
use crate::scenario::{headers, years};

const GAS: &[&str] =
    &["variable", "variablename", "gas", "gases", "species", "specie", "pollutant", "substance", "compound"];
const AREA: &[&str] = &["region", "regionname", "entity", "area"];
/// The scenario comes first, wherever it is.
const PATHWAY: &[&str] = &["pathway", "scenario", "scenarioname", "scenarioid"];

/// A column of values.
#[derive(Debug)]
pub struct Values {
    pub column: usize,
    /// What its header says of them.
    pub year: Option<i32>,
    pub gas: Option<String>,
    pub unit: Option<String>,
}

#[derive(Debug)]
pub struct Layout {
    pub year: Option<usize>,
    pub gas: Option<usize>,
    pub unit: Option<usize>,
    pub area: Option<usize>,
    pub values: Vec<Values>,
    /// The other columns that may tell series apart.
    pub keys: Vec<usize>,
    /// Each column that is picked on, with the pick's position.
    pub picks: Vec<(usize, usize)>,
}

pub fn names_pathway(header: &str) -> bool {
    Words::of(header).is(PATHWAY)
}

fn filled(table: &Whole, column: usize) -> impl Iterator<Item = String> {
    let cells = (0..table.len()).map(move |row| cell_text(table.rows.batch.column(column), row).into_owned());
    cells.filter(|cell| !is_gap(cell)).take(200)
}

fn has_numbers(table: &Whole, column: usize) -> bool {
    filled(table, column).any(|cell| Decimal::is_number(&cell))
}

/// Whether a column of numbers, which is not named as a key is, lies after or just before the columns of years.
fn is_damaged_year(table: &Whole, column: usize, earlier: &[Values]) -> bool {
    let header = table.header(column);
    let begins_years = header.starts_with(|first: char| first.is_ascii_digit())
        && column + 1 < table.rows.batch.num_columns()
        && years::of_text(table.header(column + 1)).is_some();
    (begins_years || !earlier.is_empty()) && !headers::is_key_name(header) && has_numbers(table, column)
}

impl Layout {
    /// `flag` is the input's, such as `--emissions`.
    pub fn of(table: &Whole, gases: &Gases, picks: &[Pick], flag: &str) -> Result<Self> {
        let columns = || 0..table.rows.batch.num_columns();
        let year_of = |column: usize| years::of_text(table.header(column));
        let names_gases =
            |column: &usize| filled(table, *column).any(|cell| matches!(gases.read(&cell), Name::Gas(..)));
        let year = table.find(headers::YEAR);
        let gas = table.find(GAS).or_else(|| {
            columns()
                .filter(|column| !headers::is_key_name(table.header(*column)))
                .find(|column| table.find(headers::UNIT) != Some(*column) && names_gases(column))
        });
        let mut layout = Self {
            year,
            gas,
            unit: table.find(headers::UNIT),
            area: table.find(AREA).or_else(|| table.find(headers::COUNTRY)),
            values: Vec::new(),
            keys: Vec::new(),
            picks: Vec::new(),
        };
        layout.picks = layout.picked_columns(table, picks, flag)?;
        let named = [layout.year, layout.gas, layout.unit, layout.area];
        for column in columns().filter(|column| !named.contains(&Some(*column))) {
            let header = table.header(column);
            let words = Words::of(header);
            let values = |year, gas, unit| Values { column, year, gas, unit };
            let has_lost_its_year =
                year.is_none() && header.is_empty() && is_damaged_year(table, column, &layout.values);
            if words.is(headers::INDEX) && !has_lost_its_year || words.is(headers::REMARK) {
                continue;
            } else if words.is(headers::FINER) {
                return Err(Error::at(
                    &table.name,
                    format_args!("it has a column \"{header}\", but emissions are by year. Sum each year's"),
                ));
            } else if year.is_none() && year_of(column).is_some() {
                layout.values.push(values(year_of(column), None, None));
            } else if year.is_none() && is_damaged_year(table, column, &layout.values) {
                let problem = format_args!(
                    "column {} has numbers among the years, but its header \"{header}\" is no year. Mend the header, or remove the column",
                    column + 1
                );
                return Err(Error::at(&table.name, problem));
            } else if year.is_none()
                || headers::is_key_name(header)
                || !has_numbers(table, column) && gases.read(header) == Name::Unknown
            {
                layout.keys.push(column);
            } else if gas.is_some() {
                layout.values.push(values(None, None, unit_of_values(header)));
            } else {
                layout.values.push(values(None, Some(header.to_owned()), None));
            }
        }
        layout.keep_picked_values(table, picks, flag)?;
        layout.check(table, flag).map(|()| layout)
    }

    fn picked_columns(&self, table: &Whole, picks: &[Pick], flag: &str) -> Result<Vec<(usize, usize)>> {
        let of_rows = picks.iter().enumerate().filter(|(_, pick)| !pick.is_of("column") && !pick.is_of("sheet"));
        let find = |(position, pick): (usize, &Pick)| {
            let column =
                header::named(table.rows.batch.schema_ref(), &pick.key).or(self.gas.filter(|_| pick.is_of("variable")));
            let hint = || did_you_mean(&pick.key, table.headers());
            let fault = || {
                Error::at(
                    &table.name,
                    format_args!("{flag}-pick names \"{}\", but there is no such column.{}", pick.key, hint()),
                )
            };
            Ok((column.ok_or_else(fault)?, position))
        };
        of_rows.map(find).collect()
    }

    fn keep_picked_values(&mut self, table: &Whole, picks: &[Pick], flag: &str) -> Result<()> {
        let Some(pick) = picks.iter().find(|pick| pick.is_of("column")) else { return Ok(()) };
        let headers = self.values.iter().map(|values| table.header(values.column)).collect_vec();
        if let Some(lost) =
            (0..pick.values.len()).find(|value| headers.iter().all(|header| pick.position(header) != Some(*value)))
        {
            let problem = format_args!(
                "{flag}-pick names the column \"{}\", but those with values are: {}",
                pick.values[lost],
                headers.join(", ")
            );
            return Err(Error::at(&table.name, problem));
        }
        self.values.retain(|values| pick.position(table.header(values.column)).is_some());
        Ok(())
    }

    fn check(&self, table: &Whole, flag: &str) -> Result<()> {
        match (self.year, self.gas, &self.values[..]) {
            (None, _, []) => Err(table.lacks("year, or a column for each year")),
            (None, None, _) => Err(table.lacks("gas or variable")),
            (Some(_), _, []) => Err(table.lacks("value, or a column for each gas")),
            (Some(_), Some(_), several @ [first, _, ..]) => {
                let headers = several.iter().map(|values| table.header(values.column)).join(", ");
                let problem = format_args!(
                    "several columns could be the emissions: {headers}. To choose, add for example: {flag}-pick 'column={}'",
                    table.header(first.column)
                );
                Err(Error::at(&table.name, problem))
            }
            _ => Ok(()),
        }
    }
}
