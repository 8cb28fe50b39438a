//! Users' emissions: whole pathways, and the change that a rule makes to them.
//!
//! [`layout`] finds a table's columns, [`gases`] and [`units`] read its labels, and [`reader`] gathers its values into series.
//! [`grouping`] finds which belong together, and [`pathways`] and [`change`] then hold those to their own rules.

mod change;
mod found;
mod gases;
mod grouping;
mod layout;
mod pathways;
mod reader;
mod source;
mod units;

pub use change::change;
pub use pathways::pathways;
