//! Tables from and to any format and store.

mod address;
mod aws;
mod file;
pub mod limits;
pub mod rdata;
pub mod read;
mod source;
mod stores;
pub mod write;

pub use address::{absolute, socket_address};
pub use file::{File, Origin, blocking};
pub use source::{find, list};
pub use stores::{Stores, redact};
