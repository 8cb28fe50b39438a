//! The twin of `sql/annual_scalars.sql`.

use bydegree_pack::{Contents, FIRST_YEAR};

/// Multiplies each year's value, from the first year on, by a scalar's in one place.
pub fn multiply(contents: &Contents, name: &str, place: usize, by_year: &mut [f64]) {
    if let Some(timeline) = contents.scalar(name, place) {
        (FIRST_YEAR..).zip(by_year).for_each(|(year, value)| *value *= timeline.at(year));
    }
}
