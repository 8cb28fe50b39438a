//! The twin of `sql/variant_damages.sql`.
//!
//! The view interpolates impact years and then averages models. Here the models are averaged first. That is the same,
//! because a pack must give each model's curve for both impact years, up to the same degree.
//!
//! If scenarios assume climate models, the axis of temperature has a layer for each of those.

use itertools::Itertools;

use super::assumed::Assumption;
use super::impacts::Grain;
use crate::models::fredi::assumptions::kinds::CLIMATE_MODEL;
use bydegree_scenario::Ensemble;

pub const GRAIN: Grain = Grain { by_impact_year: false, by_model: false, has_every_variant: true };

/// The rows' column of a scenario's layer.
pub const LAYER: &str = "which climate model";

/// The climate models that some scenario assumes, one for each layer.
pub fn assumed_models(ensemble: &Ensemble) -> Vec<String> {
    let scenarios = ensemble.assumed.iter().flat_map(|assumed| assumed.each());
    scenarios.map_while(|own| own.label(CLIMATE_MODEL)).unique().sorted().map_into().collect()
}

pub fn layer(models: &[String]) -> Assumption {
    Assumption::Position(models.iter().map(|model| vec![(CLIMATE_MODEL.into(), model.clone())]).collect())
}
