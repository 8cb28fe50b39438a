//! The session: tables, functions, views, stores and limits.

mod analysis;
mod catalog;
mod copy;
mod fredi_table;
mod memory;
mod options;
mod packs;
mod provenance;
mod session;
mod user_table;
pub(crate) mod using;
mod views;
mod weights;

pub(crate) use analysis::TEMPLATES;
pub use fredi_table::{Aggregation, Discounting};
pub use options::Options;
pub use session::Session;
pub(crate) use session::collect;
pub(crate) use views::view;
pub use views::{VIEWS, View};
