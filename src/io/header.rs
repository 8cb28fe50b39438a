//! The one way in which headers are compared: by their words, whatever their case, spacing and bracketed units.

use datafusion::arrow::datatypes::Schema;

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
        for next in text.chars() {
            in_brackets |= "([\u{ff08}".contains(next);
            if next.is_alphanumeric() {
                if !previous.is_alphanumeric()
                    || previous.is_lowercase() && next.is_uppercase()
                    || previous.is_numeric() != next.is_numeric()
                {
                    all.push(String::new());
                }
                all.last_mut().into_iter().for_each(|word| word.extend(next.to_lowercase()));
                if !in_brackets {
                    stem.extend(next.to_lowercase());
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
        .or_else(|| headers().position(|header| header.eq_ignore_ascii_case(name)))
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
    fn the_first_name_that_any_column_has_is_found() {
        let schema =
            Schema::new(["ID", "t", "T", "Scenario (SSP)"].map(|name| Field::new(name, DataType::Utf8, true)).to_vec());
        assert_eq!(find(&schema, &["trial", "scenario", "id"]), Some(3));
        assert_eq!(["T", "id", "Scenario"].map(|name| named(&schema, name)), [Some(2), Some(0), None]);
    }
}
