//! The session: tables, functions, views, stores and limits.

mod analysis;
mod context;
mod copy;
mod fredi_table;
mod hints;
mod memory;
pub(crate) mod models;
mod options;
mod pack_schema;
mod packs;
mod provenance;
mod session;
mod views;
mod weights;

pub(crate) use analysis::TEMPLATES;
pub use fredi_table::{Aggregation, Discounting};
pub use options::Options;
pub(crate) use options::parse_size;

pub use session::Session;
pub use views::VIEWS;
