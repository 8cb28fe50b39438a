//! FrEDI.

mod table;
mod analysis;
mod weights;
mod packs;
mod schema;
mod views;
pub mod compiled;
