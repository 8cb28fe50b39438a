//! The models, each in its own SQL schema.

pub mod fredi;
pub mod flex;
pub mod fund;
pub mod host;
pub mod schema;
pub mod sv;
