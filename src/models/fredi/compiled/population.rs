//! The twin of `sql/population.sql`. As a scan of the scenarios, it is a table whose joins the fold can do without.

use std::sync::Arc;

use bydegree_pack::FIRST_YEAR;
use bydegree_scenario::{Column, DriverTable, Ensemble};

pub fn table(ensemble: &Arc<Ensemble>) -> DriverTable {
    let columns = [("region", Column::Region), ("state", Column::State), ("pop", Column::Pop)];
    DriverTable::new(ensemble, FIRST_YEAR..=ensemble.last_year, columns.map(|(name, column)| (name.to_owned(), column)))
}
