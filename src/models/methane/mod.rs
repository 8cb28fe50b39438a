//! FrEDI 5.0's methane module: the deaths and asthma from the ground-level ozone that methane makes, as the schema `methane`.
//!
//! The model is the views in `sql/`. Unless a session is plain, [`exposure`] lets `totals` sum over the states before
//! it meets the methane.

mod cells;
mod exposure;
mod inputs;
mod register;
mod release;
mod scenarios;
pub mod summary;
pub mod table;

pub use inputs::MethaneInputs;
pub(crate) use register::{Methane, with_pulse};

pub const FIRST_YEAR: i32 = 2020;
const DOLLAR_YEAR: i32 = 2015;
