//! What the twins of the impact views share.

use std::sync::Arc;

use super::economy::Growth;
use super::{degree_curves, drivers, sea_curves, unit_values};
use bydegree_fold::Space;
use bydegree_pack::{Contents, FIRST_YEAR};
use bydegree_scenario::{Column, DriverTable, Ensemble};

#[derive(Debug)]
pub struct Twin {
    pub contents: Arc<Contents>,
    pub space: Arc<Space>,
    pub elasticity: f64,
    /// Each growth that some valuation has.
    pub growths: Vec<Growth>,
    /// The rows' column of the first place's population. The other places' follow it, and then the growths.
    pub first_pop: usize,
}

impl Twin {
    pub fn new(ensemble: &Arc<Ensemble>, elasticity: f64) -> Self {
        let contents = Arc::clone(&ensemble.pack.contents);
        let years = FIRST_YEAR..=ensemble.last_year;
        let growths = unit_values::growths(&contents, elasticity);
        let mut columns = drivers::columns();
        let first_pop = DriverTable::KEYS + columns.len();
        let places = contents.places.iter().enumerate();
        columns.extend(places.map(|(index, place)| (format!("pop of {}", place.name()), Column::PopOf(index))));
        columns.extend(growths.iter().map(|growth| (growth.name(&contents), Column::Formula(Arc::new(*growth)))));
        let space = Space {
            axes: std::iter::once(degree_curves::axis(&contents)).chain(sea_curves::axes(&contents, &years)).collect(),
            rows: Arc::new(DriverTable::new(ensemble, years.clone(), columns)),
            years,
            pops: (first_pop..first_pop + contents.places.len()).filter(|_| ensemble.has_people_everywhere()).collect(),
        };
        Self { contents, space: Arc::new(space), elasticity, growths, first_pop }
    }
}
