//! The session: its options, models, limits and provenance. The command, the server and the cluster are thin over it.

pub mod columns;
mod copy;
pub mod data;
pub mod focus;
mod hints;
mod meanings;
mod memory;
mod opened;
mod options;
mod provenance;
mod public;
pub mod question;
mod reopen;
pub mod reply;
mod setup;
mod sheets;
mod sources;
mod statements;
pub mod topics;

pub(crate) use memory::default_limit;
pub use options::Options;
pub(crate) use options::parse_size;
pub use public::Session;
pub use question::{Question, Work};
pub(crate) use reopen::reopen;
pub(crate) use statements::{RemoteWriter, RemoteWriting, stream};
