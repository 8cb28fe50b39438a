//! Tells the scheduler what an executor is working on, with its warnings, and stops the work that nobody wants.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::link::Link;
use super::messages::{Activity, Report, SentNote};
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::{Note, Notes};
use bydegree_core::sync::lock;
use bydegree_io::write::transfer::Transfer;
use bydegree_sql::interrupt::{Control, Status};

const INTERVAL: Duration = Duration::from_millis(500);

/// The notes of a model that an executor has opened.
#[derive(Debug, Clone)]
pub struct LaterNotes {
    pub notes: Notes,
    /// So many came from opening it, which the client has done too.
    pub of_opening: usize,
}

#[derive(Debug, Default)]
struct Work {
    tasks: Vec<Arc<Control>>,
    /// By the id of their model.
    notes: HashMap<u64, LaterNotes>,
}

impl Work {
    /// A model raises each note once, for whichever query. So all are sent, and the client drops those that it has.
    fn activity(&self, query: &str) -> Activity {
        let raised = self.notes.values().flat_map(|later| later.notes.with_topics().into_iter().skip(later.of_opening));
        let notes = raised.map(|(topic, Note { is_warning, text, .. })| SentNote { topic, is_warning, text });
        Activity { query: query.into(), notes: notes.collect(), upload: None }
    }
}

#[derive(Debug)]
pub struct Reporter {
    link: Link,
    executor: String,
    /// By query.
    work: Mutex<HashMap<String, Work>>,
}

/// Dropping it stops the task's work.
pub struct Task {
    reporter: Arc<Reporter>,
    query: String,
    control: Arc<Control>,
}

impl Drop for Task {
    fn drop(&mut self) {
        self.control.set(Status::Stopped);
        let mut work = lock(&self.reporter.work);
        work.entry(self.query.clone()).or_default().tasks.retain(|other| !Arc::ptr_eq(other, &self.control));
        work.retain(|_, work| !work.tasks.is_empty());
    }
}

impl Reporter {
    pub fn new(link: Link, executor: String) -> Self {
        Self { link, executor, work: Mutex::default() }
    }

    pub fn begin(self: &Arc<Self>, query: &str, control: &Arc<Control>) -> Task {
        lock(&self.work).entry(query.into()).or_default().tasks.push(Arc::clone(control));
        Task { reporter: Arc::clone(self), query: query.into(), control: Arc::clone(control) }
    }

    /// Passes a model's notes on to a query's client.
    pub fn pass_on(&self, query: &str, model: u64, notes: &LaterNotes) {
        lock(&self.work).get_mut(query).into_iter().for_each(|work| _ = work.notes.insert(model, notes.clone()));
    }

    pub fn stop(&self, is_unwanted: impl Fn(&String) -> bool) {
        let work = lock(&self.work);
        let tasks = work.iter().filter(|(query, _)| is_unwanted(query)).flat_map(|(_, work)| &work.tasks);
        tasks.for_each(|control| control.set(Status::Stopped));
    }

    async fn send(&self, queries: Vec<Activity>) -> Result<Vec<String>> {
        let unwanted = self.link.ask(&Report { executor: self.executor.clone(), queries }).await?;
        self.stop(|query| unwanted.contains(query));
        Ok(unwanted)
    }

    /// Reports on one query now. It fails if that is not wanted.
    pub async fn report(&self, query: &str, upload: Option<Transfer>) -> Result<()> {
        let activity = lock(&self.work).get(query).map(|work| work.activity(query)).ok_or(Error::Interrupted)?;
        if self.send(vec![Activity { upload, ..activity }]).await?.is_empty() {
            Ok(())
        } else {
            Err(Error::Interrupted)
        }
    }

    /// Never returns. After `timeout` with no answer, the scheduler has given the work to others.
    pub async fn keep_reporting(&self, timeout: Duration) {
        let mut answered = Instant::now();
        loop {
            tokio::time::sleep(INTERVAL).await;
            let queries = lock(&self.work).iter().map(|(query, work)| work.activity(query)).collect_vec();
            if queries.is_empty() || self.send(queries).await.is_ok() {
                answered = Instant::now();
            } else if answered.elapsed() > timeout {
                self.stop(|_| true);
            }
        }
    }
}
