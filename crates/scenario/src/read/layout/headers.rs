//! The names that people give their columns. Each list is in order of preference.

use csv::StringRecord;
use datafusion::arrow::datatypes::{FieldRef, Schema};
use itertools::Itertools;

use crate::read::years;
use bydegree_io::header::Words;
use bydegree_io::read::Decimal;

pub const YEAR: &[&str] = &[
    "year",
    "years",
    "yr",
    "calendaryear",
    "time",
    "date",
    "period",
    "timebounds",
    "timepoints",
    "timebound",
    "timepoint",
    "timeperiod",
    "observationdate",
];
/// Those of them that can be nothing else.
pub const SURELY_YEAR: &[&str] = YEAR.split_at(4).0;
pub const FINER: &[&str] = &["month", "mon", "quarter", "season", "day"];
pub const COORDINATE: &[&str] = &["lat", "latitude", "lon", "longitude"];
pub const SCENARIO: &[&str] = &[
    "scenario",
    "scenarioid",
    "scenarioname",
    "trial",
    "trialid",
    "trialnum",
    "run",
    "runid",
    "draw",
    "sample",
    "member",
    "ensemblemember",
    "id",
];
/// Other keys, which may hold numbers.
pub const KEY: &[&str] = &[
    "model",
    "quantile",
    "quantiles",
    "percentile",
    "percentiles",
    "option",
    "realization",
    "realisation",
    "config",
    "seed",
    "ecs",
    "tcr",
    "sensitivity",
    "climatesensitivity",
    "ssp",
    "rcp",
    "simulation",
    "sim",
    "iteration",
    "replicate",
    "ensemble",
    "runnumber",
    "version",
    "variant",
    "pathway",
    "case",
    "psmslid",
    "layer",
    "lev",
    "plev",
];
pub const COUNTRY: &[&str] = &[
    "country",
    "countryname",
    "countryorarea",
    "regionsubregioncountryorarea",
    "nation",
    "iso3",
    "iso3c",
    "iso3code",
    "iso3alphacode",
    "iso",
    "isocode",
    "countrycode",
    "countryiso3code",
    "iso2",
    "iso2c",
    "iso2code",
    "refarea",
];
/// Finest first.
pub const PLACE: &[&str] = &[
    "state",
    "statename",
    "postal",
    "region",
    "regionname",
    "ncaregion",
    "place",
    "area",
    "geographicarea",
    "geoname",
    "hemisphere",
];
pub const VARIABLE: &[&str] = &["variable", "variablename"];
pub const GAS: &[&str] =
    &["gas", "variable", "variablename", "gases", "ghg", "species", "specie", "pollutant", "substance", "compound"];
/// In emissions, columns whose rows are parts of one whole.
pub const SOURCE: &[&str] =
    &["sector", "subsector", "source", "category", "fuel", "activity", "industry", "region", "state", "country"];
/// These may also name a scenario, so their cells decide.
pub const SUBJECT: &[&str] = &[
    "indicatorname",
    "seriesname",
    "subjectdescriptor",
    "indicator",
    "series",
    "measure",
    "quantity",
    "item",
    "indicatorcode",
    "seriescode",
];
pub const UNIT: &[&str] =
    &["unit", "units", "unitofmeasure", "unitmeasure", "currency", "prices", "priceyear", "dollaryear"];
/// These are labels only if they hold words.
pub const MULTIPLE: &[&str] = &["scale", "multiplier", "unitmultiplier"];
pub const BASELINE: &[&str] = &[
    "referenceperiodstartyear",
    "referenceperiodendyear",
    "referenceperiod",
    "refperiod",
    "baseline",
    "baselineperiod",
    "baseperiod",
    "relativeto",
];
pub const PART: &[&str] = &["sex", "gender", "age", "agegroup", "agegrp", "race", "ethnicity", "education", "county"];
/// Remarks on single rows, which tell no series from another.
pub const REMARK: &[&str] =
    &["note", "notes", "comment", "comments", "footnote", "footnotes", "flag", "flags", "obsstatus"];
/// What R and pandas call a column of row numbers.
pub const INDEX: &[&str] = &["", "index", "unnamed0", "indexlevel0", "row", "fips"];

/// Whether a line names a year column, or is itself a run of years.
pub fn is_header(cells: &StringRecord) -> bool {
    let year = |cell| years::of_text(cell).filter(|year| (1700..=2600).contains(year));
    let years = cells.iter().filter_map(year).collect_vec();
    let numbers = cells.iter().filter(|cell| Decimal::is_number(cell)).count();
    let has_labels = cells.get(0).is_some_and(|first| year(first).is_none());
    let is_in_order = years.first() < years.last() && years.is_sorted() && (has_labels || years.len() > 3);
    let names_keys =
        || cells.iter().any(|cell| [SCENARIO, COUNTRY, PLACE, VARIABLE].iter().any(|names| Words::of(cell).is(names)));
    // One year several times is a merged cell, with the real header below it.
    let runs_across = years.len() >= numbers && !years.iter().all_equal() && (is_in_order || names_keys());
    let is_all_words = || cells.iter().all(|cell| !cell.trim().starts_with(|first: char| first.is_ascii_digit()));
    let names_time = || {
        cells.iter().any(|cell| Words::of(cell).is(&["time", "date", "observationdate"]))
            // "Date, May 2024" is a title.
            && (cells.len() > 2 || cells.get(1).is_some_and(|cell| !cell.contains(|next: char| next.is_ascii_digit())))
            && is_all_words()
    };
    // MAGICC's corner is "v YEARS/GAS >".
    let is_corner = |words: Words| words.has(SURELY_YEAR) && words.all.len() <= 3 && cells.len() > 3;
    let names_weights = || cells.iter().any(|cell| Words::of(cell).is(&["weight", "weights"]));
    runs_across
        || numbers == 0 && (names_time() || names_weights() || cells.get(0).map(Words::of).is_some_and(is_corner))
        || cells.iter().any(|cell| Words::of(cell).is(SURELY_YEAR)) && (numbers == 0 || cells.len() > 2)
}

/// Whether a table has years, to choose among a workbook's sheets.
pub fn has_years(schema: &Schema) -> bool {
    let is_dated = |field: &FieldRef| Words::of(field.name()).is(YEAR);
    is_header(&schema.fields().iter().map(|field| field.name()).collect()) || schema.fields().iter().any(is_dated)
}

/// Whether a column of this name tells series apart, even if it holds numbers.
pub fn is_key_name(name: &str) -> bool {
    let words = Words::of(name);
    words.is(SCENARIO) || words.is(KEY)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_merged_date_above_the_years_is_not_the_header() {
        let is_header = |cells: &[&str]| super::is_header(&csv::StringRecord::from(cells.to_vec()));
        assert!(!is_header(&["Geographic Area", "2010-04-01", "2010-04-01", "Population Estimate (as of July 1)"]));
        assert!(is_header(&["Geographic Area", "Census", "Estimates Base", "2010", "2011"]));
    }
}
