//! Runs the engine's work while Python stays free to run other threads, draw progress and take Ctrl-C.
//!
//! Python runs its signal handlers only on its main thread, and only when asked. So work goes to a thread of its own, and
//! the caller wakes every [`TICK`] to ask.

use std::num::NonZeroUsize;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bydegree::{Note, Progress};
use bydegree_core::sync::lock;
use bydegree_sql::interrupt::{Control, Status};
use bydegree_sql::threads;
use pyo3::prelude::*;
use tokio::runtime::{Handle, Runtime};

use crate::failure::{Stop, bug, failure, in_keywords};

pub const TICK: Duration = Duration::from_millis(50);
/// How long interrupted work has to end, and to remove any unfinished file.
const GRACE: Duration = Duration::from_millis(500);

/// Notes that Python has yet to show. They are raised on any thread, but a warning belongs to its caller's.
#[pyclass(frozen, module = "bydegree._native")]
#[derive(Default)]
pub struct Notes(Arc<Mutex<Vec<Note>>>);

impl Notes {
    pub fn listening(&self) -> bydegree::Notes {
        let waiting = Arc::clone(&self.0);
        bydegree::Notes::with_listener(move |note| lock(&waiting).push(note.clone()))
    }
}

#[pymethods]
impl Notes {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// The earliest: whether it is a warning, and its text.
    fn take(&self) -> Option<(bool, String)> {
        let mut waiting = lock(&self.0);
        (!waiting.is_empty()).then(|| waiting.remove(0)).map(|note| (note.is_warning, in_keywords(&note.text)))
    }
}

/// A value that belongs to the process that made it.
///
/// A forked process has a copy, but not the threads that it waits for, and its locks may be held for ever. Its temporary
/// files are still the parent's. So there it is neither used nor dropped.
pub struct Unshared<T> {
    value: Option<T>,
    process: u32,
}

impl<T> Unshared<T> {
    pub fn new(value: T) -> Self {
        Self { value: Some(value), process: std::process::id() }
    }

    pub fn get(&self) -> PyResult<&T> {
        let advice = "this belongs to the process that it was made in. Ask for it again in this one";
        let value = self.value.as_ref().filter(|_| self.process == std::process::id());
        value.ok_or_else(|| failure(bydegree::Error::Usage(advice.into())))
    }
}

impl<T> Drop for Unshared<T> {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(self.value.take());
        }
    }
}

/// The threads of one session.
pub struct Workers {
    pub handle: Handle,
    runtime: Option<Runtime>,
}

impl Drop for Workers {
    fn drop(&mut self) {
        // They may be waiting for the GIL, to give back a data frame's memory.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

/// What the waiting thread does at each tick, without the GIL. An error ends the work.
pub type Tick<'a> = &'a (dyn Fn() -> PyResult<()> + Sync);

/// Takes any signal, and calls `watcher` with the share of the work that is done, if that is known.
pub fn tell(watcher: &Py<PyAny>, progress: Option<&Progress>) -> PyResult<()> {
    Python::attach(|py| {
        py.check_signals()?;
        watcher.call1(py, (progress.and_then(Progress::fraction),)).map(drop)
    })
}

impl Workers {
    pub fn start(threads: Option<NonZeroUsize>) -> PyResult<Arc<Self>> {
        let runtime = threads::runtime(threads).map_err(failure)?;
        Ok(Arc::new(Self { handle: runtime.handle().clone(), runtime: Some(runtime) }))
    }

    /// Waits for some work. The caller must not hold the GIL.
    pub fn run<T: Send + 'static>(
        self: &Arc<Self>,
        tick: Tick,
        work: impl AsyncFnOnce() -> bydegree::Result<T> + Send + 'static,
    ) -> Result<T, Stop> {
        let control = Control::within_current();
        let (sender, receiver) = mpsc::channel();
        let workers = Arc::clone(self);
        let own_control = Arc::clone(&control);
        let thread = threads::planning_thread()
            .spawn(move || sender.send(workers.handle.block_on(own_control.run(work()))).unwrap_or_default())
            .map_err(PyErr::from)?;
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(result) => return Ok(result?),
                Err(RecvTimeoutError::Disconnected) => {
                    let panic = thread.join().err();
                    let text = panic.as_ref().and_then(|panic| panic.downcast_ref::<String>());
                    return Err(bug(text.map_or("see the message above", String::as_str)).into());
                }
                Err(RecvTimeoutError::Timeout) => tick().inspect_err(|_| {
                    control.set(Status::Stopped);
                    let since = Instant::now();
                    while since.elapsed() < GRACE && (!thread.is_finished() || bydegree_io::write::is_writing()) {
                        std::thread::sleep(GRACE / 100);
                    }
                })?,
            }
        }
    }
}
