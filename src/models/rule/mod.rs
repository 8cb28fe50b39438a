//! The benefits of a rule that changes emissions, as the schema `rule`.
//!
//! They are tonnes times the cost of a tonne, in two scopes that are never added. [`global`] takes its costs from a published
//! table. [`domestic`] works them out from FaIR and a pack, by the [`pulses`] of each gas in each year. The arithmetic from
//! there on is the views in `sql/`.

mod domestic;
mod global;
mod inputs;
mod method;
mod pulses;
mod question;
mod register;
mod table;

pub use inputs::{RULE, RuleInputs, prepare};
pub use question::Rule;
#[cfg(feature = "charts")]
pub use question::sheets;
pub(crate) use register::MODEL;

use super::fredi::Ramsey;

/// The near-term rates of the domestic scope, which are those of EPA's table of 2023.
const RAMSEY: [Ramsey; 3] = [Ramsey::OneAndAHalf, Ramsey::Two, Ramsey::TwoAndAHalf];

fn rates() -> [f64; 3] {
    RAMSEY.map(|ramsey| ramsey.percent() / 100.0)
}
