//! The twin of `sql/variant_damages.sql`.
//!
//! The view interpolates impact years and then averages models. Here the models are averaged first. That is the same,
//! because a pack must give each model's curve for both impact years, up to the same degree.

use super::impacts::Grain;

pub const GRAIN: Grain = Grain { by_impact_year: false, by_model: false, has_every_variant: true };
