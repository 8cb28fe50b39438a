//! What every layer shares: errors, notes, requests, numbers and small helpers for Arrow and DataFusion.

pub mod arrays;
pub mod boxed;
pub mod error;
pub mod filters;
pub mod notes;
pub mod numbers;
pub mod operators;
pub mod random;
pub mod request;
pub mod stretches;
pub mod sync;
pub mod vectors;
