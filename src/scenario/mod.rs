//! From users' files to annual drivers.
//!
//! A source becomes an [`input::Input`]: segments of compact points, in memory or still in Parquet row groups.
//! An [`Ensemble`] pairs the inputs by scenario, and a scan turns a few scenarios at a time into annual columns.

mod air;
mod annual;
mod attributes;
mod cells;
pub(crate) mod climate;
mod doubts;
mod ensemble;
#[cfg(test)]
pub(crate) mod example;
pub(crate) mod geography;
mod id_range;
mod identity;
mod ingest;
mod input;
mod input_file;
mod inspection;
mod labels;
mod layout;
mod lent_economy;
mod lineage;
mod loaded;
mod opening;
mod options;
mod pairing;
mod paths;
mod picking;
mod points;
mod progress;
mod pushdown;
mod quantity;
mod reader;
mod row_groups;
mod scaling;
mod scan;
mod scenarios;
mod sea_draws;
mod segment;
mod selection;
mod series;
mod sheets;
mod simulation;
mod table;
mod table_scan;
mod variations;
pub(crate) mod years;

pub(crate) use air::{Air, AirInput};
pub(crate) use annual::{Column, Economy, Formula};
pub(crate) use ensemble::{Ensemble, ReadContext};
pub(crate) use labels::countries;
pub(crate) use layout::headers;
pub(crate) use lineage::{ModelSpec, Variation};
pub use options::{Inputs, PopArea, Rebase, TempType};
pub(crate) use paths::ends_too_soon;
pub use progress::Progress;
pub(crate) use quantity::Quantity;
pub(crate) use reader::listed;
#[cfg(feature = "cluster")]
pub(crate) use scan::{Scan, ScenarioScanExec};
pub(crate) use scenarios::ScenarioTable;
pub use simulation::Inspection;
pub(crate) use simulation::{Design, Simulation, Simulator};
pub(crate) use table::{DriverTable, PLACE_LABELS};
pub(crate) use table_scan::{TableAddress, TableScan, TableScanExec};
