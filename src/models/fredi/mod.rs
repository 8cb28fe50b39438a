//! EPA's FrEDI, for any pack of damage functions.
//!
//! The model is the [`views`] in `sql/`. Unless a session is plain, [`compiled`] stands in for those that cost the most.

mod analysis;
pub mod answers;
pub mod assumptions;
#[cfg(feature = "charts")]
pub mod charts;
pub mod checks;
pub mod compiled;
pub mod discounting;
mod examples;
mod notices;
mod packs;
#[cfg(feature = "charts")]
pub mod page;
mod register;
mod schema;
pub mod table;
mod views;
mod weights;
pub mod working;

pub use analysis::TEMPLATES;
pub use discounting::{Discounter, Discounting, Ramsey};
pub use packs::{Adaptation, PackChoice};
pub use register::{ARMS, MODEL, Packs};
pub use schema::PackSchema;
pub use table::Aggregation;
pub use views::VIEWS;
