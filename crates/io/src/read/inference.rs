//! The type of a column of text: integers, else numbers, else booleans, else text.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BooleanArray, Float64Array, Int64Array, StringArray};
use datafusion::arrow::datatypes::DataType;

use super::numbers::{Decimal, is_missing};

pub fn parse_boolean(text: &str) -> Option<bool> {
    text.to_ascii_lowercase().parse().ok()
}

/// What the cells seen so far rule out.
#[derive(Debug, Clone, Copy, Default)]
pub struct Evidence {
    has_values: bool,
    not_integers: bool,
    not_numbers: bool,
    not_booleans: bool,
}

impl Evidence {
    pub fn add(&mut self, cells: &StringArray, decimal: Decimal) {
        for cell in cells.iter().flatten().filter(|cell| !is_missing(cell)) {
            // A leading zero marks a code, which stays text.
            let is_code = matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]);
            self.has_values = true;
            self.not_integers = self.not_integers || is_code || cell.parse::<i64>().is_err();
            self.not_numbers = self.not_numbers || is_code || self.not_integers && decimal.parse(cell).is_none();
            self.not_booleans = self.not_booleans || parse_boolean(cell).is_none();
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            has_values: self.has_values || other.has_values,
            not_integers: self.not_integers || other.not_integers,
            not_numbers: self.not_numbers || other.not_numbers,
            not_booleans: self.not_booleans || other.not_booleans,
        }
    }

    pub fn data_type(self) -> DataType {
        match self {
            Self { has_values: false, .. } => DataType::Utf8,
            Self { not_integers: false, .. } => DataType::Int64,
            Self { not_numbers: false, .. } => DataType::Float64,
            Self { not_booleans: false, .. } => DataType::Boolean,
            _ => DataType::Utf8,
        }
    }
}

/// The cells as a type that the evidence of all of them allows.
pub fn convert(cells: &StringArray, data_type: &DataType, decimal: Decimal) -> ArrayRef {
    let values = cells.iter().map(|cell| cell.filter(|cell| !is_missing(cell)));
    match data_type {
        DataType::Int64 => Arc::new(values.map(|cell| cell?.parse().ok()).collect::<Int64Array>()),
        DataType::Float64 => Arc::new(values.map(|cell| decimal.parse(cell?)).collect::<Float64Array>()),
        DataType::Boolean => Arc::new(values.map(|cell| parse_boolean(cell?)).collect::<BooleanArray>()),
        _ => Arc::new(cells.clone()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_cell_decides_as_an_early_one_does() {
        for (early, late, wanted) in [
            ("1", "NA", DataType::Int64),
            ("1", "2.5", DataType::Float64),
            ("1", "007", DataType::Utf8),
            ("NA", "TRUE", DataType::Boolean),
            ("true", "1", DataType::Utf8),
        ] {
            let [early, late] = [early, late].map(|cell| {
                let mut evidence = Evidence::default();
                evidence.add(&vec![cell].into(), Decimal::Point);
                evidence
            });
            assert_eq!(early.join(late).data_type(), wanted);
        }
    }
}
