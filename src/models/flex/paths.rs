//! Warming or income by year, and if the file has them by scenario and by region.

use std::cell::RefCell;

use datafusion::arrow::array::StringArray;
use foldhash::HashMap;
use itertools::Itertools;

use super::labels::Labels;
use crate::models::host::Host;
use bydegree_core::error::{Error, Result};
use bydegree_io::header::bare;
use bydegree_io::read::columns;
use bydegree_io::read::whole::Whole;
use bydegree_io::{File, parts, redact};
use bydegree_pack::Timeline;

const YEAR_NAMES: &[&str] = &["year", "yearcenter"];
const REGION_NAMES: &[&str] = &["region", "hierid", "iso", "iso3", "country"];
const SCENARIO_NAMES: &[&str] = &["scenario", "trial", "run"];
const TEMP_NAMES: &[&str] =
    &["t", "temp", "tempc", "tempglobalc", "tempcglobal", "temperature", "warming", "gmst", "gsat", "tt", "ttused"];
const LOG_INCOME_NAMES: &[&str] = &["logincome", "lnincome", "loggdppc", "lngdppc", "lgdp", "lgdpdiff"];
const INCOME_NAMES: &[&str] = &["income", "gdppc", "gdppercap", "gdppercapita", "incomepercapita", "incomeperperson"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Temp,
    /// Held as its logarithm.
    Income,
}

#[derive(Debug, Default)]
pub struct Paths {
    pub name: String,
    /// Empty if all scenarios, or all regions, share the paths.
    pub scenarios: Labels,
    pub regions: Labels,
    timelines: HashMap<(u32, u32), Timeline>,
}

/// The column of values, and whether to take their logarithm. A lone column of any other name will do.
fn value_column(table: &Whole, quantity: Quantity, keys: &[Option<usize>]) -> Result<(usize, bool)> {
    let spare = (0..table.headers().count())
        .filter(|column| !keys.contains(&Some(*column)) && !table.header(*column).is_empty())
        .exactly_one()
        .ok();
    let is_other = |column: &usize, names: &[&[&str]]| names.concat().contains(&&*bare(table.header(*column)));
    if quantity == Quantity::Temp {
        let spare = spare.filter(|column| !is_other(column, &[LOG_INCOME_NAMES, INCOME_NAMES]));
        return table
            .find(TEMP_NAMES)
            .or(spare)
            .map(|column| (column, false))
            .ok_or_else(|| table.lacks("T or temp_c"));
    }
    let column = table
        .find(LOG_INCOME_NAMES)
        .or(table.find(INCOME_NAMES))
        .or(spare.filter(|column| !is_other(column, &[TEMP_NAMES])));
    let column = column.ok_or_else(|| table.lacks("income or log_income"))?;
    Ok((column, !["log", "ln", "lgdp"].iter().any(|start| table.header(column).to_lowercase().starts_with(start))))
}

/// The scenario that each file stands for, unless they have a column for it.
fn file_ids(read: &[(File, Whole)], host: &Host) -> Result<Vec<Option<String>>> {
    if read.iter().any(|(_, table)| table.find(SCENARIO_NAMES).is_some()) {
        return Ok(vec![None; read.len()]);
    }
    let regions = RefCell::new(Labels::default());
    let points = |index: usize| {
        let table = &read[index].1;
        let labels = table.find(REGION_NAMES).map(|column| table.labels(column)).transpose()?;
        let region = |row| labels.as_ref().map_or(0, |labels| regions.borrow_mut().add(labels.value(row)));
        let years = table.years(table.require("year", YEAR_NAMES)?)?;
        Ok(years.into_iter().enumerate().filter_map(|(row, year)| Some((region(row), year?))).collect())
    };
    parts::scenario_ids(&read.iter().map(|(file, _)| file).collect_vec(), points, host.notes())
}

impl Paths {
    /// `id` is the scenario of a table that has no column for it.
    fn add(&mut self, table: &Whole, id: Option<String>, quantity: Quantity) -> Result<()> {
        let keys = [Some(table.require("year", YEAR_NAMES)?), table.find(SCENARIO_NAMES), table.find(REGION_NAMES)];
        let (column, needs_log) = value_column(table, quantity, &keys)?;
        let labels = |key: Option<usize>| key.map(|column| table.labels(column)).transpose();
        let years = table.years(table.require("year", YEAR_NAMES)?)?;
        let scenarios = labels(keys[1])?;
        let regions = labels(keys[2])?;
        let scenarios = scenarios.or(id.map(|id| StringArray::from(vec![id.as_str(); table.len()])));
        if !self.timelines.is_empty()
            && (scenarios.is_none(), regions.is_none())
                != (self.scenarios.names.is_empty(), self.regions.names.is_empty())
        {
            return Err(Error::at(&table.name, "its columns differ from those of the other files"));
        }
        let mut scenarios = scenarios.as_ref().map(|labels| labels.iter());
        let mut regions = regions.as_ref().map(|labels| labels.iter());
        for (row, (year, value)) in years.into_iter().zip(&table.numbers(column)?).enumerate() {
            let scenario =
                scenarios.as_mut().map_or(Some(0), |labels| Some(self.scenarios.add(labels.next().flatten()?)));
            let region = regions.as_mut().map_or(Some(0), |labels| Some(self.regions.add(labels.next().flatten()?)));
            let value = value.map(|value| if needs_log { value.ln() } else { value }).filter(|value| value.is_finite());
            let (Some(year), Some(key), Some(value)) = (year, scenario.zip(region), value) else {
                let wanted = if needs_log { "a number above zero" } else { "a number" };
                return Err(table.fault(
                    row,
                    format_args!("every row needs its year and labels, and {wanted} for {}", table.header(column)),
                ));
            };
            let timeline = self.timelines.entry(key).or_default();
            if !timeline.insert(year, value) && timeline.at(year) != value {
                return Err(table.fault(row, format_args!("year {year} has a second value. Keep one, or tell them apart with a column named scenario or region")));
            }
        }
        Ok(())
    }

    pub async fn read(source: &str, quantity: Quantity, host: &Host<'_>) -> Result<Self> {
        let mut paths = Self { name: redact(source), ..Self::default() };
        let read = columns::files_and_tables(source, YEAR_NAMES, &host.opener.stores, &host.opener.reading).await?;
        for ((_, table), id) in read.iter().zip(file_ids(&read, host)?) {
            paths.add(table, id, quantity)?;
        }
        Ok(paths)
    }

    pub fn get(&self, scenario: &str, region: &str) -> Option<&Timeline> {
        let number = |labels: &Labels, name| if labels.names.is_empty() { Some(0) } else { labels.find(name) };
        self.timelines.get(&(number(&self.scenarios, scenario)?, number(&self.regions, region)?))
    }

    /// Every year that any path has.
    pub fn years(&self) -> Vec<i32> {
        self.timelines
            .values()
            .flat_map(|timeline| &timeline.years)
            .copied()
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}
