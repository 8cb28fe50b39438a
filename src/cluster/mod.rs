//! Queries on Apache Ballista.
//!
//! The client plans a query as it always does, folds and all. Then [`rule`] hands each part of the plan that reads
//! scenarios to Ballista, which cuts it into stages and runs them. Our own two operators travel as specs ([`operator`]),
//! from which each executor ([`worker`]) opens the inputs and folds the curves for itself.

mod client;
mod codec;
mod executor;
mod failure;
mod fold_spec;
mod job;
mod lookups;
mod remote;
mod rule;
mod scan_spec;
mod scheduler;
mod worker;

pub use client::open;
pub use executor::Executor;
pub use scheduler::scheduler;
