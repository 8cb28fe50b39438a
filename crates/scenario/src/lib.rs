//! From users' files to annual drivers.
//!
//! [`read`] turns a table into tidy series, [`store`] keeps their points, and [`scan`] makes annual columns of a few
//! scenarios at a time. An [`Ensemble`] pairs the inputs by scenario.

mod air;
mod assumed;
pub mod climate;
pub mod economies;
mod ensemble;
pub mod example;
pub mod geography;
mod inspection;
mod lent_economy;
mod lineage;
mod opening;
mod options;
mod pairing;
pub mod prices;
mod quantity;
mod read;
mod sample;
mod scan;
mod sea_draws;
mod simulation;
mod span;
mod store;
pub mod topics;
mod variations;

pub use air::{Air, AirInput};
pub use assumed::{Assumed, Own};
pub use ensemble::{Ensemble, ReadContext};
pub use lineage::{ModelSpec, Variation};
pub use options::{Extend, Inputs, PopArea, Rebase, Sign, TempType};
pub use quantity::Quantity;
pub use read::advice::settle;
pub use read::labels::gases;
pub use read::reader::InputReader;
pub use read::tidy::{self, Tidy};
pub use sample::{MOST_ALTERNATIVES, Sample};
pub use scan::abreast::Abreast;
pub use scan::annual::{Column, Economy, Formula};
pub use scan::exec::{Scan, ScenarioScanExec};
pub use scan::progress::Progress;
pub use scan::scenarios::{ScenarioTable, column_name};
pub use scan::table::{DriverTable, PLACE_LABELS};
pub use scan::table_scan::{TableAddress, TableScan, TableScanExec};
pub use simulation::Inspection;
pub use simulation::{BASELINE, Design, OPTION, Simulation, Simulator};
pub use span::{ends_too_soon, on_trend};
