//! The one reader of users' series. It understands a table, or asks, and assumes nothing that changes a number.
//!
//! [`source`] lists the files and [`sheets`] chooses among the tables of each. A table's [`layout`] gives each column its
//! part, its [`labels`] are judged, and [`ingest`] turns the [`selection`] of its rows into points. [`identity`] gives each
//! series its id, and [`plausibility`] asks whether the values are plausible. [`advice`] makes one refusal of all that was asked.

pub mod advice;
mod cells;
mod folders;
mod identity;
pub mod ingest;
pub mod input_file;
pub mod labels;
pub mod layout;
mod picking;
pub mod plausibility;
pub mod reader;
pub mod row_groups;
mod scaling;
mod selection;
pub mod series;
mod sheets;
pub mod source;
pub mod tidy;
pub mod years;
