//! Units, as what to multiply values by.

use itertools::Itertools;

use super::phrase::{LabelKind, Phrase, Word};
use crate::quantity::Quantity;

const FAHRENHEIT: f64 = 5.0 / 9.0;

type Scales = [(&'static [&'static str], f64)];

/// Words that multiply a unit, in a way that is not worked out.
const FACTORS: [&str; 15] = [
    "tens",
    "hundred",
    "hundreds",
    "tenths",
    "hundredths",
    "thousandths",
    "dozens",
    "lakh",
    "lakhs",
    "crore",
    "crores",
    "myriad",
    "milliard",
    "milliards",
    "000s",
];

/// Names that mean a unit wherever they stand. The first of each is the one to suggest.
fn long_names(quantity: Quantity) -> &'static Scales {
    match quantity {
        Quantity::Temp => &[
            (&["fahrenheit", "degf"], FAHRENHEIT),
            (&["celsius", "degc", "degk", "centigrade", "kelvin", "kelvins"], 1.0),
        ],
        Quantity::Slr => &[
            (&["mm", "millimetre", "millimetres", "millimeter", "millimeters"], 0.1),
            (&["cm", "centimetre", "centimetres", "centimeter", "centimeters"], 1.0),
            (&["dm", "decimetres", "decimeters"], 10.0),
            (&["metres", "metre", "meter", "meters"], 100.0),
            (&["inches", "inch"], 2.54),
            (&["feet", "ft", "foot"], 30.48),
        ],
        Quantity::Ch4 | Quantity::O3 => {
            &[(&["ppb", "ppbv", "nmol"], 1.0), (&["ppm", "ppmv"], 1e3), (&["ppt", "pptv"], 1e-3)]
        }
        Quantity::Nox => &[
            (&["mt", "mmt", "tg", "megatonnes"], 1.0),
            (&["kt", "gg", "kilotonnes"], 1e-3),
            (&["tonnes", "tonne"], 1e-6),
        ],
        Quantity::Gdp | Quantity::Pop => &[
            (&["thousands", "thousand", "thous", "ths"], 1e3),
            (&["millions", "million", "mio", "mil", "mln"], 1e6),
            (&["billions", "billion", "bn", "bil", "bln"], 1e9),
            (&["trillions", "trillion", "trn"], 1e12),
        ],
        Quantity::Weight => &[(&["percent", "pct", "cent"], 0.01)],
        Quantity::Emissions | Quantity::Change | Quantity::Prices => &[],
    }
}

/// Names that mean a unit only where one is expected.
fn short_names(quantity: Quantity) -> &'static Scales {
    match quantity {
        Quantity::Temp => &[(&["f"], FAHRENHEIT), (&["c", "k"], 1.0)],
        Quantity::Slr => &[(&["m"], 100.0), (&["in"], 2.54)],
        Quantity::Gdp | Quantity::Pop => {
            &[(&["k", "000", "1000"], 1e3), (&["m", "mn", "mm"], 1e6), (&["b"], 1e9), (&["tn"], 1e12)]
        }
        _ => &[],
    }
}

/// The name of the unit whose values are multiplied by this, or of the nearest.
pub fn name_of(quantity: Quantity, scale: f64) -> &'static str {
    let named = long_names(quantity).iter().map(|(names, scale)| (names[0], *scale)).filter(|(name, _)| *name != "dm");
    let distance = |(_, own): &(&str, f64)| (own / scale).ln().abs();
    let own = (if quantity == Quantity::Temp { "C" } else { quantity.unit() }, 1.0);
    std::iter::once(own).chain(named).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(own).0
}

/// Whether a short name stands where a unit would.
fn is_in_place(quantity: Quantity, kind: LabelKind, word: Word) -> bool {
    let before = word.past(-1, &["1"]);
    let is_announced =
        before.is(&["open", "in", "unit", "units"]) || before.is(&["is"]) && before.step(-1).is(&["unit", "units"]);
    let is_prose = matches!(kind, LabelKind::Remark | LabelKind::Title);
    match (quantity, word.text()) {
        (Quantity::Slr, "in") => word.step(1).is(&[""]) && (!is_prose || is_announced),
        _ if kind == LabelKind::Unit => true,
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
    if is_power && quantity.is_of_economy() {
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
    if quantity == Quantity::Temp && phrase.kind == LabelKind::Unit && phrase.words().map(Word::text).eq(["m", "k"]) {
        return vec![1e-3];
    }
    phrase.words().filter_map(|word| scale_of(quantity, phrase, word)).unique_by(|scale| scale.to_bits()).collect()
}

/// Whether a unit that names no scale is one that needs none, or no unit at all.
pub fn is_plain(quantity: Quantity, phrase: &Phrase) -> bool {
    let names: &[&str] = match quantity {
        Quantity::Temp => &["deg", "degree", "degrees", "anomaly"],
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
        _ => &[],
    };
    phrase.has(names) || phrase.words().all(|word| word.is(&["1", "unit", "units", "none", "na", "unknown"]))
}

/// Whether a word is a number of the kind that multiplies a unit: 100, or a part of 0.01 or 10,000.
pub fn is_round(word: Word) -> bool {
    !word.text().is_empty() && word.text().bytes().all(|digit| b"01".contains(&digit))
}

/// Whether a word multiplies the values in a way that no unit's name shows, as in "hundreds of" and "divide by 100".
pub fn is_factor(phrase: &Phrase, word: Word) -> bool {
    let is_announced = !phrase.is_prose() || word.past(-1, &["of"]).is(&["", "in", "open", "is", "unit", "units"]);
    let is_operation = ["multiply", "multiplied", "divide", "divided", "scaled", "times", "x"].contains(&word.text());
    word.is(&FACTORS) && is_announced
        || is_operation && word.step(-1).number().is_none() && is_round(word.past(1, &["by", "values", "the"]))
        || word.is(&["log", "ln"]) && !phrase.is_prose()
}

/// Whether a label speaks of a multiplier that [`scales`] has not worked out, or of a running total.
pub fn is_unclear(quantity: Quantity, phrase: &Phrase) -> bool {
    let is_among = |word: Word, scales: &Scales| scales.iter().any(|(names, _)| word.is(names));
    let is_unit = |word: Word| {
        is_among(word, long_names(quantity))
            || is_among(word, short_names(quantity)) && !word.is(&["in"])
            || word.is(&["deg", "degree", "degrees", "dollars", "usd", "people", "persons"])
    };
    let is_unclear = |word: Word| {
        let is_announced = word.step(-1).is(&["", "in", "open", "of", "is", "unit", "units"]);
        let digits = (0..).map(|places| word.step(places)).take_while(|next| is_round(*next)).collect_vec();
        let number: String = digits.iter().map(|digits| digits.text()).collect();
        let after = word.step(digits.len() as isize);
        let is_known = number == "1" || quantity.is_of_economy() && number.ends_with("000") && number.len() <= 4;
        let is_multiple = !quantity.is_of_economy() && is_among(word, long_names(Quantity::Pop));
        is_factor(phrase, word)
            || is_announced && !digits.is_empty() && !is_known && is_unit(after)
            || is_multiple && (word.step(-1).is(&["in", "open"]) || is_unit(word.past(1, &["of"])))
            || word.is(&["cumulative", "cumulated"]) && !quantity.has_baseline()
    };
    phrase.words().any(is_unclear)
}

#[cfg(test)]
mod tests {
    use super::LabelKind::{Name, Title, Unit};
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

    #[test]
    fn a_multiplier_that_is_not_worked_out_is_noticed() {
        for (quantity, kind, text, wanted) in [
            (Temp, Title, "Temperature Index in 0.01 degrees Celsius", true),
            (Temp, Title, "Divide by 100 to get changes in degrees", true),
            (Temp, Title, "Mean of thousands of runs on a 1 x 1 grid", false),
            (Slr, Name, "rise (hundredths of a metre)", true),
            (Slr, Title, "The 100 cm scenario", false),
            (Pop, Unit, "10,000 persons", true),
            (Pop, Unit, "1,000 persons", false),
            (Pop, Title, "From 10,000 draws", false),
            (Gdp, Unit, "100 million dollars", true),
            (Gdp, Name, "log_gdp", true),
            (Gdp, Title, "Cumulative GDP", true),
        ] {
            assert_eq!(super::is_unclear(quantity, &Phrase::new(kind, text)), wanted, "{text}");
        }
    }
}
