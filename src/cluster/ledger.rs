//! What the scheduler knows of each query, beyond what Ballista does.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use ballista_core::JobId;

use super::address::Address;
use super::messages::{Report, SentNote};
use bydegree_io::write::transfer::Transfer;

/// How long a query is remembered after its client was last heard, which may be fetching a large result.
pub const MEMORY: Duration = Duration::from_secs(24 * 3600);

#[derive(Debug)]
pub struct Query {
    /// Ballista's, once it has taken the query.
    pub job: Option<JobId>,
    /// When its client last asked for news.
    pub heard: Instant,
    /// Why it was stopped.
    pub failure: Option<String>,
    pub notes: Vec<SentNote>,
    pub uploads: Vec<Transfer>,
    /// When some executor was last at work on it, or on a query that it has to wait for.
    pub moved: Instant,
    /// For each executor that has tasks of it, when it was given them or last said that it was at work.
    pub claims: HashMap<String, Instant>,
    /// The executors that left while it ran.
    pub lost: Vec<Address>,
}

impl Query {
    fn add_note(&mut self, note: SentNote) {
        if self.notes.iter().all(|earlier| earlier.topic != note.topic) {
            self.notes.push(note);
        }
    }

    /// The first reason stands.
    pub fn stop(&mut self, reason: impl Into<String>) {
        self.failure.get_or_insert_with(|| reason.into());
    }

    pub fn lose(&mut self, executor: &Address) {
        let text =
            format!("the executor at {executor} has left the cluster, and any work that it had goes to the others");
        self.add_note(SentNote { topic: text.clone(), is_warning: false, text });
        self.lost.push(executor.clone());
    }
}

#[derive(Debug, Default)]
pub struct Ledger(pub HashMap<String, Query>);

impl Ledger {
    /// A query that is run again keeps its notes and its uploads.
    pub fn open(&mut self, name: &str) {
        let (notes, uploads) = self.0.remove(name).map(|earlier| (earlier.notes, earlier.uploads)).unwrap_or_default();
        let now = Instant::now();
        let query = Query {
            job: None,
            heard: now,
            failure: None,
            notes,
            uploads,
            moved: now,
            claims: HashMap::new(),
            lost: Vec::new(),
        };
        self.0.insert(name.into(), query);
    }

    /// Gives the queries in the report that nobody wants.
    pub fn take_report(&mut self, report: Report) -> Vec<String> {
        let mut unwanted = Vec::new();
        for activity in report.queries {
            let Some(query) = self.0.get_mut(&activity.query).filter(|query| query.failure.is_none()) else {
                unwanted.push(activity.query);
                continue;
            };
            query.claims.insert(report.executor.clone(), Instant::now());
            activity.notes.into_iter().for_each(|note| query.add_note(note));
            query.uploads.extend(activity.upload);
        }
        unwanted
    }
}

#[cfg(test)]
mod tests {
    use super::{Ledger, Report, SentNote};
    use crate::cluster::messages::Activity;

    #[test]
    fn a_topic_is_kept_once_and_unwanted_work_is_named() {
        let mut ledger = Ledger::default();
        ledger.open("wanted");
        ledger.open("stopped");
        ledger.0.get_mut("stopped").unwrap().stop("its client left");
        for executor in ["a", "b"] {
            let notes = vec![SentNote { topic: "hot".into(), is_warning: true, text: executor.into() }];
            let activity = |query: &str| Activity { query: query.into(), notes: notes.clone(), upload: None };
            let report =
                Report { executor: executor.into(), queries: ["wanted", "stopped", "unknown"].map(activity).into() };
            assert_eq!(ledger.take_report(report), ["stopped", "unknown"]);
        }
        assert_eq!(ledger.0["wanted"].notes.iter().map(|note| &note.text).collect::<Vec<_>>(), ["a"]);
    }
}
