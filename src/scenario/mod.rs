//! From users' files to annual drivers.
//!
//! A source becomes an [`input::Input`]: units of compact points, in memory or still in Parquet row groups.
//! An [`Ensemble`] pairs the inputs by scenario, and a scan turns a few scenarios at a time into annual columns.

mod annual;
mod block;
mod chunk;
pub(crate) mod climate;
mod ensemble;
pub(crate) mod geography;
mod ingest;
mod input;
mod layout;
mod options;
mod paths;
mod quantity;
#[cfg(feature = "cluster")]
pub(crate) mod recipe;
mod scan;
mod table;
mod units;
mod variations;

pub(crate) use annual::{Column, Growth};
pub(crate) use ensemble::{Context, Ensemble};
pub use options::{Inputs, PopArea, Rebase, TempType};
pub(crate) use quantity::Words;
pub use scan::Progress;
#[cfg(feature = "cluster")]
pub(crate) use scan::ScenarioScanExec;
pub(crate) use table::DriverTable;
