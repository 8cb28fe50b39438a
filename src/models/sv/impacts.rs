//! An impact table: for each tract or block group, the impact per person at each level of a driver.

use std::collections::HashMap;

use itertools::Itertools;

use super::census::{CODE_NAMES, Level, codes};
use super::counties::Counties;
use crate::models::host::Host;
use bydegree_core::error::{Error, Result};
use bydegree_io::read::columns;
use bydegree_io::read::whole::Whole;
use bydegree_io::{Stores, redact};
use bydegree_pack::MAIN;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Driver {
    Temperature,
    SeaLevel,
}

impl Driver {
    /// As EPA's R package labels it.
    pub fn unit(self) -> &'static str {
        ["degrees Celsius", "cm"][self as usize]
    }
}

#[derive(Debug)]
pub struct Variant {
    pub label: String,
    pub source: String,
    pub driver: Driver,
    pub level: Level,
    /// In rising order, and above zero.
    pub heights: Vec<f64>,
    /// By code: a rate at each height, which is NaN where the table has no number.
    pub rates: HashMap<u64, Vec<f64>>,
}

/// The level in a header such as `deg1.5` or `25cm`. R puts an X before the second kind.
fn height_of(header: &str) -> Option<(Driver, f64)> {
    let header = header.to_lowercase().replace([' ', '_'], "").replace(',', ".");
    let degrees =
        ["degc", "deg", "°c", "c"].iter().find_map(|unit| header.strip_prefix(unit).or(header.strip_suffix(unit)));
    let (driver, number) = match header.strip_suffix("cm").or(header.strip_prefix("cm")) {
        Some(number) => (Driver::SeaLevel, number),
        None => (Driver::Temperature, degrees?),
    };
    Some((driver, number.trim_start_matches('x').parse().ok().filter(|height: &f64| height.is_finite())?))
}

/// The driver, and each height with its column.
fn heights(table: &Whole, host: &Host) -> Result<(Driver, Vec<(f64, usize)>)> {
    let mut found =
        table.headers().enumerate().filter_map(|(column, header)| Some((height_of(header)?, column))).collect_vec();
    found.sort_by(|a, b| a.0.1.total_cmp(&b.0.1));
    let Ok(driver) = found.iter().map(|((driver, _), _)| *driver).all_equal_value() else {
        return Err(table.lacks("for each level of one driver, as in deg1.0, deg1.5 or 25cm, 50cm"));
    };
    if found[0].0.1 <= 0.0 || found.iter().tuple_windows().any(|(a, b)| a.0 == b.0) {
        return Err(Error::at(
            &table.name,
            "its levels must be above zero, once each. Every curve starts from no impact at zero",
        ));
    }
    let is_used =
        |column: &usize| Some(*column) == table.find(CODE_NAMES) || found.iter().any(|(_, other)| other == column);
    let unused = (0..table.headers().count())
        .filter(|column| !is_used(column))
        .map(|column| table.header(column))
        .filter(|name| !name.is_empty())
        .join(", ");
    if !unused.is_empty() {
        host.notes().warn(&format!("unused {}", table.name), || {
            format!("{}: these columns name no level, and were not read: {unused}", table.name)
        });
    }
    Ok((driver, found.into_iter().map(|((_, height), column)| (height, column)).collect()))
}

/// The label and source in `[VARIANT=]SOURCE`. Of several tables, one with no label is called by its file's name.
fn labelled<'a>(given: &'a str, is_alone: bool, stores: &Stores) -> (String, &'a str) {
    let is_whole =
        |label: &str| label.contains("://") || stores.named(given).is_some() || std::path::Path::new(given).exists();
    let stem = || std::path::Path::new(&redact(given)).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    given
        .split_once('=')
        .filter(|(label, _)| !is_whole(label))
        .map_or_else(|| (if is_alone { MAIN.into() } else { stem() }, given), |(label, source)| (label.into(), source))
}

async fn read_one((label, source): (String, &str), counties: &Counties, host: &Host<'_>) -> Result<Variant> {
    let mut whole: Option<Variant> = None;
    for table in columns::tables(source, CODE_NAMES, &host.opener.stores, &host.opener.reading).await? {
        let column = table.require("tract or block_group", CODE_NAMES)?;
        let (driver, found) = heights(&table, host)?;
        let codes = codes(&table, column)?;
        let heights = found.iter().map(|(height, _)| *height).collect_vec();
        let level = Level::of(&codes, table.header(column), |county| counties.pops.contains_key(&county));
        let label = label.clone();
        let source = redact(source);
        let variant = whole.get_or_insert(Variant {
            label,
            source,
            driver,
            level,
            heights: heights.clone(),
            rates: HashMap::new(),
        });
        if (variant.driver, variant.level, &variant.heights) != (driver, level, &heights) {
            return Err(Error::at(
                &table.name,
                "its columns differ from those of the other files. Give it as a variant of its own",
            ));
        }
        let columns: Vec<_> = found.iter().map(|(_, column)| table.numbers(*column)).try_collect()?;
        let mut cells = columns.iter().map(|column| column.iter()).collect_vec();
        for (row, code) in codes.into_iter().enumerate() {
            let rates = cells
                .iter_mut()
                .map(|cells| cells.next().flatten().filter(|rate| rate.is_finite()).unwrap_or(f64::NAN));
            if variant.rates.insert(code, rates.collect()).is_some() {
                return Err(
                    table.fault(row, format_args!("{} {} is repeated. Keep one row", level.noun(), level.label(code)))
                );
            }
        }
    }
    whole.ok_or_else(|| Error::at(redact(source), "it has no table"))
}

pub async fn read(given: &[String], counties: &Counties, host: &Host<'_>) -> Result<Vec<Variant>> {
    let mut variants: Vec<Variant> = Vec::new();
    for table in given {
        let variant = read_one(labelled(table, given.len() == 1, &host.opener.stores), counties, host).await?;
        if variants.iter().any(|other| other.label == variant.label) {
            return Err(Error::Usage(format!(
                "two impact tables have the label \"{}\". Name each, as in VARIANT=SOURCE",
                variant.label
            )));
        } else if let Some(first) = variants.first().filter(|first| first.driver != variant.driver) {
            return Err(Error::at(
                &variant.source,
                format_args!("its driver is not that of {}. Run one sector at a time", first.source),
            ));
        }
        variants.push(variant);
    }
    Ok(variants)
}
