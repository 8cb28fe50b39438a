//! The unit and description of every built-in column. They are written once, in `data/columns.csv`.

use std::sync::LazyLock;

use serde::Deserialize;

/// In a unit, the dollars of the results, with their year.
const DOLLARS: &str = "{dollars}";
/// The dollars of FUND's own variables. They differ from those of its results under `--iwg` alone.
const MODEL_DOLLARS: &str = "{model dollars}";

#[derive(Deserialize)]
struct Entry {
    model: String,
    /// Names with spaces between. With none, it holds for any table that has no entry of its own.
    tables: String,
    /// A name, or `*` for any other in those tables.
    column: String,
    unit: String,
    description: String,
}

static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let mut reader = csv::Reader::from_reader(include_str!("../../data/columns.csv").as_bytes());
    reader.deserialize().collect::<Result<_, _>>().expect("a test reads data/columns.csv")
});

fn entry(model: &str, table: &str, column: &str) -> Option<&'static Entry> {
    let find = |table: &str, column: &str| {
        let is_it = |entry: &&Entry| entry.column == column && entry.tables.split(' ').any(|name| name == table);
        ENTRIES.iter().filter(|entry| entry.model == model).find(is_it)
    };
    find(table, column).or_else(|| find(table, "*")).or_else(|| find("", column))
}

/// What a column holds.
#[derive(Debug, Clone, PartialEq)]
pub struct Meaning {
    pub unit: String,
    pub description: String,
}

/// The years whose dollars a model's tables are in.
#[derive(Clone, Copy)]
pub struct DollarYears {
    pub of_results: i32,
    pub of_variables: i32,
}

pub fn meaning(model: &str, table: &str, column: &str, years: DollarYears) -> Option<Meaning> {
    let entry = entry(model, table, column)?;
    let unit = entry.unit.replace(DOLLARS, &format!("{} dollars", years.of_results));
    let unit = unit.replace(MODEL_DOLLARS, &format!("{} dollars", years.of_variables));
    Some(Meaning { unit, description: entry.description.clone() })
}

/// Whether one of FUND's own variables is an amount of money.
pub fn is_money(model: &str, table: &str, column: &str) -> bool {
    entry(model, table, column).is_some_and(|entry| entry.unit.contains(MODEL_DOLLARS))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{DollarYears, ENTRIES, meaning};

    #[test]
    fn no_column_is_described_twice_or_left_without_a_unit() {
        let keys =
            ENTRIES.iter().flat_map(|entry| entry.tables.split(' ').map(|table| (&entry.model, table, &entry.column)));
        assert_eq!(keys.duplicates().collect_vec(), []);
        assert!(ENTRIES.iter().all(|entry| !entry.unit.is_empty() && entry.description.ends_with('.')));
    }

    #[test]
    fn a_tables_own_entry_comes_first_and_dollars_have_their_year() {
        let of = |table| {
            meaning("public", table, "annual_impacts", DollarYears { of_results: 2020, of_variables: 0 }).unwrap()
        };
        assert_eq!(of("damages").unit, "2020 dollars a year");
        assert_ne!(of("damages").description, of("totals").description);
    }
}
