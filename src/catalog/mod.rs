//! What the SQL schemas of all the models are made of: views and users' tables.

pub mod arrays;
mod generated;
mod model;
mod tables;
mod user_table;
mod view;

pub use generated::{Generated, Generator, Sink, Worker, with_nulls};
pub use model::{Host, MAX_DRAWS, ModelSchema, batch_of};
pub use tables::{CATALOG, DEFAULT_SCHEMA, Tables, collect, in_memory, lock, state_over};
pub use user_table::Opener;
pub use view::View;
pub(crate) use view::view;
