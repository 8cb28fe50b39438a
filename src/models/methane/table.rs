//! The table that R's `run_fredi_ghg` returns.

use clap::ValueEnum;

use bydegree_sql::{View, bind, view};

/// They are no views of the schema, as R's national sums add emergency visits to new cases.
pub static QUERIES: [View; 3] =
    [view!("methane", "r_states"), view!("methane", "r_national"), view!("methane", "r_conus")];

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
}

bydegree_core::choices!(MethaneLevel);

impl MethaneLevel {
    pub(super) fn query(self) -> String {
        match self {
            Self::None => bind(QUERIES[0].sql, &[("rows", "impacts"), ("model", "model")]),
            Self::ModelAverage => bind(QUERIES[0].sql, &[("rows", "damages"), ("model", "'Model Average'")]),
            Self::National => QUERIES[1].sql.into(),
            Self::Conus => QUERIES[2].sql.into(),
        }
    }
}
