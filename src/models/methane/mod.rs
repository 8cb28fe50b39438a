//! FrEDI 5.0's methane module: the deaths and asthma from the ground-level ozone that methane makes, as the schema `methane`.
//!
//! The model is the views in `sql/`. Unless a session is plain, [`exposure`] lets `totals` sum over the states before
//! it meets the methane.

mod cells;
mod exposure;
mod inputs;
mod question;
mod register;
mod release;
mod scenarios;
mod summary;
mod table;

pub use inputs::{METHANE, MethaneInputs, OZONE};
pub use question::MethaneRun;
pub(crate) use register::{MODEL, with_pulse};
pub(crate) use release::DATASET;
pub use table::MethaneLevel;

pub const FIRST_YEAR: i32 = 2020;
const DOLLAR_YEAR: i32 = 2015;
