//! From a user's table to tidy series.

mod cells;
pub mod doubts;
pub mod identity;
pub mod ingest;
pub mod input_file;
pub mod labels;
pub mod layout;
pub mod picking;
pub mod reader;
mod row_groups;
mod scaling;
mod selection;
pub mod series;
pub mod sheets;
pub mod years;
