//! The threads that a session's work runs on.

use std::num::NonZeroUsize;

use tokio::runtime::Runtime;

use crate::STACK_BYTES;
use bydegree_core::error::{At, Result};

/// A thread to plan the user's own SQL on, whose limits are higher than the server's.
pub fn planning_thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(4 * STACK_BYTES)
}

/// So many threads to run queries on, or one for each core.
pub fn runtime(threads: Option<NonZeroUsize>) -> Result<Runtime> {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    if let Some(threads) = threads {
        builder.worker_threads(threads.get());
    }
    // Each thread costs the allocator megabytes, and the work on these is mostly parsing.
    builder.max_blocking_threads(2 + std::thread::available_parallelism().map_or(2, usize::from));
    builder.enable_all().thread_stack_size(STACK_BYTES).build().at("cannot start")
}
