//! How far queries have come.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// How far the scans of a session's queries have come.
#[derive(Debug, Clone, Default)]
pub struct Progress(Arc<[AtomicU64; 2]>);

impl Progress {
    /// The share of the work done since the last reset, if any has begun.
    pub fn fraction(&self) -> Option<f64> {
        let [done, planned] = [0, 1].map(|index| self.0[index].load(Ordering::Relaxed));
        (planned > 0).then(|| (done as f64 / planned as f64).min(1.0))
    }

    pub(crate) fn add_done(&self, steps: u64) {
        self.0[0].fetch_add(steps, Ordering::Relaxed);
    }

    pub(crate) fn add_planned(&self, steps: u64) {
        self.0[1].fetch_add(steps, Ordering::Relaxed);
    }

    /// Starts counting afresh.
    pub fn reset(&self) {
        self.0.iter().for_each(|count| count.store(0, Ordering::Relaxed));
    }
}
