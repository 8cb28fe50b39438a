//! Where an input's points are kept: in memory, in a temporary file, or still in Parquet row groups.
//!
//! An [`input::OpenInput`] is made of segments, and [`id_range`] loads those that hold some scenarios.

pub mod attributes;
mod decoding;
pub mod id_range;
pub mod input;
pub mod loaded;
pub mod points;
pub mod segment;
mod sorting;
