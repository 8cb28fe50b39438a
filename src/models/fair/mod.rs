//! FaIR 2.2 (Leach et al., 2021) with calibration 1.4.0 (Smith et al., 2024): from emissions to global temperature.
//!
//! A [`pathway`] is one future of emissions, and a *member* is one of 841 equally likely sets of parameters. An
//! [`experiment`] runs each pathway under each member, as queries need them, for the other models and for the [`tables`] of
//! the schema `fair`. The equations are in [`components`].
//!
//! Emissions belong to calendar years. Concentrations, forcing and the ocean's layers belong to *bounds*: bound y is 1 January
//! of the year y. A step takes one bound to the next, with the emissions of the year between them.

mod choices;
mod components;
mod emissions;
mod experiment;
mod members;
mod pathway;
mod pulse;
#[cfg(test)]
mod reference;
mod register;
mod release;
mod species;
mod tables;

pub(crate) use emissions::{Change, Tonnes};
pub(crate) use experiment::Experiment;
pub use pulse::{PULSE_OF_GAS, Pulse};
pub(crate) use register::MODEL;
pub(crate) use species::gases;

const FIRST_YEAR: i32 = 1750;

/// A year's or a bound's place in a list that begins with the first.
fn position(year: i32) -> usize {
    (year - FIRST_YEAR) as usize
}
