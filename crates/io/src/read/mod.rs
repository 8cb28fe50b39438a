//! Readers. Every format becomes a [`Sheet`]: named columns, and batches that know their row numbers.

pub mod columns;
pub mod excel;
mod formats;
mod grid;
mod heading;
mod inference;
mod netcdf;
mod numbers;
mod pages;
mod pandas;
pub mod parquet;
mod picks;
mod rows;
mod separator;
mod sheet;
mod spool;
pub mod table;
mod text;
mod unpack;
pub mod whole;
pub mod width;

pub use heading::Header;
pub use inference::parse_boolean;
pub use numbers::{Decimal, is_gap, is_missing};
pub use picks::{Pick, cell_text};
pub use rows::{Numbering, Reading, Rows};
pub use sheet::{Sheet, TableKind};
pub use spool::Budget;
