//! The model: the views in `sql/`, built into the program.

use crate::optimizer::Grain;

/// One view of the model.
#[derive(Debug)]
pub struct View {
    /// The schema it belongs to, unless it is one of a pack's.
    pub schema: Option<&'static str>,
    /// Its name in SQL.
    pub name: &'static str,
    /// The query that defines it.
    pub sql: &'static str,
    /// Present if the fast path stands in for it with a cube.
    pub(super) grain: Option<Grain>,
    /// The other climate that it needs, such as `policy`.
    pub(super) arm: Option<&'static str>,
}

impl View {
    pub(crate) const fn new(schema: Option<&'static str>, name: &'static str, sql: &'static str) -> Self {
        Self { schema, name, sql, grain: None, arm: None }
    }

    /// Its name, after its schema if it has one.
    pub fn full_name(&self) -> String {
        self.schema.map_or_else(|| self.name.to_owned(), |schema| format!("{schema}.{}", self.name))
    }

    /// What one of its rows is, from its opening comment.
    pub fn summary(&self) -> &'static str {
        self.sql.trim_start_matches("-- ").split([':', '.', '\n']).next().unwrap_or_default()
    }
}

/// The view in `sql/NAME.sql`, or in `sql/SCHEMA/NAME.sql`.
macro_rules! view {
    ($name:literal) => {
        $crate::engine::View::new(
            None,
            $name,
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/", $name, ".sql")),
        )
    };
    ($schema:literal, $name:literal) => {
        $crate::engine::View::new(
            Some($schema),
            $name,
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/", $schema, "/", $name, ".sql")),
        )
    };
}
pub(crate) use view;

/// Every view: first the results, then the steps that lead to them.
pub static VIEWS: &[View] = &[
    view!("drivers"),
    view!("population"),
    View { grain: Some(Grain { by_impact_year: true, by_model: true }), ..view!("impacts") },
    View { grain: Some(Grain { by_impact_year: false, by_model: false }), ..view!("damages") },
    view!("totals"),
    View { grain: Some(Grain { by_impact_year: false, by_model: true }), ..view!("interpolated_impacts") },
    View { grain: Some(Grain { by_impact_year: true, by_model: false }), ..view!("averaged_impacts") },
    view!("national_damages"),
    view!("sector_damages"),
    View { arm: Some("policy"), ..view!("benefits") },
    view!("adaptation"),
    view!("outcomes"),
    view!("ensemble"),
    view!("scenario_weights"),
    View { arm: Some("pulse"), ..view!("pulse_totals") },
    view!("scaled_impacts"),
    view!("exposures"),
    view!("unit_values"),
    view!("economy"),
    view!("degree_curves"),
    view!("sea_curves"),
    view!("annual_scalars"),
    view!("places"),
    view!("years"),
];
