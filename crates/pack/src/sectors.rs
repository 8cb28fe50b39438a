//! What is known of FrEDI's sectors beside their numbers, from `data/sectors.toml`: their names in each release, what
//! they cover, and which overlap.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sector {
    /// In each release and in EPA's report.
    pub names: Vec<String>,
    /// What it counts, if other sectors count the same.
    pub subject: Option<String>,
    pub covers: String,
    pub leaves_out: String,
    pub study: Option<String>,
    /// What each variant assumes, by the first of its names.
    #[serde(default)]
    pub variants: BTreeMap<String, String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Catalogue {
    /// Lists of other labels that mean the same.
    synonyms: Vec<Vec<String>>,
    /// A word for each subject that several sectors have.
    subjects: BTreeMap<String, String>,
    /// The variants that mean the same in every sector.
    variants: BTreeMap<String, String>,
    sector: Vec<Sector>,
}

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    toml::from_str(include_str!("../../../data/sectors.toml")).expect("a test reads data/sectors.toml")
});

fn is_among(name: &str, names: &[String]) -> bool {
    names.iter().any(|other| other.eq_ignore_ascii_case(name.trim()))
}

pub fn described(name: &str) -> Option<&'static Sector> {
    CATALOGUE.sector.iter().find(|sector| is_among(name, &sector.names))
}

/// What a sector counts. Two with the same subject overlap.
pub fn subject(name: &str) -> &str {
    described(name).and_then(|sector| sector.subject.as_deref()).unwrap_or(name)
}

/// One word for what a sector counts, if other sectors count the same.
pub fn subject_word(name: &str) -> Option<&'static str> {
    CATALOGUE.subjects.get(subject(name)).map(String::as_str)
}

pub fn all_names() -> impl Iterator<Item = &'static str> {
    CATALOGUE.sector.iter().flat_map(|sector| &sector.names).map(String::as_str)
}

/// Every name of a sector or other label, if it has several.
pub fn other_names(name: &str) -> impl Iterator<Item = &'static str> + use<> {
    let mut lists = CATALOGUE.sector.iter().map(|sector| &sector.names).chain(&CATALOGUE.synonyms);
    lists.find(|names| is_among(name, names)).into_iter().flatten().map(String::as_str)
}

/// What a variant of a sector assumes.
pub fn assumption(sector: &str, variant: &str) -> Option<&'static str> {
    let own = described(sector).and_then(|sector| sector.variants.get(variant));
    own.or_else(|| CATALOGUE.variants.get(variant)).map(String::as_str)
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{CATALOGUE, other_names, subject};

    #[test]
    fn no_name_stands_for_two_things_and_every_subject_is_shared() {
        let names = CATALOGUE.sector.iter().flat_map(|sector| &sector.names).chain(CATALOGUE.synonyms.iter().flatten());
        assert!(names.map(|name| name.to_lowercase()).all_unique());
        let subjects = CATALOGUE.sector.iter().filter_map(|sector| sector.subject.as_ref()).counts();
        assert!(subjects.iter().all(|(subject, count)| *count > 1 && CATALOGUE.subjects.contains_key(*subject)));
    }

    #[test]
    fn a_sector_is_found_by_any_of_its_names() {
        assert!(other_names(" suicide").contains(&"Mental Health"));
        assert_eq!(subject("Asphalt Roads"), subject("All Roads"));
        assert_eq!(subject("Ticks"), "Ticks");
    }
}
