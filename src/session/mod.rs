//! The session: tables, functions, views, stores and limits.

mod context;
mod copy;
mod hints;
mod memory;
pub(crate) mod models;
mod options;
mod provenance;
mod session;

pub(crate) use crate::models::fredi::analysis::{TEMPLATES};
pub use crate::models::fredi::table::{Aggregation, Discounting};
pub use options::{Options};
pub(crate) use options::{parse_size};

pub use session::{Session};
pub use crate::models::fredi::views::{VIEWS};
