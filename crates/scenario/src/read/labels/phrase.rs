//! A label as words, with the signs that units are written in.

use bydegree_io::header::Words;

/// How much a label's place says about how to read it. `m` is metres as a unit, but in a title it may be anything.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LabelKind {
    /// A cell or attribute that holds only a unit.
    Unit,
    /// The name of a column or variable.
    Name,
    /// Free text about one column: a description, or a scenario's name.
    Remark,
    /// Free text about the whole table.
    Title,
}

const SIGNS: [(&str, &str); 16] = [
    ("×", "times"),
    ("$", "dollars"),
    ("€", "euros"),
    ("£", "pounds"),
    ("¥", "yen"),
    ("%", "percent"),
    ("°", "deg"),
    ("º", "deg"),
    ("℃", "deg c"),
    ("℉", "deg f"),
    ("/", "per"),
    ("^", "pow"),
    ("**", "pow"),
    ("(", "open"),
    ("[", "open"),
    ("=", "is"),
];

#[derive(Debug)]
pub struct Phrase {
    pub kind: LabelKind,
    words: Vec<String>,
}

/// `2m`, `50cm` and `1.5C` name a scenario or a height, and not the unit of the values.
fn is_measurement(piece: &str) -> bool {
    let unit = piece.trim_start_matches(|next: char| next.is_ascii_digit());
    (1..=3).contains(&(piece.len() - unit.len()))
        && ["m", "cm", "mm", "ft", "c", "f", "k"].iter().any(|known| unit.eq_ignore_ascii_case(known))
}

impl Phrase {
    pub fn new(kind: LabelKind, text: &str) -> Self {
        let spell = |text: String, (sign, word): &(&str, &str)| {
            if text.contains(sign) { text.replace(sign, &format!(" {word} ")) } else { text }
        };
        let text = SIGNS.iter().fold(text.to_owned(), spell);
        let pieces = text.split(|next: char| !next.is_alphanumeric()).filter(|piece| !is_measurement(piece));
        Self { kind, words: pieces.flat_map(|piece| Words::of(piece).all).collect() }
    }

    pub fn is_prose(&self) -> bool {
        matches!(self.kind, LabelKind::Remark | LabelKind::Title)
    }

    pub fn words(&self) -> impl Iterator<Item = Word<'_>> {
        (0..self.words.len() as isize).map(|at| Word { all: &self.words, at })
    }

    pub fn find(&self, names: &[&str]) -> Option<Word<'_>> {
        self.words().find(|word| word.is(names))
    }

    pub fn has(&self, names: &[&str]) -> bool {
        self.find(names).is_some()
    }
}

/// A word, and its neighbours. Past either end it is empty.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    all: &'a [String],
    at: isize,
}

impl<'a> Word<'a> {
    pub fn text(self) -> &'a str {
        usize::try_from(self.at).ok().and_then(|at| self.all.get(at)).map_or("", String::as_str)
    }

    pub fn is(self, names: &[&str]) -> bool {
        names.contains(&self.text())
    }

    /// The word so many places on, or back.
    pub fn step(self, places: isize) -> Self {
        Self { at: self.at + places, ..self }
    }

    /// The nearest word in one direction that is none of these.
    pub fn past(self, direction: isize, fillers: &[&str]) -> Self {
        let mut next = self.step(direction);
        while next.is(fillers) {
            next = next.step(direction);
        }
        next
    }

    pub fn number(self) -> Option<i32> {
        self.text().parse().ok()
    }

    pub fn year(self) -> Option<i32> {
        self.number().filter(|year| (1700..=2100).contains(year))
    }
}
