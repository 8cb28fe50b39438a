//! What the SQL schemas of all the models are made of: views, users' tables, and the planning of a query.

pub mod arrays;
mod generated;
mod model;
mod tables;
mod user_table;
pub mod using;
mod view;

pub use generated::{Generated, Generator, Sink, Worker, with_nulls};
pub use model::{Host, MAX_DRAWS, ModelSchema, batch_of};
pub use tables::{CATALOG, DEFAULT_SCHEMA, Tables, collect, in_memory, lock, state_over};
pub use user_table::Opener;
pub use view::View;
pub(crate) use view::view;
