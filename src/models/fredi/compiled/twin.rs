//! What the twins of the impact views share.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::assumed::Assumption;
use super::economy::Growth;
use super::scenario_variants::Counting;
use super::{degree_curves, drivers, sea_curves, unit_values, variant_damages};
use crate::models::fredi::assumptions::kinds::{self, ELASTICITY, VSL};
use bydegree_fold::{Axis, Space};
use bydegree_pack::{Contents, FIRST_YEAR};
use bydegree_scenario::{Column, DriverTable, Ensemble};

#[derive(Debug)]
pub struct Twin {
    pub contents: Arc<Contents>,
    pub space: Arc<Space>,
    /// The same with a layer for each of `models`, which are those that scenarios assume.
    pub layered: Arc<Space>,
    pub models: Vec<String>,
    /// The run's, unless each scenario has its own.
    pub elasticity: Option<f64>,
    pub counting: Counting,
    /// Each growth that some valuation has.
    pub growths: Vec<Growth>,
    /// Each product of assumptions that some term has.
    products: Vec<Assumption>,
    /// The rows' column of the first place's population. The other places' follow it, then the growths, and then the products.
    pub first_pop: usize,
}

/// What a scenario multiplies a variant's term by, unless that is always 1.
fn product(
    ensemble: &Ensemble,
    counting: &Counting,
    variant: usize,
    is_of_life: bool,
    is_gated: bool,
) -> Option<Assumption> {
    ensemble.assumed.as_ref()?;
    let names = [kinds::scale(&ensemble.pack.contents.variants[variant].sector)]
        .into_iter()
        .chain(is_of_life.then(|| VSL.into()));
    let numbers = names.filter(|name| ensemble.assumes(name)).collect_vec();
    let conditions = counting.conditions[variant].clone().filter(|_| is_gated).unwrap_or_default();
    (!numbers.is_empty() || !conditions.is_empty()).then_some(Assumption::Product(numbers, conditions))
}

impl Twin {
    pub fn new(ensemble: &Arc<Ensemble>, elasticity: f64) -> Self {
        let contents = Arc::clone(&ensemble.pack.contents);
        let years = FIRST_YEAR..=ensemble.last_year;
        let elasticity = Some(elasticity).filter(|_| !ensemble.assumes(ELASTICITY));
        let growths = unit_values::growths(&contents, elasticity);
        let (counting, models) = (Counting::of(ensemble), variant_damages::assumed_models(ensemble));
        let terms = iproduct!(0..contents.variants.len(), [false, true], [false, true]);
        let products = terms.filter_map(|(variant, life, gated)| product(ensemble, &counting, variant, life, gated));
        let products = products.unique_by(Assumption::name).collect_vec();

        let mut columns = drivers::columns();
        let first_pop = DriverTable::KEYS + columns.len();
        let places = contents.places.iter().enumerate();
        columns.extend(places.map(|(index, place)| (format!("pop of {}", place.name()), Column::PopOf(index))));
        columns.extend(growths.iter().map(|growth| (growth.name(&contents), Column::Formula(Arc::new(*growth)))));
        let assumed = products.iter().chain(counting.options.iter().map(|(_, taken)| taken));
        columns.extend(assumed.map(|assumed| (assumed.name(), Column::Formula(Arc::new(assumed.clone())))));
        let layer = (!models.is_empty()).then(|| Column::Formula(Arc::new(variant_damages::layer(&models))));
        columns.extend(layer.map(|layer| (variant_damages::LAYER.into(), layer)));
        let rows = Arc::new(DriverTable::new(ensemble, years.clone(), columns));
        let over = |main: Axis| {
            Arc::new(Space {
                axes: std::iter::once(main).chain(sea_curves::axes(&contents, &years)).collect(),
                rows: Arc::clone(&rows),
                years: years.clone(),
                pops: (first_pop..first_pop + contents.places.len())
                    .filter(|_| ensemble.has_people_everywhere())
                    .collect(),
            })
        };
        let space = over(degree_curves::axis(&contents));
        let layered = match models.len() {
            0 => Arc::clone(&space),
            count => over(degree_curves::axis(&contents).in_layers(variant_damages::LAYER, count)),
        };
        Self { contents, space, layered, models, elasticity, counting, growths, products, first_pop }
    }

    /// The rows' column of what a scenario multiplies a variant's term by. If it `is_gated`, that is zero where the variant does not count.
    pub fn assumed(&self, variant: usize, is_of_life: bool, is_gated: bool) -> Option<usize> {
        let wanted = product(&self.space.rows.ensemble, &self.counting, variant, is_of_life, is_gated)?;
        let first = self.first_pop + self.contents.places.len() + self.growths.len();
        self.products.iter().position(|product| *product == wanted).map(|index| first + index)
    }
}
