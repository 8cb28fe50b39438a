//! Units, as what to multiply values by.

use itertools::Itertools;

use super::phrase::{Kind, Phrase, Word};
use crate::scenario::quantity::Quantity;

const FAHRENHEIT: f64 = 5.0 / 9.0;

type Scales = [(&'static [&'static str], f64)];

/// Names that mean a unit wherever they stand.
fn long_names(quantity: Quantity) -> &'static Scales {
    match quantity {
        Quantity::Temp => &[
            (&["degf", "fahrenheit"], FAHRENHEIT),
            (&["degc", "degk", "celsius", "centigrade", "kelvin", "kelvins"], 1.0),
        ],
        Quantity::Slr => &[
            (&["mm", "millimetre", "millimetres", "millimeter", "millimeters"], 0.1),
            (&["cm", "centimetre", "centimetres", "centimeter", "centimeters"], 1.0),
            (&["dm", "decimetres", "decimeters"], 10.0),
            (&["metre", "metres", "meter", "meters"], 100.0),
            (&["inch", "inches"], 2.54),
            (&["ft", "foot", "feet"], 30.48),
        ],
        Quantity::Ch4 | Quantity::O3 => {
            &[(&["ppb", "ppbv", "nmol"], 1.0), (&["ppm", "ppmv"], 1e3), (&["ppt", "pptv"], 1e-3)]
        }
        Quantity::Nox => &[
            (&["mt", "mmt", "tg", "megatonnes"], 1.0),
            (&["kt", "gg", "kilotonnes"], 1e-3),
            (&["tonne", "tonnes"], 1e-6),
        ],
        Quantity::Gdp | Quantity::Pop => &[
            (&["thousand", "thousands", "thous", "ths"], 1e3),
            (&["million", "millions", "mio", "mil", "mln"], 1e6),
            (&["billion", "billions", "bn", "bil", "bln"], 1e9),
            (&["trillion", "trillions", "trn"], 1e12),
        ],
    }
}

/// Names that mean a unit only where one is expected.
fn short_names(quantity: Quantity) -> &'static Scales {
    match quantity {
        Quantity::Temp => &[(&["f"], FAHRENHEIT), (&["c", "k"], 1.0)],
        Quantity::Slr => &[(&["m"], 100.0), (&["in"], 2.54)],
        Quantity::Ch4 | Quantity::O3 | Quantity::Nox => &[],
        Quantity::Gdp | Quantity::Pop => {
            &[(&["k", "000", "1000"], 1e3), (&["m", "mn", "mm"], 1e6), (&["b"], 1e9), (&["tn"], 1e12)]
        }
    }
}

/// Whether a short name stands where a unit would.
fn is_in_place(quantity: Quantity, kind: Kind, word: Word) -> bool {
    let before = word.past(-1, &["1"]);
    let is_announced =
        before.is(&["open", "in", "unit", "units"]) || before.is(&["is"]) && before.step(-1).is(&["unit", "units"]);
    let is_prose = matches!(kind, Kind::Remark | Kind::Title);
    match (quantity, word.text()) {
        (Quantity::Slr, "in") => word.step(1).is(&[""]) && (!is_prose || is_announced),
        _ if kind == Kind::Unit => true,
        // "(c)" is a copyright.
        (Quantity::Temp, letter) => {
            !is_prose || before.is(&["deg", "degree", "degrees"]) || is_announced && letter != "c"
        }
        (Quantity::Slr, _) | (_, "000" | "mn" | "tn") => !is_prose || is_announced,
        _ => {
            is_announced && (!is_prose || word.step(1).is(&["", "s", "persons", "people", "dollars", "usd"]))
                || word.step(-1).is(&["dollars", "usd"])
        }
    }
}

fn scale_of(quantity: Quantity, phrase: &Phrase, word: Word) -> Option<f64> {
    let among = |scales: &Scales| scales.iter().find(|(names, _)| word.is(names)).map(|(_, scale)| *scale);
    let is_power = word.is(&["pow"]) && word.step(-1).is(&["10"]) || word.is(&["e"]) && word.step(-1).is(&["1"]);
    if is_power && quantity.must_be_positive() {
        return word.step(1).number().filter(|power| (1..=12).contains(power)).map(|power| 10_f64.powi(power));
    }
    // In a sentence, "330 million" and "the 50 cm scenario" are amounts.
    let is_amount = phrase.is_prose() && word.step(-1).number().is_some() && word.step(-1).year().is_none();
    among(long_names(quantity))
        .filter(|_| !is_amount)
        .or_else(|| among(short_names(quantity)).filter(|_| is_in_place(quantity, phrase.kind, word)))
}

/// Each different unit that a label names.
pub fn scales(quantity: Quantity, phrase: &Phrase) -> Vec<f64> {
    if quantity == Quantity::Temp && phrase.kind == Kind::Unit && phrase.words().map(Word::text).eq(["m", "k"]) {
        return vec![1e-3];
    }
    phrase.words().filter_map(|word| scale_of(quantity, phrase, word)).unique_by(|scale| scale.to_bits()).collect()
}

/// Whether a unit that names no scale is one that needs none, or no unit at all.
pub fn is_plain(quantity: Quantity, phrase: &Phrase) -> bool {
    let names: &[&str] = match quantity {
        Quantity::Temp => &["deg", "degree", "degrees", "anomaly"],
        Quantity::Slr | Quantity::Ch4 | Quantity::O3 | Quantity::Nox => &[],
        Quantity::Gdp => &["dollar", "dollars", "usd", "lcu", "currency"],
        Quantity::Pop => &[
            "person",
            "persons",
            "people",
            "inhabitants",
            "individuals",
            "residents",
            "number",
            "count",
            "head",
            "heads",
            "total",
        ],
    };
    phrase.has(names) || phrase.words().all(|word| word.is(&["1", "unit", "units", "none", "na", "unknown"]))
}

#[cfg(test)]
mod tests {
    use super::Kind::{Name, Title, Unit};
    use super::Quantity::{Gdp, Pop, Slr, Temp};
    use super::{Phrase, scales};

    #[test]
    fn a_unit_counts_only_where_it_is_one() {
        for (quantity, kind, text, wanted) in [
            (Slr, Name, "slr_m", &[100.0][..]),
            (Slr, Name, "slr_1m", &[]),
            (Slr, Name, "rise (in)", &[2.54]),
            (Slr, Title, "Sea level in 2100, by M. Smith", &[]),
            (Slr, Title, "Sea level under the 50 cm scenario, in m", &[100.0]),
            (Temp, Title, "Warming (°F), (c) 2020", &[5.0 / 9.0]),
            (Temp, Title, "Table F", &[]),
            (Temp, Unit, "mK", &[1e-3]),
            (Pop, Name, "pop_m", &[]),
            (Pop, Name, "Population ('000)", &[1e3]),
            (Pop, Title, "Population of 330 million, in 10,000 draws", &[]),
            (Pop, Unit, "10^6 people", &[1e6]),
            (Gdp, Title, "[Billions of chained (2017) dollars]", &[1e9]),
            (Gdp, Name, "GDP ($B)", &[1e9]),
        ] {
            assert_eq!(scales(quantity, &Phrase::new(kind, text)), wanted, "{text}");
        }
    }
}
