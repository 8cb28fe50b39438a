//! What is known of one option.

use super::field::{Field, ValueType};
use super::form::Form;
use crate::error::{Result, flag_of};

/// The heading of some of a session's options, which a question takes all or none of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Topic(pub &'static str);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Shape {
    Switch,
    #[default]
    One,
    Many,
}

/// Rewrites a value as its field's type takes it, or says what the value should have been.
type Rewriting = fn(&str) -> Result<String, &'static str>;

#[derive(Debug, Clone, Default)]
pub struct Flag {
    /// As a keyword, such as `max_year`.
    pub name: String,
    pub help: String,
    /// What stands for its value in the help. One with a comma takes several values with commas between them.
    pub placeholder: &'static str,
    /// A question's own options have none.
    pub topic: Option<Topic>,
    pub shape: Shape,
    pub value_type: ValueType,
    pub is_required: bool,
    /// Whether the command takes it by its position.
    pub is_positional: bool,
    /// Whether the command takes several values after one flag.
    pub is_greedy: bool,
    /// Whether only the long help shows it.
    pub is_minor: bool,
    /// Whether it may name a file.
    pub reads_files: bool,
    /// Whether its field had a value before it was filled.
    pub is_set: bool,
    /// For an input that may have a unit, the help of that.
    pub(super) unit_help: Option<&'static str>,
    pub(super) rewriting: Option<Rewriting>,
}

pub fn option(placeholder: &'static str) -> Flag {
    Flag { placeholder, ..Flag::default() }
}

pub fn switch() -> Flag {
    Flag::default()
}

/// A file, a folder, a glob, a query or a data frame.
pub fn source() -> Flag {
    Flag { reads_files: true, value_type: ValueType::Source, ..option("SOURCE") }
}

/// A name, a file or a folder, which cannot be rows in memory.
pub fn path(placeholder: &'static str) -> Flag {
    Flag { reads_files: placeholder == "FOLDER", value_type: ValueType::Path, ..option(placeholder) }
}

pub fn query() -> Flag {
    Flag { reads_files: true, ..option("QUERY") }
}

impl Flag {
    pub fn of(self, topic: Topic) -> Self {
        Self { topic: Some(topic), ..self }
    }

    /// For an option whose name is not its field's.
    pub fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    pub fn shown_as(self, placeholder: &'static str) -> Self {
        Self { placeholder, ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn positional(self) -> Self {
        Self { is_positional: true, ..self }
    }

    pub fn greedy(self) -> Self {
        Self { is_greedy: true, ..self }
    }

    pub fn minor(self) -> Self {
        Self { is_minor: true, ..self }
    }

    /// For an input that may have a unit, with the help of that.
    pub fn in_units(self, help: &'static str) -> Self {
        Self { unit_help: Some(help), ..self }
    }

    /// For text that may well be a number, as a scenario's id is.
    pub fn or_number(self) -> Self {
        Self { value_type: ValueType::TextOrNumber, ..self }
    }

    pub fn rewritten_by(self, rewriting: Rewriting) -> Self {
        Self { rewriting: Some(rewriting), ..self.or_number() }
    }

    /// As messages and the command spell it, such as `--max-year`.
    pub fn long(&self) -> String {
        flag_of(&self.name)
    }

    /// Fills a field, whose name and lines of help these are.
    pub fn fill(mut self, field: &str, help: &[&str], value: &mut impl Field, form: &mut Form) -> Result<()> {
        self.name = form.prefixed(if self.name.is_empty() { field } else { &self.name });
        self.help = help.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ");
        value.fill(self, form)
    }
}
