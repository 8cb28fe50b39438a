//! Readers. Every format becomes a [`Sheet`]: named columns, and batches that know their row numbers.

pub mod columns;
pub mod excel;
mod grid;
mod numbers;
mod pandas;
pub mod parquet;
mod sheet;
pub mod table;
mod text;
mod unpack;

pub use grid::Header;
pub use numbers::{Decimal, is_missing};
pub use sheet::{Numbering, Reading, Rows, Sheet};
