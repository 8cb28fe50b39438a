//! The tables of scenarios and drivers, and the scans that fill them from stored points.

pub mod abreast;
pub mod annual;
pub mod exec;
pub mod paths;
pub mod progress;
mod pushdown;
pub mod scenarios;
pub mod table;
pub mod table_scan;
