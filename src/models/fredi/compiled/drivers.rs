//! The twin of `sql/drivers.sql`.
//!
//! The scan of the scenarios gives these columns in one pass. Its sea level comes from [`bydegree_scenario::climate`],
//! which is also what the view's `sea_level_from_temp` calls.

use std::sync::Arc;

use super::economy::Growth;
use bydegree_pack::{Driver, FIRST_YEAR};
use bydegree_scenario::{Column, DriverTable, Ensemble};

/// The columns after scenario and year.
pub fn columns() -> Vec<(String, Column)> {
    let gdp_percap = Growth { driver: Driver::GdpPerPerson, place: 0, base_year: None, exponent: Some(1.0) };
    let columns = [
        ("temp_c", Column::TempC),
        ("temp_global_c", Column::TempGlobalC),
        ("slr_cm", Column::SlrCm),
        ("gdp_usd", Column::GdpUsd),
        ("national_pop", Column::NationalPop),
        ("gdp_percap", Column::Formula(Arc::new(gdp_percap))),
    ];
    columns.map(|(name, column)| (name.to_owned(), column)).into()
}

pub fn table(ensemble: &Arc<Ensemble>) -> DriverTable {
    DriverTable::new(ensemble, FIRST_YEAR..=ensemble.last_year, columns())
}
