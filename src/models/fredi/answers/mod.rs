//! Answers about a pack that take several queries, and so are not views.

pub mod comparison;
mod explain;
pub mod extrapolation;
mod side_by_side;
pub mod summary;

pub use explain::{Explain, Explanation};
