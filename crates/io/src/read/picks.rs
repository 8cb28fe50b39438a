//! `KEY=VALUE`: what a user chooses within a file.

use std::borrow::Cow;

use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::datatypes::{DataType, Int8Type, Int32Type};
use datafusion::arrow::util::display::array_value_to_string;

use super::numbers::Decimal;
use crate::header::canonical;
use bydegree_core::error::{Result, require};

/// A key, and every value that was given for it.
#[derive(Debug, Clone)]
pub struct Pick {
    pub key: String,
    pub values: Vec<String>,
}

impl Pick {
    /// Refuses what was given to a flag such as `--temp-pick`, unless each has a key.
    pub fn check(flag: &str, given: &[String]) -> Result<()> {
        let has_key = |text: &str| text.split_once('=').is_some_and(|(key, _)| !key.trim().is_empty());
        given.iter().try_for_each(|text| {
            require(has_key(text), format!("{flag} {text}: expected KEY=VALUE, such as scenario=ssp245"))
        })
    }

    pub fn all_in(given: &[String]) -> Vec<Self> {
        let mut picks = Vec::<Self>::new();
        for (key, value) in given.iter().map(|text| text.split_once('=').unwrap_or((text, ""))) {
            let value = value.trim().to_owned();
            match picks.iter_mut().find(|pick| pick.is_of(key.trim())) {
                Some(pick) if pick.position(&value).is_some() => {}
                Some(pick) => pick.values.push(value),
                None => picks.push(Self { key: key.trim().into(), values: vec![value] }),
            }
        }
        picks
    }

    pub fn is_of(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
    }

    /// Which of its values a cell holds, in any case and however a number is written.
    pub fn position(&self, cell: &str) -> Option<usize> {
        let number = |text: &str| Decimal::Point.parse(text).or_else(|| Decimal::Comma.parse(text));
        // Codes such as 007 and 7 differ, as do long ids that round to one number.
        let is_whole = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let is_same_number = |value: &str| {
            !(is_whole(value) && is_whole(cell)) && number(value).is_some_and(|value| number(cell) == Some(value))
        };
        let name = canonical(cell);
        self.values.iter().position(|value| canonical(value).eq_ignore_ascii_case(&name) || is_same_number(value))
    }
}

/// A cell of any type as text, which is empty for a null.
pub fn cell_text(column: &ArrayRef, row: usize) -> Cow<'_, str> {
    let key = match column.data_type() {
        _ if column.is_null(row) => return "".into(),
        DataType::Utf8 => return column.as_string::<i32>().value(row).trim().into(),
        DataType::LargeUtf8 => return column.as_string::<i64>().value(row).trim().into(),
        DataType::Utf8View => return column.as_string_view().value(row).trim().into(),
        DataType::Dictionary(keys, _) => match **keys {
            DataType::Int8 => column.as_dictionary::<Int8Type>().key(row),
            DataType::Int32 => column.as_dictionary::<Int32Type>().key(row),
            _ => None,
        },
        _ => None,
    };
    match key {
        Some(key) => cell_text(column.as_any_dictionary().values(), key),
        None => array_value_to_string(column, row).unwrap_or_default().trim().to_owned().into(),
    }
}

#[cfg(test)]
mod tests {
    use datafusion::arrow::compute::cast;
    use datafusion::arrow::datatypes::DataType;

    use super::{Pick, cell_text};
    use bydegree_core::arrays::optional_texts;

    #[test]
    fn text_of_any_layout_is_trimmed_and_a_null_is_empty() {
        let coded = |keys: DataType| DataType::Dictionary(keys.into(), DataType::Utf8.into());
        let plain = [DataType::Utf8, DataType::LargeUtf8, DataType::Utf8View];
        for layout in plain.into_iter().chain([DataType::Int8, DataType::Int16, DataType::Int32].map(coded)) {
            let column = cast(&optional_texts([Some("b"), None, Some(" a ")]), &layout).unwrap();
            assert_eq!([0, 1, 2].map(|row| cell_text(&column, row)), ["b", "", "a"], "{layout}");
        }
    }

    #[test]
    fn a_key_given_twice_takes_both_values() {
        let given = ["q=0.5", "name=a=b", "Q=7"].map(String::from);
        let [quantiles, names] = &Pick::all_in(&given)[..] else { panic!() };
        assert_eq!(
            ["0.50", "0,5", "7.0", "007"].map(|cell| quantiles.position(cell)),
            [Some(0), Some(0), Some(1), None]
        );
        assert_eq!(names.position("A=B"), Some(0));
        assert!(Pick::check("--pick", &["low".into()]).is_err());
    }
}
