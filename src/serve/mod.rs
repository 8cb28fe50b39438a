//! A session's tables over the PostgreSQL protocol, for reading only.
//!
//! The wire format, type mapping and `pg_catalog` are `datafusion-postgres`'s. Its query handlers are not used: they
//! share one context among all clients, put a time limit only on planning, and hold a prepared statement's whole result.

mod command;
mod comments;
mod connection;
mod conversation;
mod copy;
mod failure;
mod login;
mod options;
mod parameters;
mod reflection;
mod rows;
mod server;
mod settings;
mod shared;
mod socket;
mod syntax;
mod tables;
mod turns;
mod workers;

pub use options::ServerOptions;
pub use server::Server;
