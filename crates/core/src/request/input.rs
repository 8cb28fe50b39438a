//! A source of values, and how to read it.

use serde::{Deserialize, Serialize};

use super::field::Field;
use super::flag::{Flag, Shape, option};
use super::form::Form;
use crate::error::{Result, needs};

/// A source of values, and how to read it. Its options are `NAME`, `NAME_pick` and `NAME_unit`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    /// A file, folder or glob (local, `s3://` or `https://`), a query, or the name of one of a session's sources.
    pub source: String,
    /// The part of it to read, each as `KEY=VALUE`.
    pub picks: Vec<String>,
    /// The unit of its values, if it states none.
    pub unit: Option<String>,
}

impl<T: Into<String>> From<T> for Input {
    fn from(source: T) -> Self {
        Self { source: source.into(), ..Self::default() }
    }
}

const PICKING: &str = "KEY is a column, whose rows equal to VALUE are kept, or \"sheet\", \"column\" or \"variable\". The same KEY twice takes both";

/// The inputs that were given, which share their picks and unit.
fn read(flag: Flag, shape: Shape, is_set: bool, form: &mut Form) -> Result<Vec<Input>> {
    let part = |suffix, placeholder, help: String| Flag {
        name: format!("{}_{suffix}", flag.name),
        help,
        topic: flag.topic,
        is_minor: flag.is_minor,
        ..option(placeholder)
    };
    let pick = part("pick", "KEY=VALUE", format!("Read only part of {}. {PICKING}", flag.long())).minor();
    let unit = flag.unit_help.map(|help| part("unit", "UNIT", help.into()));
    let [name, of_picks, of_unit] =
        [Some(&flag), Some(&pick), unit.as_ref()].map(|flag| flag.map_or(String::new(), Flag::long));
    let sources: Vec<String> = form.take(flag, shape, is_set)?.unwrap_or_default();
    let picks = form.take(pick, Shape::Many, false)?.unwrap_or_default();
    let unit =
        unit.map(|unit| form.take(unit, Shape::One, false)).transpose()?.flatten().and_then(|mut units| units.pop());
    needs(&[(&of_picks, !picks.is_empty()), (&of_unit, unit.is_some())], (&name, !sources.is_empty()))?;
    Ok(sources.into_iter().map(|source| Input { source, picks: picks.clone(), unit: unit.clone() }).collect())
}

impl Field for Option<Input> {
    fn fill(&mut self, flag: Flag, form: &mut Form) -> Result<()> {
        read(flag, Shape::One, self.is_some(), form).map(|mut inputs| *self = inputs.pop().or(self.take()))
    }
}

impl Field for Vec<Input> {
    fn fill(&mut self, flag: Flag, form: &mut Form) -> Result<()> {
        read(flag, Shape::Many, !self.is_empty(), form).map(|inputs| self.extend(inputs))
    }
}
