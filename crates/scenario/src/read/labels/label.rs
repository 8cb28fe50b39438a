//! One piece of text about some values, and what it states.

use itertools::Itertools;

use super::baseline::{self, Baseline};
use super::dollars::{self, Money};
use super::masses::Masses;
use super::phrase::{LabelKind, Phrase};
use super::{countries, subject, units};
use crate::options::TempType;
use crate::quantity::{QUANTITIES, Quantity};
use crate::read::reader::InputReader;
use bydegree_io::header::Words;

#[derive(Debug, Clone)]
pub struct Label {
    pub kind: LabelKind,
    /// Where it stands, such as "the header".
    pub whence: &'static str,
    pub text: String,
    pub scales: Vec<f64>,
    /// Whether it is a unit that is not known.
    pub(super) is_unknown: bool,
    /// Whether it speaks of a multiplier or a running total, beyond its scales.
    pub(super) is_unclear: bool,
    /// In place of scales, for emissions.
    pub(super) masses: Masses,
    pub(super) baseline: Option<Baseline>,
    pub(super) speaks_of_baseline: bool,
    pub(super) money: Option<Money>,
    pub temp_type: Option<TempType>,
    /// Whether it shows that the values are of something else.
    pub is_other: bool,
    /// Whether it names another country, or for GDP and population the world.
    pub(super) is_foreign: bool,
}

fn temp_type_in(phrase: &Phrase, text: &str) -> Option<TempType> {
    if !phrase.is_prose() {
        return TempType::stated_by(&Words::of(text));
    }
    let of_warming = [
        "mean",
        "means",
        "average",
        "surface",
        "temperature",
        "temperatures",
        "warming",
        "annual",
        "land",
        "air",
        "near",
    ];
    let is_global = phrase.words().any(|word| {
        let before = word.step(-1);
        word.is(&["gsat", "gmst"])
            || word.is(&["global"]) && word.step(1).is(&of_warming) && !before.is(&["under", "per", "with", "at", "by"])
            || word.is(&["world", "global"]) && before.is(&["region", "area", "domain", "scope"])
    });
    match (is_global, phrase.has(&["conus", "contiguous", "us", "usa", "states"])) {
        (true, false) => Some(TempType::Global),
        (false, true) => phrase.has(&["conus", "contiguous"]).then_some(TempType::Conus),
        _ => None,
    }
}

fn is_of_world(quantity: Quantity, phrase: &Phrase) -> bool {
    let is_whole = |word: super::phrase::Word| {
        let next = word.past(1, &["real", "total"]);
        !phrase.is_prose() && !next.is(&["bank"]) || next.is(&["gdp", "population"]) && !next.step(1).is(&["prospects"])
    };
    quantity.is_of_economy()
        && !phrase.has(&["us", "usa", "states"])
        && phrase.find(&["world", "global"]).is_some_and(is_whole)
}

impl Label {
    pub fn new(reader: &InputReader, kind: LabelKind, whence: &'static str, text: &str) -> Self {
        let quantity = reader.quantity;
        let phrase = Phrase::new(kind, text);
        let scales = units::scales(quantity, &phrase);
        let money = dollars::stated(&phrase).filter(|_| quantity == Quantity::Gdp);
        // Nothing in their values would show a wrong unit of the air's quantities, so any in a header's brackets must be known.
        let is_unit = kind == LabelKind::Unit
            || kind == LabelKind::Name && quantity.is_of_air() && text.contains(['(', '['])
            || phrase.is_prose() && phrase.words().take(2).any(|word| word.is(&["unit", "units"]));
        let is_unknown = is_unit && scales.is_empty() && money.is_none() && !units::is_plain(quantity, &phrase);
        let is_others_unit = is_unknown
            && quantity.is_of_ensemble()
            && kind == LabelKind::Unit
            && QUANTITIES
                .iter()
                .any(|other| !units::scales(*other, &phrase).is_empty() || units::is_plain(*other, &phrase));
        let may_name_place = kind == LabelKind::Name && !quantity.is_exactly(&Words::of(text))
            || kind == LabelKind::Title
                && (subject::mentions(quantity, text)
                    || phrase.has(&["country", "region"])
                    || countries::is_foreign(text));
        let may_name_place = may_name_place && quantity.is_of_ensemble();
        Self {
            kind,
            whence,
            text: text.into(),
            scales,
            is_unknown,
            is_unclear: units::is_unclear(quantity, &phrase),
            masses: if quantity.is_of_gases() { Masses::stated(&reader.gases, kind, text) } else { Masses::default() },
            baseline: baseline::stated(quantity, &phrase),
            speaks_of_baseline: baseline::is_spoken_of(quantity, &phrase),
            money,
            temp_type: temp_type_in(&phrase, text).filter(|_| quantity == Quantity::Temp && kind != LabelKind::Unit),
            is_other: is_others_unit || subject::is_other(quantity, &phrase, text),
            is_foreign: may_name_place && (is_of_world(quantity, &phrase) || countries::names_foreign(&phrase)),
        }
    }

    /// A line of text above or below a table, without any part that is about another of the quantities.
    pub fn of_line(reader: &InputReader, whence: &'static str, line: &str) -> Self {
        let quantity = reader.quantity;
        if subject::mentioned_beside(quantity, line).is_none() {
            return Self::new(reader, LabelKind::Title, whence, line);
        }
        let is_ours = |clause: &&str| {
            subject::mentions(quantity, clause) && subject::mentioned_beside(quantity, clause).is_none()
        };
        // "GDP and population (millions)" keeps its unit for population, and so the values of GDP must show their own.
        let ours = line.split([';', ',']).flat_map(|clause| clause.split(" and ")).filter(is_ours).join(", ");
        Self { text: line.into(), ..Self::new(reader, LabelKind::Title, whence, &ours) }
    }

    /// A line below a table, which says nothing of whose or what its values are.
    pub fn of_footer(reader: &InputReader, line: &str) -> Self {
        Self { is_other: false, ..Self::of_line(reader, "the note", line).without_place() }
    }

    /// The unit that it names, for emissions that of one gas, as a flag would take it.
    pub fn unit_for(&self, reader: &InputReader, gas: Option<usize>) -> Option<String> {
        match gas {
            Some(gas) => {
                self.masses.of(&reader.gases, gas, true).0.first().map(|mass| mass.in_words(&reader.gases, gas))
            }
            None => self.scales.first().map(|scale| units::name_of(reader.quantity, *scale).into()),
        }
    }

    /// Whether it names a mass, for emissions.
    pub fn has_mass(&self) -> bool {
        !self.masses.clauses.is_empty()
    }

    /// Forgets what it says of a place, where a column says that instead.
    pub fn without_place(self) -> Self {
        Self { is_foreign: false, ..self }
    }

    /// Whether two columns with these labels could be scenarios of one quantity.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.money == Some(Money::Current)) == (other.money == Some(Money::Current)) && self.is_other == other.is_other
    }
}

impl std::fmt::Display for Label {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} \"{:.200}\"", self.whence, self.text)
    }
}
