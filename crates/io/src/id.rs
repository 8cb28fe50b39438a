//! Scenario ids, and the one way in which a label becomes one.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::{Array, AsArray};
use datafusion::arrow::datatypes::{DataType, Int32Type, Int64Type};
use datafusion::arrow::util::display::array_value_to_string;
use itertools::Itertools;

use super::header::canonical;

/// A scenario's id.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Id {
    Integer(i64),
    Text(Arc<str>),
}

impl Id {
    /// The id of the one scenario in an input that has no ids.
    pub const ONLY: Self = Self::Integer(1);

    /// An id from untyped text: an integer if it would print the same as one.
    pub fn from_label(label: &str) -> Self {
        label
            .parse()
            .ok()
            .filter(|number: &i64| number.to_string() == label)
            .map_or_else(|| Self::Text(canonical(label).into()), Self::Integer)
    }

    /// An id from a number as it was printed. Data frames save whole numbers as 1.0 once their column has held a gap.
    pub fn from_number(printed: &str) -> Self {
        Self::from_label(printed.strip_suffix(".0").unwrap_or(printed))
    }

    /// The id in a row of a column. `is_untyped` says that text is text only for want of a type, as in a CSV file.
    pub fn in_column(column: &dyn Array, row: usize, is_untyped: bool) -> Option<Self> {
        let printed = || array_value_to_string(column, row).unwrap_or_default();
        match column.data_type() {
            _ if column.is_null(row) => None,
            DataType::Int32 => Some(Self::Integer(column.as_primitive::<Int32Type>().value(row).into())),
            DataType::Int64 => Some(Self::Integer(column.as_primitive::<Int64Type>().value(row))),
            number if number.is_numeric() => Some(Self::from_number(&printed())),
            _ => match printed().trim() {
                "" => None,
                label if is_untyped => Some(Self::from_label(label)),
                label => Some(Self::Text(canonical(label).into())),
            },
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        if let Self::Integer(number) = self { Some(*number) } else { None }
    }

    /// The id of a climate scenario run with a socioeconomic one.
    pub fn crossed(climate: &Self, economy: &Self) -> Self {
        Self::Text(format!("{climate}/{economy}").into())
    }

    /// An id of several parts. One part is the id as it is.
    pub fn joined<'a>(parts: impl Iterator<Item = Option<&'a Self>>) -> Self {
        match parts.exactly_one() {
            Ok(Some(only)) => only.clone(),
            Ok(None) => Self::Text("".into()),
            Err(parts) => Self::Text(parts.map(|part| part.map(Self::to_string).unwrap_or_default()).join("/").into()),
        }
    }

    pub fn to_text(&self) -> Self {
        match self {
            Self::Integer(number) => Self::Text(number.to_string().into()),
            text => text.clone(),
        }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Id;
    use bydegree_core::arrays::{numbers, texts};

    #[test]
    fn only_a_label_that_prints_as_an_integer_is_one() {
        assert_eq!(
            ["7", "-7", "007", "+7", "7.0"].map(|label| Id::from_label(label).as_integer()),
            [Some(7), Some(-7), None, None, None]
        );
    }

    #[test]
    fn a_columns_type_says_what_its_cells_are() {
        assert_eq!(Id::in_column(&numbers([7.0]), 0, false), Some(Id::Integer(7)));
        assert_eq!(Id::in_column(&numbers([-0.5]), 0, false), Some(Id::Text("-0.5".into())));
        assert_eq!(Id::in_column(&texts([" 7"]), 0, false), Some(Id::Text("7".into())));
        assert_eq!(Id::in_column(&texts([" 7"]), 0, true), Some(Id::Integer(7)));
        assert_eq!(Id::in_column(&texts([" "]), 0, true), None);
    }
}
