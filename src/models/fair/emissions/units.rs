//! Units of emissions, as people write them: `Mt CO2/yr`, `GtC`, `kt N2O-N`, `million metric tons`.

use itertools::Itertools;

use crate::models::fair::species::{self, BC, CH4, CO, CO2, CO2_AFOLU, CO2_FFI, N2O, NH3, NOX, OC, SULFUR, VOC};

/// Why some text gives no factor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    Unknown,
    Equivalents,
    /// It has two meanings, which this gives.
    Ambiguous(&'static str),
}

const MULTIPLES: [(&str, f64); 3] = [("thousand", 1e3), ("million", 1e6), ("billion", 1e9)];
const PREFIXES: [(&str, f64); 5] =
    [("metric", 1.0), ("kilo", 1e3), ("mega", 1e6), ("giga", 1e9), ("short", 0.907_184_74)];
/// In tonnes.
const SYMBOLS: [(&str, f64); 13] = [
    ("t", 1.0),
    ("kt", 1e3),
    ("mt", 1e6),
    ("mmt", 1e6),
    ("gt", 1e9),
    ("kg", 1e-3),
    ("kilograms", 1e-3),
    ("mg", 1.0),
    ("gg", 1e3),
    ("tg", 1e6),
    ("teragrams", 1e6),
    ("pg", 1e9),
    ("petagrams", 1e9),
];
const PER_YEAR: [&[&str]; 9] = [
    &["per", "year"],
    &["per", "yr"],
    &["a", "year"],
    &["yr", "1"],
    &["y", "1"],
    &["a", "1"],
    &["year", "1"],
    &["yr"],
    &["year"],
];

/// Text as its runs of letters and digits, in lower case. Subscripts and superscripts are digits too.
pub fn tokens(text: &str) -> Vec<String> {
    let plain = |next: char| match next {
        '₀'..='₉' => char::from(b'0' + (next as u32 - '₀' as u32) as u8),
        '¹' => '1',
        _ => next,
    };
    let text = text.chars().map(plain).collect::<String>().to_lowercase();
    text.split(|next: char| !next.is_alphanumeric()).filter(|token| !token.is_empty()).map(str::to_owned).collect()
}

/// Whether a name or a unit speaks of CO2-equivalents.
pub fn are_equivalents(text: &str) -> bool {
    let tokens = tokens(text);
    let endings = ["co2e", "co2eq", "equiv", "equivalent", "equivalents", "tce", "tceq"];
    let says_so = |token: &String| {
        token == "eq" || token.starts_with("gwp") || endings.iter().any(|ending| token.ends_with(ending))
    };
    tokens.iter().any(says_so)
        || tokens.iter().tuple_windows().any(|(first, second)| first.ends_with("co2") && second == "e")
}

/// A mass of some substance, which is empty if none is named.
#[derive(Debug, PartialEq)]
pub struct Mass {
    tonnes: f64,
    pub substance: String,
    doubt: Option<&'static str>,
}

/// Each way in which some text can be read as a mass. `is_global` says that its values are the world's.
pub fn masses(text: &str, is_global: bool) -> Vec<Mass> {
    let mut tokens = tokens(text);
    let per_year = PER_YEAR.into_iter().chain([&["a"][..], &["y"]]);
    if let Some(ending) = per_year
        .into_iter()
        .find(|ending| tokens.len() > ending.len() && tokens[tokens.len() - ending.len()..] == **ending)
    {
        tokens.truncate(tokens.len() - ending.len());
    }
    let joined = tokens.iter().filter(|token| *token != "of").join("");
    let multiple = MULTIPLES.iter().find_map(|(word, size)| Some((joined.strip_prefix(word)?, *size)));
    let (rest, multiple) = multiple.map_or((&*joined, 1.0), |(rest, size)| {
        (rest.strip_prefix('s').filter(|_| !rest.starts_with("short")).unwrap_or(rest), size)
    });
    let in_words = PREFIXES.iter().chain(&[("", 1.0)]).cartesian_product(["tonnes", "tonne", "tons", "ton"]);
    let in_words = in_words.map(|((prefix, size), word)| (format!("{prefix}{word}"), *size));
    let mass = |(name, size): (String, f64)| {
        let doubt = match &*name {
            "tons" | "ton" if !is_global => Some("metric tons or short tons"),
            "mt" if !is_global && !text.contains("Mt") || multiple > 1.0 && name == "mt" => {
                Some("metric tons or megatonnes")
            }
            _ => None,
        };
        Some(Mass { tonnes: multiple * size, substance: rest.strip_prefix(&name)?.to_owned(), doubt })
    };
    in_words.chain(SYMBOLS.map(|(symbol, size)| (symbol.to_owned(), size))).filter_map(mass).collect()
}

/// The mass of a species that goes with a unit mass of a substance by which it is counted, as CO2 is by its carbon.
fn per_substance(species: usize, substance: &str) -> Option<f64> {
    Some(match (species, substance) {
        (CO2_FFI | CO2_AFOLU | CO2, "c" | "carbon" | "co2c") => 44.009 / 12.011,
        (CH4, "c" | "ch4c") => 16.043 / 12.011,
        (CO, "c" | "coc") => 28.01 / 12.011,
        (N2O, "n" | "n2" | "n2on") => 44.013 / 28.014,
        (NOX, "n" | "noxn") => 46.006 / 14.007,
        (NOX, "no") => 46.006 / 30.006,
        (NH3, "n" | "nh3n") => 17.031 / 14.007,
        (SULFUR, "s" | "so2s") => 64.069 / 32.07,
        (CO2_FFI | CO2_AFOLU, "co2") | (BC | OC, "c") | (NOX, "no2") | (VOC, "nmvoc") | (_, "") => 1.0,
        _ => return None,
    })
}

/// What turns a species' values in some unit into the model's. `is_itself` knows the species' names.
pub fn factor(text: &str, species: usize, is_global: bool, is_itself: impl Fn(&str) -> bool) -> Result<f64, Fault> {
    let masses = masses(text, is_global);
    if species > CO2 && (are_equivalents(text) || masses.iter().any(|mass| mass.substance == "co2")) {
        return Err(Fault::Equivalents);
    }
    let read = |mass: &Mass| {
        // A mass of "sulfur" may be of the element or of its dioxide.
        let itself = (is_itself(&mass.substance) && !mass.substance.starts_with("sul")
            || species == SULFUR && mass.substance == "so2")
            .then_some(1.0);
        let factor = per_substance(species, &mass.substance).or(itself)? * mass.tonnes / species::mass(species).1;
        Some(mass.doubt.map_or(Ok(factor), |doubt| Err(Fault::Ambiguous(doubt))))
    };
    masses.iter().find_map(read).unwrap_or(Err(if are_equivalents(text) { Fault::Equivalents } else { Fault::Unknown }))
}

#[cfg(test)]
mod tests {
    use super::{CH4, CO2, CO2_FFI, Fault, N2O, SULFUR, factor};

    fn of(text: &str, species: usize, is_global: bool) -> Result<f64, Fault> {
        factor(text, species, is_global, |name| name == ["", "", "co2", "ch4", "n2o", "sulfur"][species])
    }

    #[test]
    fn usual_units_are_turned_into_the_models() {
        for (text, species, wanted) in [
            ("Mt CO2/yr", CO2_FFI, 1e-3),
            ("GtCO₂ yr⁻¹", CO2, 1.0),
            ("Pg C/yr", CO2, 44.009 / 12.011),
            ("MMT", CO2, 1e-3),
            ("millions of metric tons of CO2 per year", CO2, 1e-3),
            ("thousand short tons", CH4, 0.907_184_74e-3),
            ("tonnes", CH4, 1e-6),
            ("Tg CH4", CH4, 1.0),
            ("kt N2O/yr", N2O, 1e-3),
            ("MtN2O-N", N2O, 44.013 / 28.014),
            ("Gg S", SULFUR, 64.069 / 32.07e3),
        ] {
            assert!(of(text, species, false).is_ok_and(|got| (got / wanted - 1.0).abs() < 1e-14), "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for text in ["Mt CO2e", "Mt CO2-equiv/yr", "MMTCO2 Eq.", "Mt CO2/yr", "MMTCE"] {
            assert_eq!(of(text, CH4, true), Err(Fault::Equivalents), "{text}");
        }
        assert_eq!(of("Gt CO2e", CO2, true), Err(Fault::Equivalents));
        for text in ["ppb", "Mt N2O", "Mt/day", "t per person", "%"] {
            assert_eq!(of(text, CH4, true), Err(Fault::Unknown), "{text}");
        }
        assert!(["MT", "mt", "tons"].iter().all(|text| matches!(of(text, CH4, false), Err(Fault::Ambiguous(_)))));
        assert_eq!(of("mt", CH4, true), Ok(1.0));
    }
}
