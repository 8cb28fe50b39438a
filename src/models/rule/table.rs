//! Reads a table of the social cost of a tonne, by gas, year and discount rate.
//!
//! It has either a column for each rate, as EPA's does, or the columns `rate` and `cost_per_tonne`.

use std::collections::HashSet;

use datafusion::arrow::array::Array;
use itertools::Itertools;

use crate::models::fair;
use bydegree_core::error::{Error, Result};
use bydegree_io::header::bare;
use bydegree_io::read::whole::Whole;

pub const GAS: &[&str] = &["gas", "ghg", "species", "pollutant"];
const YEAR: &[&str] = &["year", "emissionyear", "emissionsyear", "yearofemission", "pulseyear"];
const RATE: &[&str] = &["rate", "discountrate"];
const COST: &[&str] = &["costpertonne", "cost", "socialcost", "scghg", "value"];
const DOLLAR_YEAR: &[&str] = &["dollaryear"];
const REMARKS: &[&str] = &["note", "notes", "source", "sources", "comment", "comments", "remark", "remarks"];

/// A rate above this with no % sign may be meant as a percentage.
const HIGHEST_FRACTION: f64 = 0.2;

#[derive(Debug, Clone)]
pub struct Cost {
    pub gas: String,
    pub year: i32,
    pub rate: f64,
    pub dollars: f64,
}

/// The rate in a header or a cell, such as `2.5% Ramsey`, `2,5 %` or `0.025`.
fn rate_in(text: &str) -> Option<f64> {
    let Some((before, _)) = text.split_once('%') else {
        return text.trim().replace(',', ".").parse().ok().filter(|rate| (0.0..=HIGHEST_FRACTION).contains(rate));
    };
    let digits = before.trim_end().rsplit(|c: char| !c.is_ascii_digit() && !".,-".contains(c)).next()?;
    format!("{}e-2", digits.replace(',', ".")).parse().ok().filter(|rate| (0.0..1.0).contains(rate))
}

/// Each column of costs, with its rate if its header gives one.
fn cost_columns(table: &Whole) -> Result<Vec<(usize, Option<f64>)>> {
    let keys = [GAS, YEAR, RATE, DOLLAR_YEAR].map(|names| table.find(names));
    let others = table.headers().enumerate().filter(|(column, header)| {
        !keys.contains(&Some(*column)) && !header.is_empty() && !REMARKS.contains(&&*bare(header))
    });
    let (columns, unknown): (Vec<_>, Vec<_>) =
        others.map(|(column, header)| (column, rate_in(header))).partition(|(column, rate)| {
            if table.find(RATE).is_some() { table.find(COST) == Some(*column) } else { rate.is_some() }
        });
    let advice = "Give a column for each rate, with a header such as 2%, or the columns rate and cost_per_tonne";
    if columns.is_empty() {
        return Err(Error::at(&table.name, format_args!("it has no costs by discount rate. {advice}")));
    } else if let Some((column, _)) = unknown.first() {
        let header = table.header(*column);
        let problem = format_args!(
            "its column \"{header}\" is not known, and may change what a cost means. Remove it. Costs are in dollars a tonne of the gas"
        );
        return Err(Error::at(&table.name, problem));
    }
    Ok(columns)
}

/// Its costs. An empty cell is no cost, and is left out.
pub fn costs(table: &Whole) -> Result<Vec<Cost>> {
    let gases = table.labels(table.require("gas", GAS)?)?;
    let years = table.years(table.require("year", YEAR)?)?;
    let rates = table.find(RATE).map(|column| table.labels(column)).transpose()?;
    let known = fair::gases();
    let (mut costs, mut seen) = (Vec::new(), HashSet::new());
    for (column, own_rate) in cost_columns(table)? {
        for (row, dollars) in table.numbers(column)?.iter().enumerate().filter_map(|(row, cost)| Some((row, cost?))) {
            let (Some(year), true) = (years[row], gases.is_valid(row) && dollars.is_finite()) else {
                return Err(table.fault(row, "it needs a gas, a year and a cost that is a number"));
            };
            let label = gases.value(row).trim();
            let gas = known.find(&bare(label)).map_or(label, |gas| known.name(gas)).to_owned();
            let text = rates.as_ref().map_or("", |rates| rates.value(row));
            let unclear = || table.fault(row, format_args!("the rate is \"{text}\". Write 0.02, or 2%"));
            let rate = own_rate.or_else(|| rate_in(text)).ok_or_else(unclear)?;
            if !seen.insert((gas.clone(), year, rate.to_bits())) {
                return Err(
                    table.fault(row, format_args!("{gas} in {year} has two costs at the rate {rate}. Keep one"))
                );
            }
            costs.push(Cost { gas, year, rate, dollars });
        }
    }
    Ok(costs)
}

/// The year of its dollars. `given` is that of the flag.
pub fn dollar_year(table: &Whole, given: Option<i32>) -> Result<i32> {
    let own = table.find(DOLLAR_YEAR).map(|column| table.years(column)).transpose()?.unwrap_or_default();
    match own.into_iter().flatten().chain(given).unique().collect_vec()[..] {
        [year] => Ok(year),
        [] => Err(Error::at(
            &table.name,
            "it does not say which year's dollars it is in. Add a column dollar_year, or pass --social-cost-dollar-year",
        )),
        [one, other, ..] => Err(Error::at(
            &table.name,
            format_args!("its dollars are given as those of both {one} and {other}. Keep one year"),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::rate_in;

    #[test]
    fn a_rate_is_a_percentage_or_a_small_fraction() {
        let rates = ["2.5% Ramsey", "Ramsey 2,5 %", "0.025", "2.5", "-2%", "2020"].map(rate_in);
        assert_eq!(rates, [Some(0.025), Some(0.025), Some(0.025), None, None, None]);
    }
}
