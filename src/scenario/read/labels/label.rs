//! One piece of text about some values, and what it states.

use itertools::Itertools;

use super::baseline::{self, Baseline};
use super::dollars::{self, Money};
use super::phrase::{Kind, Phrase};
use super::{countries, subject, units};
use crate::io::header::Words;
use crate::scenario::options::TempType;
use crate::scenario::quantity::{QUANTITIES, Quantity};

#[derive(Debug, Clone)]
pub struct Label {
    pub kind: Kind,
    /// Where it stands, such as "the header".
    pub whence: &'static str,
    pub text: String,
    pub scales: Vec<f64>,
    /// Whether it is a unit that is not known.
    pub(super) is_unknown: bool,
    pub(super) baseline: Option<Baseline>,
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
    let is_global =
        phrase.words().any(|word| word.is(&["gsat", "gmst"]) || word.is(&["global"]) && word.step(1).is(&of_warming));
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
    quantity.must_be_positive()
        && !phrase.has(&["us", "usa", "states"])
        && phrase.find(&["world", "global"]).is_some_and(is_whole)
}

impl Label {
    pub fn new(quantity: Quantity, kind: Kind, whence: &'static str, text: &str) -> Self {
        let phrase = Phrase::new(kind, text);
        let scales = units::scales(quantity, &phrase);
        let money = dollars::stated(&phrase).filter(|_| quantity == Quantity::Gdp);
        // Nothing in their values would show a wrong unit of the air's quantities, so any in a header's brackets must be known.
        let is_unit = kind == Kind::Unit || kind == Kind::Name && quantity.is_of_air() && text.contains(['(', '[']);
        let is_unknown = is_unit && scales.is_empty() && money.is_none() && !units::is_plain(quantity, &phrase);
        let is_others_unit = is_unknown
            && kind == Kind::Unit
            && QUANTITIES
                .iter()
                .any(|other| !units::scales(*other, &phrase).is_empty() || units::is_plain(*other, &phrase));
        let may_name_place = kind == Kind::Name && !quantity.is_exactly(&Words::of(text))
            || kind == Kind::Title
                && (subject::mentions(quantity, text) || phrase.has(&["country"]) || countries::is_foreign(text));
        Self {
            kind,
            whence,
            text: text.into(),
            scales,
            is_unknown,
            baseline: baseline::stated(quantity, &phrase),
            money,
            temp_type: temp_type_in(&phrase, text).filter(|_| quantity == Quantity::Temp && kind != Kind::Unit),
            is_other: is_others_unit || subject::is_other(quantity, &phrase, text),
            is_foreign: may_name_place && (is_of_world(quantity, &phrase) || countries::names_foreign(&phrase)),
        }
    }

    /// A line of text above or below a table, without any part that is about another of the quantities.
    pub fn of_line(quantity: Quantity, whence: &'static str, line: &str) -> Self {
        if subject::mentioned_beside(quantity, line).is_none() {
            return Self::new(quantity, Kind::Title, whence, line);
        }
        let is_ours = |clause: &&str| {
            subject::mentions(quantity, clause) && subject::mentioned_beside(quantity, clause).is_none()
        };
        // "GDP and population (millions)" keeps its unit for population, and so the values of GDP must show their own.
        let ours = line.split([';', ',']).flat_map(|clause| clause.split(" and ")).filter(is_ours).join(", ");
        Self { text: line.into(), ..Self::new(quantity, Kind::Title, whence, &ours) }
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
