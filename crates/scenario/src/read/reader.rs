//! What it takes to read one input's files.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use itertools::Itertools;

use super::advice::Question;
use super::labels::Gases;
use crate::geography::{AreaId, CONUS, Geography};
use crate::options::Inputs;
use crate::quantity::Quantity;
use bydegree_core::error::Error;
use bydegree_core::notes::Notes;
use bydegree_core::request::Input;
use bydegree_core::sync::lock;
use bydegree_io::Id;
use bydegree_io::header::bare;
use bydegree_io::read::{Pick, Reading};

const LISTED_NAMES: usize = 12;
/// How many different things are kept under one heading of the record.
const RECORDED: usize = 6;

/// Everything needed to read one input's files, now or during a query.
#[derive(Debug)]
pub struct InputReader {
    pub quantity: Quantity,
    /// Such as `--temp` or `--policy`.
    pub flag: String,
    /// As the user gave it.
    pub source: String,
    pub picks: Vec<Pick>,
    pub unit: Option<String>,
    pub options: Inputs,
    pub reading: Reading,
    pub geography: Arc<Geography>,
    /// Those that emissions may be of. A track's area is then one of these, and not a place.
    pub gases: Arc<Gases>,
    /// There is none for a model that counts no dollars.
    pub dollar_year: Option<i32>,
    /// Bytes of points that may still stay in memory. The rest wait on disk.
    pub resident_bytes: Arc<AtomicUsize>,
    pub spill_file: OnceLock<Arc<Mutex<std::fs::File>>>,
    /// How the files were read, under headings such as "unit".
    pub recorded: Mutex<Vec<(&'static str, String)>>,
    /// How a population's areas became the pack's places.
    pub places: OnceLock<String>,
    /// Absent once the input is open.
    pub questions: Mutex<Option<Vec<Question>>>,
    pub certainty: OnceLock<Certainty>,
    /// What the first table says outside its cells, in titles and attributes.
    pub asides: Mutex<Vec<String>>,
    /// Those of the file for which a query has been suggested. The query cannot see them, so flags must say the same.
    pub unseen: Vec<String>,
}

/// How the unit of the values is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Certainty {
    /// Only by their size.
    Unstated,
    /// By the file, whose values are multiplied by this.
    Stated(f64),
    /// By a flag that converts them.
    Given,
    /// By a flag that says they are right as they are.
    Confirmed,
}

/// Some names in quotes, and how many more there are.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(LISTED_NAMES).map(|name| format!("\"{name:.120}\"")).join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

impl InputReader {
    /// A reader of the input with this flag, with no places, no dollars and no room in memory.
    pub fn new(quantity: Quantity, flag: &str, options: &Inputs, notes: &Notes) -> Self {
        let own = options.input(flag);
        Self {
            quantity,
            flag: flag.into(),
            source: String::new(),
            picks: Pick::all_in(own.map_or(&[], |own| &own.picks)),
            unit: [own, options.input(quantity.flag())].into_iter().flatten().find_map(|input| input.unit.clone()),
            options: options.clone(),
            reading: Reading {
                decimal: options.decimal,
                encoding: options.encoding.clone(),
                notes: notes.clone(),
                ..Reading::default()
            },
            geography: Arc::default(),
            gases: Arc::default(),
            dollar_year: None,
            resident_bytes: Arc::default(),
            spill_file: OnceLock::new(),
            places: OnceLock::new(),
            recorded: Mutex::default(),
            questions: Mutex::new(Some(Vec::new())),
            certainty: OnceLock::new(),
            asides: Mutex::default(),
            unseen: Vec::new(),
        }
    }

    /// A reader of an input that stays in memory, whatever its size.
    pub fn of_small(quantity: Quantity, options: &Inputs, reading: &Reading) -> Self {
        Self {
            reading: reading.clone(),
            resident_bytes: Arc::new(usize::MAX.into()),
            ..Self::new(quantity, quantity.flag(), options, &reading.notes)
        }
    }

    /// The same, with the picks and the unit of this input.
    pub fn of(self, input: &Input) -> Self {
        Self { picks: Pick::all_in(&input.picks), unit: input.unit.clone(), ..self }
    }

    /// The same reader for a trial, of which the user hears nothing.
    pub fn muted(&self) -> Self {
        let notes = Notes::default().unchecked(self.notes().is_unchecked());
        Self {
            source: self.source.clone(),
            picks: self.picks.clone(),
            unit: self.unit.clone(),
            unseen: self.unseen.clone(),
            geography: Arc::clone(&self.geography),
            gases: Arc::clone(&self.gases),
            dollar_year: self.dollar_year,
            resident_bytes: Arc::new(self.resident_bytes.load(Ordering::Relaxed).into()),
            reading: Reading { notes, ..self.reading.clone() },
            ..Self::new(self.quantity, &self.flag, &self.options, self.notes())
        }
    }

    pub fn notes(&self) -> &Notes {
        &self.reading.notes
    }

    /// A note, once for each topic and input.
    pub fn note(&self, topic: &str, text: impl FnOnce() -> String) {
        self.notes().note(&format!("{topic} {}", self.flag), text);
    }

    pub fn warn(&self, topic: &str, text: impl FnOnce() -> String) {
        self.notes().warn(&format!("{topic} {}", self.flag), text);
    }

    /// Keeps a fact for `inspect`.
    pub fn record(&self, heading: &'static str, fact: String) {
        let mut recorded = lock(&self.recorded);
        let earlier = || recorded.iter().filter(|(other, _)| *other == heading);
        if (earlier().count() < RECORDED || heading == "unit" && self.quantity.is_of_gases())
            && earlier().all(|(_, other)| *other != fact)
        {
            recorded.push((heading, fact));
        }
    }

    /// What was kept for `inspect`, in the order that it is shown.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let order =
            ["table", "picked", "year", "value", "id", "place", "unit", "sign", "baseline", "dollars", "skipped"];
        let facts = lock(&self.recorded).clone().into_iter();
        facts.sorted_by_key(|(heading, _)| order.iter().position(|known| known == heading)).collect()
    }

    /// Whether the user has named the column or variable that holds the values.
    pub fn has_picked_values(&self) -> bool {
        self.picks.iter().any(|pick| pick.is_of("column") || pick.is_of("variable"))
    }

    /// Whether the user has chosen among the variables that a column of this name holds.
    pub fn has_picked_variable(&self, column: &str) -> bool {
        self.picks.iter().any(|pick| pick.is_of("variable") || bare(&pick.key) == bare(column))
    }

    pub fn repeated(&self, place: &str, id: Option<&Id>, area: AreaId, year: i16) -> Error {
        let scenario = id.map_or(String::new(), |id| format!(" in scenario {id}"));
        let area = match self.quantity {
            Quantity::Weight => {
                return Error::at(place, format_args!("the weight{scenario} is repeated. Keep one row"));
            }
            Quantity::Emissions | Quantity::Change => format!(" for {}", self.gases.name(area.into())),
            quantity if quantity.is_by_place() && area > CONUS => format!(" for {}", self.geography.area(area).name),
            _ => String::new(),
        };
        let advice = format_args!(
            "Keep one row, tell the rows apart with a column named \"scenario\", or choose among them with {}-pick KEY=VALUE",
            self.flag
        );
        Error::at(place, format_args!("year {year} is repeated{area}{scenario}. {advice}"))
    }
}
