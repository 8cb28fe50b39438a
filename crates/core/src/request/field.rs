//! The types that an option's field and values may have.

use std::num::{NonZeroU32, NonZeroUsize};
use std::ops::RangeInclusive;

use clap::ValueEnum;

use super::flag::{Flag, Shape};
use super::form::Form;
use crate::error::Result;

/// What a front end may offer as a value.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum ValueType {
    #[default]
    Text,
    Source,
    Path,
    Whole,
    Number,
    TextOrNumber,
    /// Each with its help.
    Choice(Vec<(String, String)>),
}

/// One value of an option.
pub trait Value: Sized {
    fn value_type() -> ValueType {
        ValueType::Text
    }

    /// The error is a sentence that says what the text should have been.
    fn parse(text: &str) -> Result<Self, String>;
}

macro_rules! parsed {
    ($($type:ty),+ => $value_type:ident, $wanted:literal) => {$(
        impl Value for $type {
            fn value_type() -> ValueType {
                ValueType::$value_type
            }

            fn parse(text: &str) -> Result<Self, String> {
                text.parse().map_err(|_| concat!("It takes ", $wanted).into())
            }
        }
    )+};
}

parsed!(String, std::path::PathBuf => Text, "text");
parsed!(f64 => Number, "a number");
parsed!(i32 => Whole, "a whole number");
parsed!(u8 => Whole, "a whole number from 0 to 255");
parsed!(u32, u64, usize => Whole, "a whole number that is not below zero");
parsed!(NonZeroU32, NonZeroUsize => Whole, "a whole number above zero");

impl Value for RangeInclusive<i32> {
    fn value_type() -> ValueType {
        ValueType::TextOrNumber
    }

    fn parse(text: &str) -> Result<Self, String> {
        let (first, last) = text.split_once(['-', ':']).unwrap_or((text, text));
        let [first, last] = [first, last].map(|year| year.trim().parse::<u16>().ok().map(i32::from));
        let years = first.zip(last).map(|(first, last)| first..=last).filter(|years| !years.is_empty());
        years.ok_or_else(|| "It takes a year, or a span such as 2030-2035".into())
    }
}

/// The name and help of each of an enum's variants.
pub fn choices_of<T: ValueEnum>() -> Vec<(String, String)> {
    let choices = T::value_variants().iter().filter_map(T::to_possible_value);
    choices
        .map(|choice| (choice.get_name().into(), choice.get_help().map(ToString::to_string).unwrap_or_default()))
        .collect()
}

#[doc(hidden)]
pub fn choice_named<T: ValueEnum>(text: &str) -> Result<T, String> {
    let names = || choices_of::<T>().into_iter().map(|(name, _)| name).collect::<Vec<_>>().join(", ");
    T::from_str(text, true).map_err(|_| format!("It takes one of: {}", names()))
}

/// Makes each of some enums a [`Value`], by the names of its variants.
#[macro_export]
macro_rules! choices {
    ($($type:ty),+) => {$(
        impl $crate::request::Value for $type {
            fn value_type() -> $crate::request::ValueType {
                $crate::request::ValueType::Choice($crate::request::choices_of::<Self>())
            }

            fn parse(text: &str) -> Result<Self, String> {
                $crate::request::choice_named(text)
            }
        }
    )+};
}

/// The field of one option.
pub trait Field {
    fn fill(&mut self, flag: Flag, form: &mut Form) -> Result<()>;
}

impl Field for bool {
    fn fill(&mut self, flag: Flag, form: &mut Form) -> Result<()> {
        form.take::<String>(flag, Shape::Switch, *self).map(|given| *self |= given.is_some())
    }
}

impl<T: Value> Field for T {
    fn fill(&mut self, flag: Flag, form: &mut Form) -> Result<()> {
        let is_set = flag.is_required;
        form.take(flag, Shape::One, is_set).map(|given| given.into_iter().flatten().for_each(|value| *self = value))
    }
}

impl<T: Value> Field for Option<T> {
    fn fill(&mut self, flag: Flag, form: &mut Form) -> Result<()> {
        let given = form.take(flag, Shape::One, self.is_some())?;
        given.into_iter().flatten().for_each(|value| *self = Some(value));
        Ok(())
    }
}

impl<T: Value> Field for Vec<T> {
    fn fill(&mut self, flag: Flag, form: &mut Form) -> Result<()> {
        form.take(flag, Shape::Many, !self.is_empty()).map(|given| self.extend(given.into_iter().flatten()))
    }
}

#[cfg(test)]
mod tests {
    use super::{RangeInclusive, Value};

    #[test]
    fn a_year_is_a_span_of_one() {
        let years = |text| RangeInclusive::<i32>::parse(text).ok();
        assert_eq!(["2030", "2030-2032", "2030:2031"].map(years), [2030..=2030, 2030..=2032, 2030..=2031].map(Some));
        assert_eq!(["2032-2030", "soon", "-2030"].map(years), [None, None, None]);
    }
}
