//! The session: tables, functions, views, stores and limits.

mod catalog;
mod copy;
mod fredi_table;
mod options;
mod session;
mod user_table;
mod views;

pub use fredi_table::{Aggregation, Discounting};
pub use options::Options;
pub use session::Session;
pub(crate) use session::collect;
pub(crate) use views::view;
pub use views::{VIEWS, View};
