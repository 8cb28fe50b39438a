//! Whether a label is of the quantity that was asked for, or of something near it.

use super::phrase::{LabelKind, Phrase, Word};
use crate::quantity::{ALL, QUANTITIES, Quantity};
use bydegree_io::header::Words;

const NEVER: [&str; 7] = ["probability", "probabilities", "chance", "likelihood", "exceedance", "ppm", "ppmv"];
/// Other things that climate models give. A scenario may be named for them too, as in "high emissions".
const OTHER_THINGS: [&str; 15] = [
    "precip",
    "pr",
    "humidity",
    "co",
    "ch",
    "ppb",
    "emissions",
    "concentration",
    "concentrations",
    "forcing",
    "precipitation",
    "rainfall",
    "ph",
    "energy",
    "price",
];
const OTHER_UNITS: [&str; 14] =
    ["dimensionless", "w", "wm", "mt", "gt", "pg", "kg", "t", "ej", "gtc", "fraction", "ratio", "index", "km"];

/// What methane or ozone is said to be in when it is emitted, weighed or turned into forcing.
const NO_CONCENTRATION: [&str; 20] = [
    "emission",
    "emissions",
    "forcing",
    "mt",
    "mmt",
    "gt",
    "kt",
    "tg",
    "gg",
    "t",
    "tonnes",
    "tons",
    "kg",
    "ug",
    "µg",
    "μg",
    "ugm",
    "du",
    "w",
    "wm",
];
/// Measures of NOx that are not its mass in one metric unit.
const NO_MASS_OF_NOX: [&str; 12] =
    ["ppb", "ppbv", "ppm", "n", "ton", "tons", "t", "kg", "thousand", "thousands", "million", "millions"];

/// The words of a header that holds changes in prices, and not their level. FRED adds the last six to a series' name.
const NO_LEVEL: [&str; 10] = ["change", "growth", "inflation", "rate", "pch", "pc", "pca", "chg", "cch", "cca"];

fn is_not(quantity: Quantity, phrase: &Phrase, word: Word) -> bool {
    if !quantity.is_of_ensemble() {
        return quantity == Quantity::Prices && (word.is(&["percent"]) || !phrase.is_prose() && word.is(&NO_LEVEL));
    } else if quantity.is_of_air() {
        let others: &[&str] = if quantity == Quantity::Nox { &NO_MASS_OF_NOX } else { &NO_CONCENTRATION };
        return !phrase.is_prose()
            && (word.is(others) || word.is(&["percent", "pct"]) && word.step(-1).number().is_none());
    }
    let next = word.step(1);
    // "5%" is a percentile.
    let is_percent = (word.is(&["percent", "pct"]) || word.is(&["per"]) && next.is(&["cent"]))
        && word.step(-1).number().is_none()
        && next.number().is_none();
    let is_per_person =
        word.is(&["percap", "percapita", "capita"]) || word.is(&["per"]) && next.is(&["person", "head", "worker"]);
    if quantity.is_of_economy() && word.is(&["is"]) && next.is(&["100"]) {
        return true;
    } else if phrase.is_prose() {
        return word.is(&NEVER)
            || is_percent && word.step(-1).is(&["open", "annual", "in"])
            || is_per_person && quantity == Quantity::Gdp;
    }
    let is_rate = word.is(&["rate", "rates", "trend", "accel", "acceleration"])
        || word.is(&["per"]) && next.is(&["yr", "year", "a", "decade", "century"])
        || word.is(&["yr", "year", "decade"]) && next.is(&["1", "2"]);
    let is_part_of_globe = word.is(&["ocean", "sea", "sst", "water", "deep"]) && !phrase.has(&["land", "blended"])
        || word.is(&["hemisphere", "arctic", "tropics"]);
    word.is(&NEVER)
        || word.is(&["avoided", "reduction", "reductions", "cooling"])
        || is_percent
        || phrase.kind == LabelKind::Unit && word.is(&OTHER_UNITS)
        || match quantity {
            Quantity::Temp => is_rate || is_part_of_globe,
            Quantity::Gdp => is_per_person || word.is(&["pc", "growth", "share", "deflator", "index", "rate"]),
            Quantity::Pop => word.is(&[
                "density", "growth", "share", "index", "rate", "urban", "rural", "male", "female", "age", "ages",
                "aged",
            ]),
            _ => is_rate,
        }
}

/// Whether a label shows that it is of something else.
pub fn is_other(quantity: Quantity, phrase: &Phrase, text: &str) -> bool {
    let is_named = !quantity.is_of_ensemble() || quantity.is_named_by(&Words::of(text));
    let found = phrase.words().find(|word| {
        is_not(quantity, phrase, *word) || phrase.kind == LabelKind::Name && !is_named && word.is(&OTHER_THINGS)
    });
    let is_of_other_air =
        || quantity.is_of_air() && ALL.into_iter().any(|other| other.is_of_air() && mentions(other, text));
    found.is_some()
        || phrase.kind == LabelKind::Name
            && !is_named
            && (mentioned_beside(quantity, text).is_some() || is_of_other_air())
}

/// Whether a column or variable of this name holds the quantity.
pub fn is_name_of(quantity: Quantity, name: &str) -> bool {
    let words = Words::of(name);
    quantity.is_exactly(&words)
        || quantity.is_named_by(&words) && !is_other(quantity, &Phrase::new(LabelKind::Name, name), name)
}

/// Whether a text speaks of the quantity, in a name or in a sentence.
pub fn mentions(quantity: Quantity, text: &str) -> bool {
    let words = Words::of(text);
    let joined = words.all.concat();
    match quantity {
        Quantity::Temp => {
            words.has(&["temp", "temps", "temperature", "temperatures", "warming", "tas", "gsat", "gmst"])
        }
        Quantity::Slr => words.has(&["slr", "gmsl", "msl"]) || joined.contains("sealevel"),
        Quantity::Gdp => words.has(&["gdp"]) || joined.contains("grossdomestic"),
        Quantity::Pop => words.has(&["pop", "population", "populations"]),
        _ => quantity.is_named_by(&words),
    }
}

/// Another of FrEDI's four quantities that a text speaks of, beside one of an ensemble's.
pub fn mentioned_beside(quantity: Quantity, text: &str) -> Option<Quantity> {
    QUANTITIES.into_iter().find(|other| quantity.is_of_ensemble() && *other != quantity && mentions(*other, text))
}

#[cfg(test)]
mod tests {
    use super::Quantity::{Gdp, Pop, Slr, Temp};
    use super::is_name_of;

    #[test]
    fn a_near_thing_is_not_the_thing() {
        for (quantity, is, is_not) in [
            (Temp, "Surface Air Temperature Change|5%", "Probability that Temperature Exceeds 2C"),
            (Temp, "Land-Ocean Temperature Index", "ocean_temperature"),
            (Slr, "GMSL (mm)", "GMSL (mm/yr)"),
            (Gdp, "GDP (billion US$/yr)", "GDP (annual %)"),
            (Pop, "Population, total", "Population, female"),
        ] {
            assert!(is_name_of(quantity, is) && !is_name_of(quantity, is_not), "{is}");
        }
    }
}
