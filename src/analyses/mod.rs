//! Questions that span models, and the call that opens a session for any question.

pub mod call;
pub mod npd;
#[cfg(feature = "charts")]
pub mod pictures;
pub mod sql;
