//! Queries on Apache Ballista.
//!
//! The client plans a query as it always does, folds and all. Then [`rule`] hands each part of the plan that reads
//! scenarios to Ballista, which cuts it into stages and runs them. Our own two operators travel as recipes ([`step`]),
//! from which each executor ([`worker`]) opens the inputs and folds the curves for itself.

mod client;
mod codec;
mod executor;
mod job;
mod rule;
mod scheduler;
mod step;
mod worker;

pub use client::open;
pub use executor::Executor;
pub use scheduler::scheduler;
