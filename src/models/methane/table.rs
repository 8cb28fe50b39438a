//! The table that R's `run_fredi_ghg` returns.

use clap::ValueEnum;

use bydegree_sql::{View, bind, quoted, view};

/// They are no views of the schema, as R's national sums add emergency visits to new cases.
pub static QUERIES: [View; 4] = [
    view!("methane", "r_states"),
    view!("methane", "r_national"),
    view!("methane", "r_sums"),
    view!("methane", "r_table"),
];

/// How far R's table is aggregated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "lower")]
#[non_exhaustive]
pub enum MethaneLevel {
    /// Every impact type, state and climate model
    None,
    /// The mean of the climate models
    ModelAverage,
    /// That mean for each sector, summed over all 50 states and DC
    National,
    /// The same without Alaska and Hawaii
    Conus,
    /// As national, for each impact type
    #[value(name = "national-impacttype")]
    NationalByType,
    /// As conus, for each impact type
    #[value(name = "conus-impacttype")]
    ConusByType,
}

bydegree_core::choices!(MethaneLevel);

impl MethaneLevel {
    pub(super) fn query(self) -> String {
        let [states, national, sums, table] = QUERIES.each_ref().map(|query| query.sql);
        let summed = |region: &str, is_by_type: bool| {
            bind(sums, &[("region", quoted(region)), ("is_by_type", is_by_type.to_string())])
        };
        let rows = match self {
            Self::None => bind(states, &[("rows", "impacts"), ("model", "model")]),
            Self::ModelAverage => bind(states, &[("rows", "damages"), ("model", "'Model Average'")]),
            Self::National => national.into(),
            Self::Conus => summed("CONUS", false),
            Self::NationalByType => summed("National", true),
            Self::ConusByType => summed("CONUS", true),
        };
        let order = "ORDER BY scenario, sector, \"impactType\", region, state, model, year";
        bind(table, &[("rows", &*rows), ("order", if self.is_too_long_to_sort() { "" } else { order })])
    }

    /// Only the national table is asked of large ensembles.
    pub(super) fn is_too_long_to_sort(self) -> bool {
        self == Self::National
    }
}
