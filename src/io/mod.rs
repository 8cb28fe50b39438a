//! Tables from and to any format and store.

mod address;
mod file;
mod http;
pub mod limits;
pub mod parts;
pub mod rdata;
pub mod read;
mod s3;
mod source;
mod stores;
mod user_table;
mod web;
pub mod write;

pub use address::{absolute, socket_address};
pub use file::{File, Origin, blocking};
pub use source::{find, list};
pub use stores::{Stores, redact};
pub use user_table::Opener;
