//! The one way in which headers are compared: by their words, whatever their case, spacing and bracketed units.

use std::borrow::Cow;

use datafusion::arrow::datatypes::Schema;
use unicode_normalization::UnicodeNormalization;

/// A name in the one form of all those that look the same: composed, with plain spaces and no invisible marks.
pub fn canonical(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return name.into();
    }
    let visible = name.nfc().filter(|next| !matches!(next, '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}'));
    visible.map(|next| if next.is_whitespace() && !next.is_ascii() { ' ' } else { next }).collect()
}

/// A header or label as lower-case words.
#[derive(Debug)]
pub struct Words {
    pub all: Vec<String>,
    /// The words outside brackets, joined.
    pub stem: String,
}

impl Words {
    pub fn of(text: &str) -> Self {
        let mut all = Vec::<String>::new();
        let mut stem = String::new();
        let mut previous = ' ';
        let mut in_brackets = false;
        // This makes plain digits of subscripts, and plain brackets of wide ones.
        let text = if text.is_ascii() { Cow::from(text) } else { canonical(text).nfkc().collect() };
        for next in text.chars() {
            in_brackets |= "([".contains(next);
            if next.is_alphanumeric() {
                if !previous.is_alphanumeric()
                    || previous.is_lowercase() && next.is_uppercase()
                    || previous.is_numeric() != next.is_numeric()
                {
                    all.push(String::new());
                }
                for text in all.last_mut().into_iter().chain((!in_brackets).then_some(&mut stem)) {
                    if next.is_ascii() {
                        text.push(next.to_ascii_lowercase())
                    } else {
                        text.extend(next.to_lowercase())
                    }
                }
            }
            previous = next;
        }
        Self { all, stem }
    }

    pub fn has(&self, words: &[&str]) -> bool {
        self.all.iter().any(|word| words.contains(&word.as_str()))
    }

    pub fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.stem.as_str())
    }
}

/// The column with the first of these names, which are bare, that any column has.
pub fn find(schema: &Schema, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| schema.fields().iter().position(|field| bare(field.name()) == *name))
}

/// A header in lower case, with only its letters and digits before any bracket.
pub fn bare(header: &str) -> String {
    Words::of(header).stem
}

/// The column that a user named: the one spelled so, or else the first that differs only in case.
pub fn named(schema: &Schema, name: &str) -> Option<usize> {
    let headers = || schema.fields().iter().map(|field| field.name());
    headers()
        .position(|header| header == name)
        .or_else(|| headers().position(|header| canonical(header).eq_ignore_ascii_case(&canonical(name))))
}

#[cfg(test)]
mod tests {
    use datafusion::arrow::datatypes::{DataType, Field, Schema};

    use super::{Words, find, named};

    #[test]
    fn words_end_at_marks_capitals_and_digits() {
        let words = Words::of("realGDP_2015 (US$ bn)");
        assert_eq!((words.all.join(" "), &*words.stem), ("real gdp 2015 us bn".to_owned(), "realgdp2015"));
    }

    #[test]
    fn names_that_look_the_same_are_the_same() {
        assert_eq!(super::canonical("Me\u{301}te\u{301}o\u{a0}France\u{200b}"), "M\u{e9}t\u{e9}o France");
        assert_eq!(Words::of("CO₂\u{ff08}Gt)").stem, "co2");
    }

    #[test]
    fn the_first_name_that_any_column_has_is_found() {
        let schema =
            Schema::new(["ID", "t", "T", "Scenario (SSP)"].map(|name| Field::new(name, DataType::Utf8, true)).to_vec());
        assert_eq!(find(&schema, &["trial", "scenario", "id"]), Some(3));
        assert_eq!(["T", "id", "Scenario"].map(|name| named(&schema, name)), [Some(2), Some(0), None]);
    }
}
