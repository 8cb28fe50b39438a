//! The commands as functions, whose answers are values and are not printed. The Python package is built on this.
//!
//! Its keywords arrive here as the command's own flags, so the two have the same options, checks and messages.
//! This is shared with that package alone, and is no part of what a release promises.

mod data;
mod grammar;
mod opened;
mod rows;

pub use data::{bin, check, install};
pub use grammar::flags_of;
pub use opened::{Call, Environment, Opened};
pub use rows::{Preview, Rows};

pub use super::listings::all_views;
pub use super::threads::{planning_thread, runtime};
pub use super::verbose::show as show_tracing;
pub use crate::session::data::{list, remove};
pub use bydegree_io::write::is_writing;
pub use bydegree_sql::interrupt::{Control, Status};

/// The code of an `async fn` is compiled again, with all that it awaits, by the crate that awaits it. That of this is not.
pub type Work<'a, T> = futures::future::LocalBoxFuture<'a, crate::Result<T>>;
