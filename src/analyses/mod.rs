//! Answers that take several queries of a session, and so are not views.

pub mod comparison;
mod explain;
pub mod extrapolation;
pub mod methane;
pub mod npd;
pub mod reply;
mod side_by_side;
mod social_cost;
pub mod summary;
pub mod sv;

pub use explain::{Explain, Explanation};
pub use social_cost::{FundPart, SocialCosts};
