//! FrEDI's social vulnerability module (EPA's FrEDI technical documentation, Appendix G), as the SQL schema `sv`.
//!
//! The readers make tables of tracts, curves and counties. The model is the views in `sql/`, and [`sums`] is a fast
//! stand-in for the one that visits every tract.

mod census;
#[cfg(feature = "charts")]
pub mod charts;
mod counties;
mod demographics;
mod impacts;
mod inputs;
mod matching;
mod nulls;
mod question;
mod register;
mod release;
pub mod summary;
mod sums;
mod top_third;
mod tracts;

pub use inputs::{SV, SvInputs};
pub use question::{SvRun, SvTable, stand_alone};
pub(crate) use register::MODEL;
