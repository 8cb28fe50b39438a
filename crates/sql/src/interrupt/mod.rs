//! Lets any query be paused or stopped within moments, whatever its plan.
//!
//! DataFusion stops a query by dropping its stream, which takes effect only where a task yields, and tasks yield only
//! where they read from a table. A join can compare one batch with millions of rows, or make millions of batches from
//! one, without reading anything. So each plan gets a [`Control`], and *checkpoints* that look at it:
//!
//! - [`operator`]: before every batch of every operator;
//! - [`join`]: inside a join, each time that it tests some pairs of rows;
//! - [`window`]: inside an aggregate over a window, for each row.
//!
//! The checkpoints also count some operators' [`backlog`] against the memory limit, and hold to it the aggregates that
//! keep [`lists`]. They keep an [`exchange`] that spills from waiting for ever.
//!
//! Dropping a query's stream stops its control. A caller that also wants to pause the query, or to stop it from another
//! thread, plans it within [`Control::scope`].

mod backlog;
mod control;
mod exchange;
mod join;
mod lists;
mod operator;
mod planner;
mod spill;
mod window;

pub use control::{Control, Status, checkpoint};
pub use planner::{DISTRIBUTING_RULE, InterruptiblePlanner, interruptible, is_distributed};
pub use spill::spill_to;
