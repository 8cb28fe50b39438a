//! What a label says of emissions: `Mt CO2/yr`, `CO2 in million metric tons; the rest in thousand short tons`, `avoided`.

use std::sync::LazyLock;

use itertools::Itertools;

use super::gases::{Gases, Piece, is_idle};
use super::phrase::{LabelKind, Phrase, Word};
use super::units::{is_factor, is_round};

pub const CUTS: [&str; 19] = [
    "reduction",
    "reductions",
    "reduced",
    "reduce",
    "avoided",
    "abated",
    "abatement",
    "savings",
    "saved",
    "cut",
    "cuts",
    "decrease",
    "decreases",
    "prevented",
    "mitigated",
    "removed",
    "removals",
    "eliminated",
    "averted",
];
pub const ADDITIONS: [&str; 5] = ["increase", "increases", "added", "additions", "additional"];
pub const RUNNING: [&str; 6] = ["cumulative", "cumulated", "accumulated", "cumul", "cum", "running"];
const OF_SIGNS: [&str; 7] = ["negative", "negatives", "positive", "minus", "sign", "parentheses", "benefit"];
/// Words that change what a unit beside them means, or which gases it is of.
const QUALIFIERS: [&str; 9] =
    ["except", "unless", "respectively", "non", "basis", "content", "percent", "daily", "monthly"];

const MULTIPLES: [(&str, f64); 4] = [("thousand", 1e3), ("million", 1e6), ("billion", 1e9), ("trillion", 1e12)];
const SHORT_MULTIPLES: [&str; 10] = ["k", "m", "mm", "mn", "mil", "mio", "mln", "bn", "thous", "pow"];
const SHORT_TON: f64 = 0.907_184_74;
/// In tonnes. Each comes before "tons" and "tonnes".
const PREFIXES: [(&str, f64); 9] = [
    ("metric ", 1.0),
    ("short ", SHORT_TON),
    ("us ", SHORT_TON),
    ("long ", 1.016_046_908_8),
    ("kilo", 1e3),
    ("k", 1e3),
    ("mega", 1e6),
    ("giga", 1e9),
    ("", 1.0),
];
const SYMBOLS: [(&str, f64); 19] = [
    ("t", 1.0),
    ("kt", 1e3),
    ("Mt", 1e6),
    ("MMT", 1e6),
    ("MMmt", 1e6),
    ("Gt", 1e9),
    ("kg", 1e-3),
    ("kgs", 1e-3),
    ("kilograms", 1e-3),
    ("Mg", 1.0),
    ("Gg", 1e3),
    ("gigagrams", 1e3),
    ("Tg", 1e6),
    ("teragrams", 1e6),
    ("Pg", 1e9),
    ("petagrams", 1e9),
    ("grams", 1e-6),
    ("pounds", SHORT_TON / 2000.0),
    ("lbs", SHORT_TON / 2000.0),
];
/// What a gas may be weighed as, and the gas's mass for each unit of that.
const WEIGHED_AS: [(&str, &[&str], f64); 11] = [
    ("co2", &["c", "carbon", "co2c"], 44.009 / 12.011),
    ("ch4", &["c", "ch4c"], 16.043 / 12.011),
    ("co", &["c", "coc"], 28.01 / 12.011),
    ("n2o", &["n", "nitrogen", "n2", "n2on"], 44.013 / 28.014),
    ("nox", &["n", "nitrogen", "noxn"], 46.006 / 14.007),
    ("nox", &["no"], 46.006 / 30.006),
    ("nox", &["no2"], 1.0),
    ("nh3", &["n", "nitrogen", "nh3n"], 17.031 / 14.007),
    ("sulfur", &["s", "so2s"], 64.069 / 32.07),
    ("bc", &["c"], 1.0),
    ("oc", &["c"], 1.0),
];

/// Whether words that are run together name CO2-equivalents, or those of carbon.
pub fn is_equivalent(key: &str) -> bool {
    let ending = ["co2", "carbondioxide", "carbon", "c"].iter().find_map(|start| key.strip_prefix(start));
    ending.is_some_and(|ending| ["e", "eq", "equiv", "equivalent", "equivalents"].contains(&ending))
}

/// A mass of some substance, which is empty if none is named.
#[derive(Debug, Clone)]
pub struct Mass {
    /// As a flag would take it, without its substance.
    pub name: String,
    pub tonnes: f64,
    pub substance: String,
    /// Its two meanings, if it has two.
    pub doubt: Option<&'static str>,
    pub is_cumulative: bool,
}

impl Mass {
    /// The mass that some words name, which are run together and begin at `first`.
    pub(super) fn named(gases: &Gases, joined: &str, phrase: &Phrase, first: Word) -> Option<Self> {
        static NAMES: LazyLock<Vec<(String, String, f64)>> = LazyLock::new(|| {
            let in_words = PREFIXES.iter().cartesian_product(["tonnes", "tonne", "tons", "ton"]);
            let in_words = in_words.map(|((prefix, size), word)| (format!("{prefix}{word}"), *size));
            let all = in_words.chain(SYMBOLS.map(|(symbol, size)| (symbol.to_owned(), size)));
            let keyed = all.map(|(name, size)| (name.replace(' ', "").to_lowercase(), name, size));
            keyed.sorted_by_key(|(key, ..)| std::cmp::Reverse(key.len())).collect()
        });
        let multiple = MULTIPLES.iter().find_map(|(word, size)| Some((joined.strip_prefix(word)?, *word, *size)));
        let (rest, word, multiple) = multiple.unwrap_or((joined, "", 1.0));
        let rest = rest.strip_prefix('s').filter(|_| !rest.starts_with("short") && multiple > 1.0).unwrap_or(rest);
        let is_substance = |key: &str| {
            key.is_empty()
                || is_equivalent(key)
                || gases.find(key).is_some()
                || WEIGHED_AS.iter().any(|(_, keys, _)| keys.contains(&key))
        };
        let (key, name, size) = NAMES.iter().find(|(key, ..)| rest.strip_prefix(key).is_some_and(is_substance))?;
        // In a sentence, "t" and "pg" may be anything.
        let is_announced = !phrase.is_prose()
            || first.step(-1).is(&["", "in", "open", "is", "unit", "units"]) && first.step(1).number().is_none();
        let (name, doubt) = match &**key {
            "t" | "pg" | "mg" | "pounds" if !is_announced && rest.len() < 4 => return None,
            "tons" | "ton" => ("metric tons", Some("metric tons or short tons")),
            "mt" if multiple > 1.0 => ("tonnes", Some("metric tons or megatonnes")),
            _ => (&**name, None),
        };
        let name = format!("{word} {name}").trim().to_owned();
        Some(Self { name, tonnes: multiple * size, substance: rest[key.len()..].into(), doubt, is_cumulative: false })
    }

    /// As a flag would take it for a gas.
    pub fn in_words(&self, gases: &Gases, gas: usize) -> String {
        let is_weighed = Self::per_substance(gases, gas, &self.substance).is_some_and(|factor| factor != 1.0);
        if is_weighed { format!("{} {}", self.name, self.substance.to_uppercase()) } else { self.name.clone() }
    }

    /// The mass of a gas for each unit of a substance by which it is weighed, as CO2 is by its carbon.
    pub fn per_substance(gases: &Gases, gas: usize, substance: &str) -> Option<f64> {
        let own = gases.substance(gas);
        // A mass of "sulfur" may be of the element or of its dioxide.
        let is_itself = gases.find(substance).is_some_and(|other| gases.substance(other) == own)
            && !["sulfur", "sulphur"].contains(&substance);
        let weighed = WEIGHED_AS.iter().find(|(gas, keys, _)| *gas == own && keys.contains(&substance));
        weighed.map(|(.., factor)| *factor).or((is_itself || substance.is_empty()).then_some(1.0))
    }
}

#[derive(Debug, Clone, Default)]
pub struct Masses {
    /// Each mass, after the gases that it is said to be of. With none, it is of any that is not named.
    pub clauses: Vec<(Vec<usize>, Mass)>,
    /// Whether it speaks of a unit or a multiplier beyond those.
    pub is_unclear: bool,
    pub has_equivalents: bool,
    pub is_cumulative: bool,
    pub is_yearly: bool,
    pub speaks_of_sign: bool,
}

/// Whether a word leaves a unit in doubt. `has_mass` says that there is one in its label.
fn is_unclear(phrase: &Phrase, word: Word, has_mass: bool) -> bool {
    let is_multiple = MULTIPLES.iter().any(|(name, _)| word.text().trim_end_matches('s') == *name)
        && word.step(-1).number().is_none()
        && !word.past(1, &["of"]).is(&["dollars"])
        && word.past(1, &["of"]).year().is_none();
    let is_zeros = is_round(word) && word.text().len() > 2 && (has_mass || word.step(-1).is(&["open", "in"]));
    let is_qualifier = word.is(&QUALIFIERS)
        || word.is(&SHORT_MULTIPLES)
        || word.is(&["e"]) && word.step(-1).is(&["1"])
        || word.is(&["per"]) && !word.step(1).is(&["year", "yr", "y", "a", "annum"])
        || word.is(&["as"]) && WEIGHED_AS.iter().any(|(_, keys, _)| word.step(1).is(keys));
    is_multiple || is_zeros || is_factor(phrase, word) || has_mass && is_qualifier
}

/// The masses in a clause, and whether any other word of it leaves them in doubt.
fn in_clause(phrase: &Phrase, pieces: &[Piece], has_mass: bool) -> (Vec<Mass>, bool) {
    let own = |mass: &Mass| Mass { is_cumulative: phrase.has(&RUNNING), ..mass.clone() };
    let mut masses = pieces.iter().filter_map(Piece::mass).map(own).collect_vec();
    // Every word of a unit must be known, as must those in a header's brackets.
    let mut is_strict = phrase.kind == LabelKind::Unit;
    let mut is_in_doubt = false;
    for word in pieces.iter().filter_map(Piece::word) {
        is_strict |= phrase.kind == LabelKind::Name && word.is(&["open"]);
        let multiple = MULTIPLES.iter().find(|(name, _)| word.text().trim_end_matches('s') == *name);
        let is_plain = |mass: &Mass| MULTIPLES.iter().all(|(name, _)| !mass.name.starts_with(name));
        match (multiple, &mut masses[..]) {
            // As in "metric tons (thousands)".
            (Some((name, size)), [mass])
                if word.step(-1).is(&["open", "in"]) && !word.step(1).is(&["of", "dollars"]) && is_plain(mass) =>
            {
                (mass.name, mass.tonnes) = (format!("{name} {}", mass.name), mass.tonnes * size);
            }
            _ if word.is(&["ar", "sar", "gwp"]) || word.step(-1).is(&["ar", "gwp"]) => {}
            _ => {
                is_in_doubt |= is_unclear(phrase, word, has_mass)
                    || is_strict && !is_idle(word) && !word.is(&["is", "each", "gas"])
            }
        }
    }
    (masses, is_in_doubt)
}

impl Masses {
    pub fn stated(gases: &Gases, kind: LabelKind, text: &str) -> Self {
        // The rest of an IAMC variable has been read as the gas.
        let text = if kind == LabelKind::Name && text.contains('|') {
            text.find(['(', '[']).map_or("", |at| &text[at..])
        } else {
            text
        };
        let whole = Phrase::new(kind, text);
        let clauses =
            text.split([';', ',', ')', ']']).flat_map(|part| part.split(". ")).flat_map(|part| part.split(" and "));
        let clauses = if kind == LabelKind::Name { vec![text] } else { clauses.collect() };
        let phrases = clauses.into_iter().map(|clause| Phrase::new(kind, clause)).collect_vec();
        let clauses = phrases.iter().map(|phrase| gases.pieces(phrase)).collect_vec();
        let pieces = || clauses.iter().flatten();
        let has_mass = pieces().any(|piece| piece.mass().is_some());
        let mut masses = Self {
            has_equivalents: whole.has(&["equivalent", "equivalents", "equiv", "eq", "gwp"])
                || pieces().any(Piece::is_equivalent),
            is_cumulative: whole.has(&RUNNING[..5])
                || whole.words().any(|word| word.is(&["running"]) && word.step(1).is(&["total", "totals", "sum"])),
            is_yearly: whole.has(&["yr", "year", "yearly", "annual"]),
            speaks_of_sign: whole.has(&CUTS) || whole.has(&OF_SIGNS),
            ..Self::default()
        };
        let mut waiting = Vec::new();
        let mut is_mass_first = false;
        for (phrase, pieces) in phrases.iter().zip(&clauses) {
            let (mut own, is_unclear) = in_clause(phrase, pieces, has_mass);
            masses.is_unclear |= is_unclear || own.len() > 1;
            let mut named = pieces.iter().filter_map(Piece::gas).collect_vec();
            let is_gas_last = pieces
                .iter()
                .rfind(|piece| !piece.word().is_some_and(is_idle))
                .is_some_and(|piece| piece.gas().is_some());
            match (own.pop(), masses.clauses.last_mut()) {
                (Some(mut mass), _) => {
                    is_mass_first = matches!(pieces.iter().find(|piece| piece.word().is_none()), Some(Piece::Mass(_)));
                    if let Some(gas) = gases.find(&mass.substance).filter(|_| phrase.is_prose() && named.is_empty()) {
                        named.push(gas);
                        mass.substance = if mass.substance.starts_with("sul") { mass.substance } else { String::new() };
                    }
                    named.append(&mut waiting);
                    masses.clauses.push((if kind == LabelKind::Name { Vec::new() } else { named }, mass));
                }
                // As in "million tons of CO2, CH4 and N2O".
                (None, Some((gases, _))) if is_mass_first && !gases.is_empty() && pieces.len() == named.len() => {
                    gases.extend(named)
                }
                // As in "CH4 and N2O in thousand tons".
                (None, _) if is_gas_last => waiting.extend(named),
                (None, _) => waiting.clear(),
            }
        }
        masses
    }

    /// The masses that a gas is said to be in, and whether it is named for that.
    pub fn of(&self, gases: &Gases, gas: usize, is_of_table: bool) -> (Vec<&Mass>, bool) {
        let among = |test: &dyn Fn(&[usize], &Mass) -> bool| {
            self.clauses.iter().filter(|(named, mass)| test(named, mass)).map(|(_, mass)| mass).collect_vec()
        };
        let total = gases.find(&gases.substance(gas));
        let named = [Some(gas), total]
            .into_iter()
            .flatten()
            .map(|gas| among(&|named, _| named.contains(&gas)))
            .find(|masses| !masses.is_empty());
        // For a whole table, "GtC" says nothing of the other gases.
        let is_of_co2 = |mass: &Mass| WEIGHED_AS[0].1.contains(&&*mass.substance) || mass.substance == "co2";
        let fits = |mass: &Mass| !is_of_table || !is_of_co2(mass) || gases.substance(gas) == "co2";
        named.map_or_else(|| (among(&|named, mass| named.is_empty() && fits(mass)), false), |masses| (masses, true))
    }
}

#[cfg(test)]
mod tests {
    use super::LabelKind::{Name, Title, Unit};
    use super::{Mass, Masses, SHORT_TON};
    use crate::read::labels::gases::example;

    /// The tonnes of CO2 and of CH4 in each unit, or -1 if the label is unclear.
    fn read(kind: super::LabelKind, text: &str) -> [f64; 2] {
        let gases = example();
        let masses = Masses::stated(&gases, kind, text);
        [0, 3].map(|gas| match masses.of(&gases, gas, true).0[..] {
            [] if !masses.is_unclear => 0.0,
            [mass] if !masses.is_unclear && mass.doubt.is_none() => {
                mass.tonnes * Mass::per_substance(&gases, gas, &mass.substance).unwrap_or(f64::NAN)
            }
            _ => -1.0,
        })
    }

    #[test]
    fn each_gas_gets_the_mass_that_is_said_of_it() {
        for (kind, text, wanted) in [
            (Unit, "GtCO₂ yr⁻¹", [1e9, 0.0]),
            (Unit, "Pg C/yr", [1e9 * (44.009 / 12.011), 0.0]),
            (Unit, "millions of metric tons per year", [1e6; 2]),
            (Unit, "CO2=Gt,kt", [1e9, 1e3]),
            (Name, "sox_total_ustons", [SHORT_TON; 2]),
            (Title, "CO2 (million metric tons), CH4 (thousand metric tons)", [1e6, 1e3]),
            (Title, "Effect: CO2 in million metric tons; CH4 and N2O in thousand metric tons", [1e6, 1e3]),
            (Title, "Million tonnes of CO2, and thousand tonnes of N2O and methane", [1e6, 1e3]),
            (Title, "Effects of the methane rule, CO2 in MMT", [1e6, 0.0]),
            (Title, "Change in metric tons (thousands)", [1e3; 2]),
            (Title, "Thousands of short tons of each gas", [1e3 * SHORT_TON; 2]),
            (Title, "Metric tons with costs in millions of dollars", [1.0; 2]),
            (Title, "Table T, pg 5: costs in millions of dollars for 3 million cars", [0.0; 2]),
        ] {
            assert_eq!(read(kind, text), wanted, "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_unclear() {
        for (kind, text) in [
            (Unit, "ppb"),
            (Unit, "Mt/day"),
            (Unit, "tons"),
            (Name, "CO2 (barrels)"),
            (Title, "Values in thousands"),
            (Title, "In 1,000 metric tons"),
            (Title, "tonnes x 10^6"),
            (Title, "M tonnes"),
            (Title, "Metric tons, except where noted"),
            (Title, "CO2 and CH4, in Mt and kt respectively"),
            (Title, "Tonnes per vehicle"),
        ] {
            assert_eq!(read(kind, text)[0], -1.0, "{text}");
        }
    }
}
