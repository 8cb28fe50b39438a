//! The switch that a query's checkpoints look at.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use tokio::sync::Notify;

use bydegree_core::error::{Error, Result};

/// What a checkpoint does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// It lets the work go on.
    Running,
    /// Only for work on a runtime with several threads, as a checkpoint may have to block one of them.
    Paused,
    /// It fails.
    Stopped,
}

tokio::task_local! {
    static CURRENT: Arc<Control>;
}

/// The status of some work, which any thread may change.
#[derive(Debug, Default)]
pub struct Control {
    status: AtomicU8,
    changed: Notify,
    /// Pausing or stopping that one pauses or stops this one too.
    parent: Option<Arc<Self>>,
}

impl Control {
    /// A control that also obeys the one in whose scope it is made, if there is one.
    pub fn within_current() -> Arc<Self> {
        Arc::new(Self { parent: CURRENT.try_with(Arc::clone).ok(), ..Self::default() })
    }

    /// Changes its own status, and wakes whatever waits for that.
    pub fn set(&self, status: Status) {
        if self.status.swap(status as u8, Ordering::AcqRel) != status as u8 {
            self.changed.notify_waiters();
        }
    }

    fn own_status(&self) -> Status {
        [Status::Running, Status::Paused, Status::Stopped][usize::from(self.status.load(Ordering::Acquire))]
    }

    fn with_ancestors(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |control| control.parent.as_deref())
    }

    /// The furthest from running, of its own and its ancestors'.
    pub fn status(&self) -> Status {
        self.with_ancestors().map(Self::own_status).max().unwrap_or(Status::Running)
    }

    async fn until(&self, is_wanted: impl Fn(Status) -> bool) {
        loop {
            let changes: Vec<_> = self.with_ancestors().map(|control| Box::pin(control.changed.notified())).collect();
            if is_wanted(self.status()) {
                return;
            }
            futures::future::select_all(changes).await;
        }
    }

    /// Waits out a pause.
    pub async fn resumed(&self) {
        self.until(|status| status != Status::Paused).await;
    }

    /// Waits until it is stopped.
    pub async fn stopped(&self) {
        self.until(|status| status == Status::Stopped).await;
    }

    /// Makes this the control of the checkpoints that `work` reaches, and the parent of the queries that it plans.
    pub async fn scope<T>(self: Arc<Self>, work: impl Future<Output = T>) -> T {
        CURRENT.scope(self, work).await
    }

    /// As [`Self::scope`], but the work is dropped as soon as this is stopped.
    pub async fn run<T>(self: Arc<Self>, work: impl Future<Output = Result<T>>) -> Result<T> {
        tokio::select! {
            biased;
            () = self.stopped() => Err(Error::Interrupted),
            result = Arc::clone(&self).scope(work) => result,
        }
    }

    pub(super) fn sync_scope<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        CURRENT.sync_scope(Arc::clone(self), work)
    }
}

/// For a long loop that cannot await: blocks while the current work is paused, and fails once it is stopped.
pub fn checkpoint() -> Result<()> {
    let look = |control: &Arc<Control>| {
        if control.status() == Status::Paused {
            // This hands the thread's other tasks to another thread first.
            tokio::task::block_in_place(|| futures::executor::block_on(control.resumed()));
        }
        control.status()
    };
    if CURRENT.try_with(look).is_ok_and(|status| status == Status::Stopped) { Err(Error::Interrupted) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use futures::FutureExt;

    use super::{Control, Status, checkpoint};

    #[tokio::test]
    async fn a_control_obeys_its_parent_and_not_the_reverse() {
        let parent = Control::within_current();
        let child = Arc::clone(&parent).scope(async { Control::within_current() }).await;
        parent.set(Status::Paused);
        let mut waiting = Box::pin(child.resumed());
        assert!((&mut waiting).now_or_never().is_none());
        parent.set(Status::Running);
        waiting.await;

        child.set(Status::Stopped);
        assert!(child.sync_scope(checkpoint).is_err());
        assert!(parent.sync_scope(checkpoint).is_ok());
    }
}
