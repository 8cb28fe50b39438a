//! The model: the views in `sql/`, built into the program.

use bydegree_sql::{View, view};

pub const BENEFITS: View = View { arm: Some("policy"), ..view!("benefits") };

/// Every view: first the results, then the steps that lead to them.
pub static VIEWS: &[View] = &[
    view!("drivers"),
    view!("population"),
    view!("impacts"),
    view!("damages"),
    view!("totals"),
    view!("variant_damages"),
    view!("interpolated_impacts"),
    view!("averaged_impacts"),
    view!("national_damages"),
    view!("sector_damages"),
    BENEFITS,
    view!("adaptation"),
    view!("outcomes"),
    view!("ensemble"),
    view!("scenario_weights"),
    View { arm: Some("pulse"), ..view!("pulse_totals") },
    view!("scaled_impacts"),
    view!("exposures"),
    view!("unit_values"),
    super::assumptions::long::VIEW,
    view!("scenario_variants"),
    view!("economy"),
    view!("degree_curves"),
    view!("sea_curves"),
    view!("annual_scalars"),
    view!("places"),
    view!("years"),
];
