//! The twin of `sql/exposures.sql`.

use super::annual_scalars;
use bydegree_pack::{Contents, Series};

/// The product of a series' scalars in one place, for each of so many years. Population is left to the scenario.
pub fn by_year(contents: &Contents, series: &Series, place: usize, years: usize) -> Vec<f64> {
    let mut by_year = vec![1.0; years];
    for name in &series.scalars {
        annual_scalars::multiply(contents, name, place, &mut by_year);
    }
    by_year
}
