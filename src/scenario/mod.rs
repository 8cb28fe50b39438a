//! From users' files to annual drivers.
//!
//! A source becomes an [`input::Input`]: units of compact points, in memory or still in Parquet row groups.
//! An [`Ensemble`] pairs the inputs by scenario, and a scan turns a few scenarios at a time into annual columns.

mod annual;
pub(crate) mod climate;
mod ensemble;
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

pub(crate) use annual::{Column, Growth};
pub(crate) use ensemble::{Context, Ensemble};
pub use options::{Inputs, PopArea, Rebase, TempType};
pub(crate) use quantity::Words;
pub use scan::Progress;
pub(crate) use table::DriverTable;
#[cfg(feature = "cluster")]
pub(crate) use {
    ensemble::{Lineage, Variation},
    scan::{Scan, ScenarioScanExec},
};
