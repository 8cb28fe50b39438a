//! From users' files to annual drivers.
//!
//! A source becomes an [`input::Input`]: units of compact points, in memory or still in Parquet row groups.
//! An [`Ensemble`] pairs the inputs by scenario, and a scan turns a few scenarios at a time into annual columns.

mod progress;
mod annual;
pub(crate) mod climate;
mod ensemble;
#[cfg(test)]
pub(crate) mod example;
pub(crate) mod geography;
mod id_range;
mod ingest;
mod input;
mod layout;
mod options;
mod paths;
mod points;
mod quantity;
mod scan;
mod table;
mod units;
mod variations;

pub(crate) use annual::{Column, Economy, Formula};
pub(crate) use ensemble::{Context, Ensemble};
pub use options::{Inputs, PopArea, Rebase, TempType};
pub(crate) use quantity::{Quantity, Words};
pub use progress::{Progress};
pub(crate) use table::{DriverTable};
#[cfg(feature = "cluster")]
pub(crate) use ensemble::{Lineage, Variation};
#[cfg(feature = "cluster")]
pub(crate) use scan::{Scan, ScenarioScanExec};
