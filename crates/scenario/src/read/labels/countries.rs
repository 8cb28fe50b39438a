//! Tells the United States from other countries.

use std::collections::HashSet;
use std::sync::LazyLock;

use celes::{Country, LookupTable};

use super::phrase::Phrase;
use crate::geography::{is_national, states};
use bydegree_io::header::bare;

const US_NAMES: [&str; 5] = ["us", "usa", "unitedstates", "unitedstatesofamerica", "840"];
const WORLD_NAMES: [&str; 6] = ["world", "global", "globe", "glob", "wld", "earth"];
/// Countries whose names are also parts of the names of states, or whole ones.
const DOUBTFUL: [&str; 4] = ["georgia", "jersey", "america", "puertorico"];

/// The part of a label that names the place: IAMC files put a model's name before a bar.
fn stem(label: &str) -> String {
    let stem = bare(label.rsplit('|').next().unwrap_or(label));
    stem.strip_prefix("the").unwrap_or(&stem).to_owned()
}

pub fn is_us(label: &str) -> bool {
    let stem = stem(label);
    US_NAMES.contains(&&*stem) || is_national(&stem) && !["total", "all"].contains(&&*stem)
}

/// Whether a label that is not the US's name may be a slip for it.
pub fn is_nearly_us(label: &str) -> bool {
    let stem = stem(label);
    (stem.contains("unitedstates") || strsim::levenshtein(&stem, "unitedstates") <= 2) && !stem.contains("islands")
}

pub fn is_world(label: &str) -> bool {
    let stem = stem(label);
    let endings = ["mean", "average", "total", "wide", "surface", "landandocean", "landocean"];
    WORLD_NAMES.contains(&endings.iter().find_map(|ending| stem.strip_suffix(ending)).unwrap_or(&stem))
}

fn is_foreign_name(stem: &str) -> bool {
    static NAMES: LazyLock<HashSet<String>> = LazyLock::new(|| {
        let names = |country: &Country| {
            country.aliases.iter().copied().chain([country.long_name]).map(self::stem).collect::<Vec<_>>()
        };
        let all = Country::get_countries()
            .iter()
            .flat_map(names)
            .chain(["uk", "europe", "eu", "africa", "asia", "oecd"].map(String::from))
            .collect::<Vec<_>>();
        all.into_iter().filter(|name| !US_NAMES.contains(&&**name) && !DOUBTFUL.contains(&&**name)).collect()
    });
    NAMES.contains(stem)
}

/// Whether a whole label is another country's name.
pub fn is_foreign(label: &str) -> bool {
    is_foreign_name(&stem(label))
}

/// Whether a whole label is another country's code of three capitals.
pub fn is_foreign_code(label: &str) -> bool {
    label != "USA" && label.bytes().all(|byte| byte.is_ascii_uppercase()) && Country::from_alpha3(label).is_ok()
}

pub fn is_state(label: &str) -> bool {
    states().any(|(state, ..)| state.eq_ignore_ascii_case(label.trim_start_matches('.')))
}

/// Whether a phrase names another country, and not the US too. "US$" is money, not a country.
pub fn names_foreign(phrase: &Phrase) -> bool {
    let mut foreign = false;
    for word in phrase.words() {
        let mut joined = String::new();
        for next in (0..3).map(|places| word.step(places)).filter(|next| !next.text().is_empty()) {
            joined += next.text();
            if is_us(&joined)
                && !next.step(1).is(&["dollars", "dollar", "d"])
                && !joined.starts_with("nat")
                && joined != "840"
            {
                return false;
            } else if is_foreign_name(&joined) && !word.step(-1).is(&["new"]) && !["oecd", "eu"].contains(&&*joined) {
                foreign = true;
            }
        }
    }
    foreign
}

#[cfg(test)]
mod tests {
    use super::super::phrase::LabelKind;
    use super::{Phrase, is_foreign, is_us, names_foreign};

    #[test]
    fn the_us_is_told_from_its_islands_and_its_dollars() {
        assert!(["USA", "GCAM 5.3|USA", "United States of America (the)"].into_iter().all(is_us));
        assert!(!["NA", "Total", "United States Virgin Islands"].into_iter().any(is_us));
        assert!(is_foreign("United Kingdom") && !is_foreign("Georgia"));
        let named = |text| names_foreign(&Phrase::new(LabelKind::Title, text));
        assert!(named("GDP of China (billion US$)"));
        assert_eq!([named("US GDP, after a shock in China"), named("Population of New Mexico")], [false; 2]);
    }
}
