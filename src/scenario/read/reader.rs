//! What it takes to read one input's files.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, OnceLock};

use itertools::Itertools;

use crate::error::Error;
use crate::io::Id;
use crate::io::header::{Words, bare};
use crate::io::read::{Pick, Reading};
use crate::notes::Notes;
use crate::scenario::geography::{AreaId, CONUS, Geography};
use crate::scenario::options::Inputs;
use crate::scenario::quantity::Quantity;
use crate::sync::lock;

const LISTED_NAMES: usize = 12;
/// How many different things are kept under one heading of the record.
const RECORDED: usize = 6;

/// Everything needed to read one input's files, now or during a query.
#[derive(Debug)]
pub struct InputReader {
    pub quantity: Quantity,
    /// Such as `--temp` or `--policy`.
    pub flag: String,
    pub picks: Vec<Pick>,
    pub unit: Option<String>,
    pub options: Inputs,
    pub reading: Reading,
    pub geography: Arc<Geography>,
    /// There is none for a model that counts no dollars.
    pub dollar_year: Option<i32>,
    /// Bytes of points that may still stay in memory. The rest wait on disk.
    pub resident_bytes: Arc<AtomicUsize>,
    pub spill_file: OnceLock<Arc<Mutex<std::fs::File>>>,
    /// How the files were read, under headings such as "unit".
    pub recorded: Mutex<Vec<(&'static str, String)>>,
    /// How a population's areas became the pack's places.
    pub places: OnceLock<String>,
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

/// A word as a shell takes it.
fn for_shell(word: &str) -> String {
    let is_plain = word.chars().all(|next| next.is_ascii_alphanumeric() || "=_-./".contains(next));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

impl InputReader {
    /// A reader of the input with this flag, with no places, no dollars and no room in memory.
    pub fn new(quantity: Quantity, flag: &str, options: &Inputs, notes: &Notes) -> Self {
        let own = options.choices_for(flag);
        let own = own.as_ref();
        Self {
            quantity,
            flag: flag.into(),
            picks: Pick::all_in(own.map_or(&[], |own| own.picks)),
            unit: own
                .and_then(|own| own.unit)
                .or_else(|| options.choices_for(quantity.flag())?.unit)
                .map(str::to_owned),
            options: options.clone(),
            reading: Reading {
                decimal: options.decimal,
                encoding: options.encoding.clone(),
                notes: notes.clone(),
                ..Reading::default()
            },
            geography: Arc::default(),
            dollar_year: None,
            resident_bytes: Arc::default(),
            spill_file: OnceLock::new(),
            places: OnceLock::new(),
            recorded: Mutex::default(),
        }
    }

    /// The same reader for a trial, of which the user hears nothing.
    pub fn muted(&self) -> Self {
        Self {
            geography: Arc::clone(&self.geography),
            dollar_year: self.dollar_year,
            resident_bytes: Arc::new(usize::MAX.into()),
            ..Self::new(self.quantity, &self.flag, &self.options, &Notes::default())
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
        if earlier().count() < RECORDED && earlier().all(|(_, other)| *other != fact) {
            recorded.push((heading, fact));
        }
    }

    /// Whether the user has named the column or variable that holds the values.
    pub fn has_picked_values(&self) -> bool {
        self.picks.iter().any(|pick| pick.is_of("column") || pick.is_of("variable"))
    }

    /// Whether the user has chosen among the variables that a column of this name holds.
    pub fn has_picked_variable(&self, column: &str) -> bool {
        self.picks.iter().any(|pick| pick.is_of("variable") || bare(&pick.key) == bare(column))
    }

    pub fn unit_advice(&self) -> String {
        format!("{}-unit ({})", self.flag, self.quantity.some_units())
    }

    /// Some candidates, the likeliest first, and the flag that would choose that one.
    pub fn choice(&self, key: &str, mut candidates: Vec<&str>) -> String {
        let is_central =
            |name: &str| Words::of(name).has(&["50", "median", "med", "mean", "central", "total", "global"]);
        if candidates.iter().any(|name| is_central(name)) {
            candidates.sort_by_key(|name| if is_central(name) { name.len() } else { usize::MAX });
        }
        let example = for_shell(&format!("{key}={}", candidates.first().unwrap_or(&"NAME")));
        format!("{}. To choose, add for example: {}-pick {example}", listed(candidates), self.flag)
    }

    pub fn ask_to_pick(&self, place: &str, problem: &str, key: &str, candidates: Vec<&str>) -> Error {
        Error::at(place, format_args!("{problem}: {}", self.choice(key, candidates)))
    }

    pub fn ask_for_variable(&self, place: &str, variables: Vec<&str>) -> Error {
        self.ask_to_pick(
            place,
            &format!("several variables could be the {}", self.quantity.noun()),
            "variable",
            variables,
        )
    }

    /// `advice` replaces the usual.
    pub fn repeated(&self, place: &str, id: Option<&Id>, area: AreaId, year: i16, advice: Option<String>) -> Error {
        let scenario = id.map_or(String::new(), |id| format!(" in scenario {id}"));
        let area = if area > CONUS { format!(" for {}", self.geography.area(area).name) } else { String::new() };
        let usual = || {
            format!(
                "Keep one row, tell the rows apart with a column named \"scenario\", or choose among them with {}-pick KEY=VALUE",
                self.flag
            )
        };
        Error::at(place, format_args!("year {year} is repeated{area}{scenario}. {}", advice.unwrap_or_else(usual)))
    }
}
