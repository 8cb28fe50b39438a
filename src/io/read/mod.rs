//! Readers. Every format becomes a [`Sheet`]: named columns, and batches that know their row numbers.

pub mod columns;
pub mod excel;
mod formats;
mod grid;
mod inference;
mod numbers;
mod pandas;
pub mod parquet;
mod rows;
mod sheet;
mod spool;
pub mod table;
mod text;
mod unpack;
pub mod whole;

pub use grid::Header;
pub use inference::parse_boolean;
pub use numbers::{Decimal, is_missing};
pub use rows::{Numbering, Reading, Rows};
pub use sheet::Sheet;
pub use spool::Budget;
