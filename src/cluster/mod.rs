//! Queries on Apache Ballista.
//!
//! The client plans a query as it always does, folds and all. Then [`rule`] hands each part of the plan that runs a model
//! to the cluster, as a [`job`], which Ballista cuts into stages and tasks. Our own operators travel as [`specs`], from
//! which each executor's [`worker`] opens the models and folds the curves for itself. For a dataset, the executors also
//! [`write`] the parts.
//!
//! Ballista does not notice a client that has gone or a task whose result was lost, and has no way to pass on a warning.
//! So clients and executors also exchange [`messages`] with the scheduler, which keeps a [`ledger`] of the queries and has
//! a [`watchdog`] end any that is stuck.
//!
//! Each process listens on one [`port`], which asks for the cluster's [`token`]. Executors fetch their tasks, because the
//! port on which Ballista would push them cannot be guarded.

mod address;
mod client;
mod codec;
mod exec;
mod executor;
mod failure;
mod job;
mod ledger;
mod link;
mod lookups;
mod messages;
mod pass;
mod port;
mod remote;
mod reporter;
mod routes;
mod rule;
mod running;
mod safety;
mod scheduler;
mod specs;
mod tasks;
mod token;
mod watchdog;
mod worker;
mod write;

pub use executor::Executor;
pub use port::Listening;
pub use scheduler::Scheduler;
