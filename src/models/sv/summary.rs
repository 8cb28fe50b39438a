//! Summaries of the social vulnerability module.

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::{Int32Type, Int64Type};
use itertools::Itertools;

use crate::session::Session;
use bydegree_core::error::{Error, Result};
use bydegree_core::sync::lock;
use bydegree_sql::quoted;

/// A condition on a column, once it is known that some row meets it.
async fn one_of(session: &Session, (column, table): (&str, &str), given: &str) -> Result<String> {
    let rows = session.rows(&format!("SELECT DISTINCT arrow_cast({column}, 'Utf8') FROM {table} ORDER BY 1")).await?;
    let known = rows.column(0).as_string::<i32>().iter().flatten().collect_vec();
    let unknown =
        || Error::Usage(format!("there is no {column} \"{given}\". There are: {}", known.iter().take(12).join(", ")));
    known.iter().find(|name| name.eq_ignore_ascii_case(given)).map(|name| quoted(name)).ok_or_else(unknown)
}

/// The rows of one place: impacts and rates, or with a reference scenario what the others avoid of them.
pub async fn source(session: &Session, region: Option<&str>, reference: Option<&str>) -> Result<String> {
    let mut conditions = Vec::new();
    let scale = if region.is_some() { "regional" } else { "national" };
    if let Some(region) = region {
        conditions.push(format!("region = {}", one_of(session, ("region", "sv.county_population"), region).await?));
    }
    let Some(reference) = reference else {
        return Ok(format!(
            "SELECT * FROM sv.{scale}_results{}",
            conditions.iter().map(|condition| format!(" WHERE {condition}")).join("")
        ));
    };
    let fault = session.model("sv").and_then(|sv| lock(&sv.faults).get("national_avoided").cloned());
    fault.map(|fault| session.notes().stop(fault)).transpose()?;
    conditions
        .push(format!("CAST(reference AS TEXT) = {}", one_of(session, ("scenario", "sv.drivers"), reference).await?));
    Ok(format!(
        "SELECT *, avoided_sv AS impact_sv, avoided_rate_sv AS rate_sv, avoided_rate_ref AS rate_ref FROM sv.{scale}_avoided WHERE {}",
        conditions.join(" AND ")
    ))
}

/// What the module's results are, and how many.
pub struct Extent {
    pub unit: String,
    /// In words: the contiguous US, or the states that the demographics have.
    pub area: String,
    pub scenarios: i64,
    pub variants: i64,
    /// The one that was asked for, or else the last in which every scenario has results.
    pub year: i32,
}

impl Extent {
    pub async fn of(session: &Session, year: Option<i32>) -> Result<Self> {
        let sql = "SELECT impact_unit, (SELECT count(DISTINCT scenario) FROM sv.drivers), (SELECT count(*) FROM sv.variants) AS variants FROM sv.settings";
        let facts = session.rows(sql).await?;
        let sql = "SELECT year FROM sv.drivers CROSS JOIN sv.variants GROUP BY year ORDER BY bool_and(driver_value BETWEEN 0 AND last_level) DESC, year DESC";
        let years = session.rows(sql).await?;
        let years = years.column(0).as_primitive::<Int32Type>().values();
        let unknown = || {
            Error::Usage(format!("--year must be one of the county population's: {}", years.iter().sorted().join(", ")))
        };
        let states = "SELECT DISTINCT state FROM sv.demographics WHERE state IS NOT NULL ORDER BY state";
        let states = session.rows(states).await?;
        let count = |column: usize| facts.column(column).as_primitive::<Int64Type>().value(0);
        Ok(Self {
            unit: facts.column(0).as_string_view().value(0).to_owned(),
            area: area(&states.column(0).as_string_view().iter().flatten().collect_vec()),
            scenarios: count(1),
            variants: count(2),
            year: *years.iter().find(|known| year.is_none_or(|year| year == **known)).ok_or_else(unknown)?,
        })
    }

    /// How many people a rate is for, and in words. Hours are for one, as in EPA's workbook.
    pub fn rate_base(&self) -> (f64, &'static str) {
        if self.unit.contains("hour") { (1.0, "per person") } else { (1e5, "per 100,000 people") }
    }
}

pub fn area(states: &[&str]) -> String {
    match states {
        [one] => (*one).to_owned(),
        [one, other] => format!("{one} and {other}"),
        // The District of Columbia may be there or not.
        _ if states.len() >= 48 => "the contiguous US".into(),
        _ => format!("{} states", states.len()),
    }
}

/// With more scenarios than this, a summary gives their mean.
const LISTED_SCENARIOS: i64 = 6;

/// A heading, and the query of a table for people to read: each group in one year.
pub async fn summary(session: &Session, year: Option<i32>, reference: Option<&str>) -> Result<(String, String)> {
    let extent = Extent::of(session, year).await?;
    let Extent { unit, area, year, scenarios, variants } = &extent;
    let (people, base) = extent.rate_base();
    let keys = [(*scenarios > 1 && *scenarios <= LISTED_SCENARIOS, "scenario, "), (*variants > 1, "variant, ")];
    let keys: String = keys.into_iter().filter_map(|(is_shown, key)| is_shown.then_some(key)).collect();
    let (what, risk) = match reference {
        Some(reference) => (format!("Avoided {unit}, against the scenario {reference},"), ""),
        None => (
            unit[..]
                .chars()
                .enumerate()
                .map(|(index, c)| if index == 0 { c.to_ascii_uppercase() } else { c })
                .collect(),
            ", 100 * avg(difference_in_risk) AS risk_difference_pct",
        ),
    };
    let mean = if *scenarios > LISTED_SCENARIOS { format!(" Mean of {scenarios} scenarios.") } else { String::new() };
    let sql = format!(
        "SELECT {keys}group_name, avg(impact_sv) AS impacts, {people} * avg(rate_sv) AS rate, {people} * avg(rate_ref) AS others_rate{risk}\n\
         FROM ({})\nWHERE year = {year}\nGROUP BY {keys}group_name\nORDER BY {keys}group_name LIKE 'race%', group_name",
        source(session, None, reference).await?
    );
    Ok((format!("{what} in {area} in {year}. Rates are {base}.{mean}"), sql))
}
