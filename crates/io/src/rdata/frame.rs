//! A user's data frames, whose columns can hold anything.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, StringArray, TimestampMicrosecondArray};
use datafusion::arrow::datatypes::TimestampMicrosecondType;
use itertools::Itertools;

use super::value::Value;

/// What stands in each cell of a column that is a list, a matrix or a data frame. Where a number is needed, it fails.
const NESTED: &str = "<nested>";
const MINUTE_MICROS: i64 = 60_000_000;
const DAY_MINUTES: i64 = 24 * 60;

pub struct Frame {
    /// Its name in a workspace or list.
    pub name: String,
    pub batch: RecordBatch,
    /// What was assumed or left out, to tell the user if this is the frame that is read.
    pub caveats: Vec<String>,
}

impl Frame {
    /// The value if it is a data frame, or else the data frames in it. One with no plain column is no table.
    pub fn all_in(value: &Value) -> Vec<Self> {
        let is_frame = |value: &Value| matches!(value, Value::List { is_frame: true, .. });
        if is_frame(value) {
            return Self::of("", value).into_iter().collect();
        }
        value
            .items()
            .iter()
            .filter(|(_, item)| is_frame(item))
            .filter_map(|(name, item)| Self::of(name, item))
            .collect()
    }

    fn of(name: &str, frame: &Value) -> Option<Self> {
        let vector = |column: &Value| if let Value::Vector(vector) = column { Some(Arc::clone(vector)) } else { None };
        // A matrix is a vector with several values for each row.
        let rows = frame.items().iter().filter_map(|(_, column)| Some(vector(column)?.len())).min()?;
        let mut caveats = Vec::new();
        let columns = frame.items().iter().map(|(header, column)| {
            let array: ArrayRef = match vector(column).filter(|vector| vector.len() == rows) {
                Some(vector) => match vector.as_primitive_opt::<TimestampMicrosecondType>() {
                    Some(instants) if instants.timezone().is_none() => {
                        let zone = likeliest_zone(instants);
                        caveats.push(format!("column \"{header}\" names no time zone, and was read at UTC{zone}. To say which, set its tzone in R"));
                        Arc::new(instants.clone().with_timezone(zone))
                    }
                    _ => vector,
                },
                None => {
                    caveats.push(format!("column \"{header}\" is not a plain vector, so its values were not read. To use it, unnest it in R"));
                    Arc::new(StringArray::from(vec![NESTED; rows]))
                }
            };
            (header, array, true)
        });
        let batch = RecordBatch::try_from_iter_with_nullable(columns.collect_vec()).ok()?;
        Some(Self { name: name.to_owned(), batch, caveats })
    }
}

/// The offset at which every instant is a midnight, or else that of UTC. New Year in Berlin is still the old year in UTC.
fn likeliest_zone(instants: &TimestampMicrosecondArray) -> String {
    let mut to_midnight = instants.iter().flatten().map(|micros| (-(micros / MINUTE_MICROS)).rem_euclid(DAY_MINUTES));
    let minutes = match to_midnight.all_equal_value() {
        // Noon in UTC is more likely than midnight at the date line.
        Ok(ahead) if ahead <= 14 * 60 && ahead != 12 * 60 && ahead % 15 == 0 => ahead,
        Ok(ahead) if ahead > 14 * 60 && ahead % 15 == 0 => ahead - DAY_MINUTES,
        _ => 0,
    };
    format!("{}{:02}:{:02}", if minutes < 0 { '-' } else { '+' }, minutes.abs() / 60, minutes.abs() % 60)
}

#[cfg(test)]
mod tests {
    #[test]
    fn midnights_give_their_zone_away() {
        let zone =
            |hours: &[f64]| super::likeliest_zone(&hours.iter().map(|hours| Some((hours * 3.6e9) as i64)).collect());
        assert_eq!(zone(&[-1.0, 23.0]), "+01:00");
        assert_eq!(zone(&[5.0, 29.0]), "-05:00");
        assert_eq!(zone(&[18.5]), "+05:30");
        assert_eq!(zone(&[12.0, 36.0]), "+00:00");
        assert_eq!(zone(&[1.0, 2.0]), "+00:00");
    }
}
