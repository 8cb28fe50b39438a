//! Users' emissions: whole pathways, and the change that a rule makes to them.
//!
//! The one reader gives each scenario's series by gas. [`sources`] adds up the parts of CO2, and [`pathways`] and
//! [`change`] then hold those to their own rules.

mod change;
mod pathways;
mod sources;

pub use change::{Change, Tonnes};
pub use pathways::pathways;
