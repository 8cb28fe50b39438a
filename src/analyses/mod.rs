//! Answers that span models, and the form that any answer in rows takes.

pub mod npd;
pub mod reply;
