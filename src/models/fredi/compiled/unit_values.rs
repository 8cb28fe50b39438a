//! The twin of `sql/unit_values.sql`.

use itertools::Itertools;

use super::annual_scalars;
use super::economy::Growth;
use bydegree_pack::{Contents, Driver, FIRST_YEAR, Pack, Valuation};

/// The part of a term that depends on the scenario, unless it is always 1.
pub fn growth(term: &Valuation, place: usize, elasticity: Option<f64>) -> Option<Growth> {
    let driver = term.driver?;
    let exponent = term.exponent.or(elasticity);
    let place = if driver == Driver::Population { place } else { 0 };
    (exponent != Some(0.0)).then_some(Growth { driver, place, base_year: term.base_year, exponent })
}

/// Every distinct growth in a pack.
pub fn growths(contents: &Contents, elasticity: Option<f64>) -> Vec<Growth> {
    let terms = contents.series.iter().flat_map(|series| &series.valuations);
    let mut growths = Vec::new();
    for (term, place) in terms.cartesian_product(0..contents.places.len()) {
        growths.extend(growth(term, place, elasticity).filter(|growth| !growths.contains(growth)));
    }
    growths
}

/// The rest of a term, its coefficient and price, times each year's exposure. A price that is assumed is left to the
/// scenario, whose dollars are the run's, as the coefficient's now are.
pub fn by_year(pack: &Pack, term: &Valuation, is_assumed: bool, place: usize, exposures: &[f64]) -> Vec<f64> {
    let coefficient =
        term.coefficient / pack.conversion.filter(|_| is_assumed).map_or(1.0, |conversion| conversion.factor);
    let in_years = |(year, exposure)| if term.years.contains(&year) { exposure * coefficient } else { 0.0 };
    let mut by_year = (FIRST_YEAR..).zip(exposures).map(in_years).collect_vec();
    if let Some(price) = term.price.as_ref().filter(|_| !is_assumed) {
        annual_scalars::multiply(&pack.contents, price, place, &mut by_year);
    }
    by_year
}
