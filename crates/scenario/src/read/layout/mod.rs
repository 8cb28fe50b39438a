//! Works out which columns of a file hold what.
//!
//! ```text
//! Model,Scenario,Region,Variable,Unit,2010,2020
//!   │      │       │       │      │    └────┴─ values, each of one year
//!   │      │       │       │      └─ a label, which says how to read them
//!   │      │       └───────┴─ filters: rows for other places and quantities are skipped
//!   └──────┴─ keys, which tell series apart
//! ```

mod by_gas;
mod candidate;
pub mod companions;
mod detection;
mod fields;
pub mod headers;
mod rivals;
mod values;

pub use fields::{Field, Layout, Values};
pub use headers::{has_years, is_header, is_key_name};
