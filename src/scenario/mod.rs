//! From users' files to annual drivers.
//!
//! [`read`] turns a table into tidy series, [`store`] keeps their points, and [`scan`] makes annual columns of a few
//! scenarios at a time. An [`Ensemble`] pairs the inputs by scenario.

mod air;
pub(crate) mod climate;
mod ensemble;
#[cfg(test)]
pub(crate) mod example;
pub(crate) mod geography;
mod inspection;
mod lent_economy;
mod lineage;
mod opening;
mod options;
mod pairing;
mod quantity;
mod read;
mod scan;
mod sea_draws;
mod simulation;
mod span;
mod store;
mod variations;

pub(crate) use air::{Air, AirInput};
pub(crate) use ensemble::{Ensemble, ReadContext};
pub(crate) use lineage::{ModelSpec, Variation};
pub use options::{Extend, Inputs, PopArea, Rebase, Sign, TempType};
pub(crate) use quantity::Quantity;
pub(crate) use read::advice::settle;
pub(crate) use read::labels::gases;
pub(crate) use read::reader::InputReader;
pub(crate) use read::tidy::{self, Tidy};
pub(crate) use scan::annual::{Column, Economy, Formula};
#[cfg(feature = "cluster")]
pub(crate) use scan::exec::{Scan, ScenarioScanExec};
pub use scan::progress::Progress;
pub(crate) use scan::scenarios::ScenarioTable;
pub(crate) use scan::table::{DriverTable, PLACE_LABELS};
pub(crate) use scan::table_scan::{TableAddress, TableScan, TableScanExec};
pub use simulation::Inspection;
pub(crate) use simulation::{Design, Simulation, Simulator};
pub(crate) use span::{ends_too_soon, on_trend};
