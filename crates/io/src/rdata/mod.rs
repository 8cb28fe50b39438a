//! R's serialization format (`.rds`, `.rda`), as "R Internals", section 1.8, describes it.
//!
//! FrEDI's files hold thousands of closures that must be parsed to find what follows them. This reader streams
//! past them without building them.

mod frame;
mod parser;
mod value;

pub use frame::Frame;
pub use parser::{is_r_data, read, read_encoded};
pub use value::Value;
