//! Population by county and year: the ICLUS workbook, a table with a column for each year, or a long one.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::census::{code, place_of};
use crate::models::host::Host;
use bydegree_core::error::{Error, Result};
use bydegree_io::header::bare;
use bydegree_io::read::columns;
use bydegree_io::read::whole::Whole;
use bydegree_io::redact;
use bydegree_pack::FIRST_YEAR;

const COUNTY_NAMES: &[&str] = &["geoid10", "countyfips", "fips", "geoid", "county"];
/// Two counties of 2010 that have since been renamed or merged. EPA's module leaves them out of ICLUS.
const FORMER_COUNTIES: [u64; 2] = [46_113, 51_515];

#[derive(Debug)]
pub struct Counties {
    pub years: Vec<i32>,
    /// By code: a population for each year.
    pub pops: BTreeMap<u64, Vec<f64>>,
}

/// The year of a column such as `TOTPOP10`, `SSP2_NOCC_2015` or `2015`.
fn year_of(header: &str) -> Option<i32> {
    let header = bare(header);
    let last = header.get(header.len().checked_sub(4)?..)?.parse().ok();
    if header == "totpop10" { Some(2010) } else { last.filter(|year| (1900..=2300).contains(year)) }
}

fn add(table: &Whole, pops: &mut BTreeMap<(u64, i32), f64>) -> Result<()> {
    let labels = table.labels(table.require("county", COUNTY_NAMES)?)?;
    let columns = match table.find(&["year"]) {
        Some(year) => vec![(table.require("pop", &["pop", "population", "countypop"])?, table.years(year)?)],
        None => table
            .headers()
            .enumerate()
            .filter_map(|(column, header)| Some((column, vec![Some(year_of(header)?); table.len()])))
            .collect(),
    };
    if columns.is_empty() {
        return Err(table.lacks("year, or one for each year"));
    }
    let is_iclus = table.find(&["totpop10"]).is_some();
    for (column, years) in columns {
        for (row, (pop, label)) in table.numbers(column)?.iter().zip(&labels).enumerate() {
            let label = label.unwrap_or_default();
            if label.eq_ignore_ascii_case("total") {
                continue;
            }
            let county = code(label, 4..=5)
                .ok_or_else(|| table.fault(row, format_args!("\"{label}\" is no county code, which has 5 digits")))?;
            let (Some(year), Some(pop)) = (years[row], pop.filter(|pop| pop.is_finite() && *pop >= 0.0)) else {
                let problem =
                    format_args!("the population in column {} must be a number, zero or more", table.header(column));
                return Err(if years[row].is_none() {
                    table.fault(row, "the year is missing")
                } else {
                    table.fault(row, problem)
                });
            };
            if !(is_iclus && FORMER_COUNTIES.contains(&county)) && pops.insert((county, year), pop).is_some() {
                return Err(
                    table.fault(row, format_args!("county {county:05} has two populations for {year}. Keep one"))
                );
            }
        }
    }
    Ok(())
}

pub async fn read(source: &str, last_year: i32, host: &Host<'_>) -> Result<Counties> {
    let mut all = BTreeMap::new();
    for table in columns::tables(source, COUNTY_NAMES, &host.opener.stores, &host.opener.reading).await? {
        add(&table, &mut all)?;
    }
    all.retain(|(county, year), _| place_of(*county).is_some() && (FIRST_YEAR..=last_year).contains(year));
    let years = all.keys().map(|(_, year)| *year).collect::<BTreeSet<_>>().into_iter().collect_vec();
    if years.is_empty() {
        return Err(Error::at(
            redact(source),
            format_args!("it has no county of the contiguous US in the years {FIRST_YEAR} to {last_year}"),
        ));
    }
    let pops_of = |county: u64| {
        let missing = |year| {
            Error::at(
                redact(source),
                format_args!("county {county:05} has no population for {year}. Every county needs the same years"),
            )
        };
        let pops = years.iter().map(|year| all.get(&(county, *year)).copied().ok_or_else(|| missing(year)));
        Ok((county, pops.collect::<Result<_>>()?))
    };
    let pops = all.keys().map(|(county, _)| *county).dedup().map(pops_of).collect::<Result<_>>()?;
    Ok(Counties { years, pops })
}

impl Counties {
    /// Drops the years after the last of a run.
    pub fn end_in(&mut self, last_year: i32) -> Result<()> {
        self.years.retain(|year| *year <= last_year);
        self.pops.values_mut().for_each(|pops| pops.truncate(self.years.len()));
        let problem =
            format!("the scenarios end in {last_year}, before the county population begins. --extend carries them on");
        bydegree_core::error::require(!self.years.is_empty(), problem)
    }

    /// Each region, in order of name, with its population in each year.
    pub fn by_region(&self) -> BTreeMap<&'static str, Vec<f64>> {
        let mut regions = BTreeMap::new();
        for ((_, region), pops) in self.pops.iter().filter_map(|(county, pops)| Some((place_of(*county)?, pops))) {
            let sums = regions.entry(region).or_insert_with(|| vec![0.0; pops.len()]);
            sums.iter_mut().zip(pops).for_each(|(sum, pop)| *sum += pop);
        }
        regions
    }
}
