//! The threads that parse, plan and run statements. The network has others, so it never waits on computing.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Notify;
use tokio_util::task::AbortOnDropHandle;

use super::failure::{Failure, Reply};
use super::turns::{Turns, Usage};
use bydegree_core::error::{At, Result};
use bydegree_core::sync::lock;
use bydegree_sql::STACK_BYTES;
use bydegree_sql::interrupt::{Control, Status};

/// How often the turns are shared out anew while some query waits for one.
const TICK: Duration = Duration::from_millis(2);
/// A join that is paused keeps a thread of its own.
const MOST_PAUSED_THREADS: usize = 8192;

/// The work of one statement, which may come in several steps. Dropping it stops whatever is left.
pub struct Job {
    control: Arc<Control>,
    usage: Usage,
}

impl Job {
    pub fn new() -> Self {
        Self { control: Control::within_current(), usage: Usage::default() }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.control.set(Status::Stopped);
    }
}

pub struct Workers {
    runtime: Option<Runtime>,
    handle: Handle,
    turns: Mutex<Turns>,
    joined: Notify,
}

/// A job's place among those that want a turn.
struct Contending<'a>(&'a Workers, &'a mut Job);

impl Drop for Contending<'_> {
    fn drop(&mut self) {
        self.1.usage = lock(&self.0.turns).leave(&self.1.control, Instant::now());
    }
}

impl Workers {
    /// `partitions` is how many cores one query can keep busy.
    pub fn new(partitions: usize) -> Result<Self> {
        let turns = (partitions / 16).max(2);
        // Enough that a query with a turn finds a thread, even if none of the others ever yields.
        let threads = partitions * (turns + 1) + 1;
        let runtime = Builder::new_multi_thread()
            .worker_threads(threads)
            .max_blocking_threads(MOST_PAUSED_THREADS)
            .thread_stack_size(STACK_BYTES)
            .thread_name("bydegree-query")
            .enable_all()
            .build()
            .at("cannot start the server's threads")?;
        Ok(Self {
            handle: runtime.handle().clone(),
            runtime: Some(runtime),
            turns: Mutex::new(Turns::new(turns, Instant::now())),
            joined: Notify::new(),
        })
    }

    /// Does one step of a job, in its turns.
    pub async fn step<T: Send + 'static>(
        &self,
        job: &mut Job,
        work: impl Future<Output = Reply<T>> + Send + 'static,
    ) -> Reply<T> {
        let control = Arc::clone(&job.control);
        lock(&self.turns).join(Arc::clone(&control), job.usage, Instant::now());
        let _contending = Contending(self, job);
        self.joined.notify_one();
        let task = self.handle.spawn(async move {
            control.resumed().await;
            control.scope(work).await
        });
        AbortOnDropHandle::new(task).await.unwrap_or_else(|_| Err(Failure::internal()))
    }

    /// Does a job of one step.
    pub async fn run<T: Send + 'static>(&self, work: impl Future<Output = Reply<T>> + Send + 'static) -> Reply<T> {
        self.step(&mut Job::new(), work).await
    }

    /// Moves the turns on as queries use up their time. It never ends.
    pub async fn keep_time(&self) {
        loop {
            self.joined.notified().await;
            while lock(&self.turns).is_contended() {
                tokio::time::sleep(TICK).await;
                lock(&self.turns).share_out(Instant::now());
            }
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        // Waiting for the threads is not allowed on another runtime's, which is where a server is dropped.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}
