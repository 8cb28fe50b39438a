//! Climate Impact Lab's flexible damage functions (Rising and Cadavid Sanchez), as the SQL schema `flex`.
//!
//! In each region, damages are `(alpha T + beta T^2) × income^gamma`. A [`panel`] is [`fit`]ted to give [`parameters`],
//! which [`projection`] turns into tables over some [`paths`] of warming and income.

#[cfg(feature = "charts")]
pub mod chart;
mod error_terms;
mod fit;
mod fixed_effects;
mod gamma;
mod inputs;
mod labels;
mod panel;
mod parameters;
mod paths;
mod polynomial;
mod projection;
mod questions;
mod register;

pub use inputs::{Constraint, FLEX, FitOptions, FlexInputs, GammaResponse};
pub use questions::{FlexComparison, FlexFit, FlexPanel, FlexProjection};
pub(crate) use register::MODEL;
