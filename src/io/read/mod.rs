//! Readers. Every format becomes a [`Sheet`]: named columns, and batches that know their row numbers.

pub mod columns;
pub mod excel;
mod grid;
mod inference;
mod numbers;
mod pandas;
pub mod parquet;
mod sheet;
mod spool;
pub mod table;
mod text;
mod unpack;
pub mod whole;

pub use grid::Header;
pub use inference::parse_boolean;
pub use numbers::{Decimal, is_missing};
pub use sheet::{Numbering, Reading, Rows, Sheet};
pub use spool::Budget;
