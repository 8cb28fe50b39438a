//! Ends the queries that would otherwise wait for ever, or run for nobody, and says when executors come and go.

use std::collections::{BTreeMap, HashSet};
use std::time::{Duration, Instant};

use ballista_core::JobId;

use super::address::Address;
use super::ledger::{MEMORY, Query};
use super::routes::Service;
use bydegree_core::sync::lock;

const ROUND: Duration = Duration::from_millis(200);
/// Ballista gets this much longer than the timeout to notice a silent executor, and to give its work to others.
const GRACE: Duration = Duration::from_secs(5);

/// A job that Ballista is running.
struct Running {
    job: JobId,
    query: String,
    /// The executors that it has given tasks to, and has had no result from.
    holders: HashSet<String>,
}

async fn running(service: &Service) -> Vec<Running> {
    let mut all = Vec::new();
    for (job, known) in service.ballista.state.task_manager.get_running_job_cache().iter() {
        let graph = known.execution_graph.read().await;
        let holders = graph.running_tasks().into_iter().map(|task| task.executor_id).collect();
        all.push(Running { job: job.clone(), query: graph.job_name().into(), holders });
    }
    all
}

struct Round<'a> {
    now: Instant,
    timeout: Duration,
    executors: &'a BTreeMap<String, Address>,
    /// Whether any executor has a task of any query.
    is_busy: bool,
}

impl Round<'_> {
    /// Why a query must end, if it must.
    fn judge(&self, query: &mut Query, holders: &HashSet<String>) -> Option<String> {
        let is_overdue = |since: Instant| self.now.saturating_duration_since(since) > self.timeout + GRACE;
        query.claims.retain(|executor, _| holders.contains(executor));
        holders.iter().for_each(|executor| _ = query.claims.entry(executor.clone()).or_insert(self.now));
        if self.is_busy {
            query.moved = self.now;
        }
        if is_overdue(query.heard) {
            Some("its client fell silent".into())
        } else if let Some((id, _)) = query.claims.iter().find(|(_, since)| is_overdue(**since)) {
            let executor = self.executors.get(id).map_or(id.clone(), Address::to_string);
            Some(format!(
                "the executor at {executor} was given work, and has not reported back. Check that it can reach the scheduler, at any address that --advertise gives too"
            ))
        } else {
            is_overdue(query.moved).then(|| "no executor has taken its work".into())
        }
    }
}

/// Never returns.
pub async fn watch(service: &Service) {
    let mut known = BTreeMap::new();
    loop {
        tokio::time::sleep(ROUND).await;
        let executors = service.executors().await;
        let running = running(service).await;
        tell_of_changes(service, &known, &executors, &running);
        let is_busy = running.iter().any(|job| !job.holders.is_empty());
        let round = Round { now: Instant::now(), timeout: service.timeout, executors: &executors, is_busy };
        for Running { job, query, holders } in running {
            let verdict = lock(&service.ledger).0.get_mut(&query).map_or(Some("its client ended it".into()), |query| {
                round.judge(query, &holders).into_iter().for_each(|reason| query.stop(reason));
                query.failure.clone()
            });
            if let Some(reason) = verdict {
                (service.say)(format!("cancelled a query: {reason}"));
                service.ballista.cancel_job(job).await.ok();
            }
        }
        lock(&service.ledger).0.retain(|_, query| query.heard.elapsed() < MEMORY);
        known = executors;
    }
}

fn tell_of_changes(
    service: &Service,
    before: &BTreeMap<String, Address>,
    now: &BTreeMap<String, Address>,
    running: &[Running],
) {
    for (_, executor) in now.iter().filter(|(id, _)| !before.contains_key(*id)) {
        (service.say)(format!("the executor at {executor} has joined"));
    }
    for (_, executor) in before.iter().filter(|(id, _)| !now.contains_key(*id)) {
        (service.say)(format!("the executor at {executor} has left"));
        let mut ledger = lock(&service.ledger);
        running.iter().for_each(|job| ledger.0.get_mut(&job.query).into_iter().for_each(|query| query.lose(executor)));
    }
}

#[cfg(test)]
mod tests {
    use super::{Address, BTreeMap, Duration, HashSet, Instant, Round};
    use crate::cluster::ledger::Ledger;

    #[test]
    fn a_query_ends_when_its_client_its_executor_or_the_whole_cluster_is_silent() {
        let executors = BTreeMap::from([("id".to_owned(), Address { host: "far".into(), port: 7 })]);
        let verdict = |is_heard: bool, is_claimed: bool, is_held: bool| {
            let mut ledger = Ledger::default();
            ledger.open("query");
            let query = ledger.0.get_mut("query").unwrap();
            let holders: HashSet<_> = is_held.then(|| "id".to_owned()).into_iter().collect();
            let round = |now| Round { now, timeout: Duration::from_secs(30), executors: &executors, is_busy: is_held };
            assert_eq!(round(Instant::now()).judge(query, &holders), None);
            let later = Instant::now() + Duration::from_secs(60);
            query.heard = if is_heard { later } else { query.heard };
            query.claims.extend(is_claimed.then(|| ("id".to_owned(), later)));
            round(later).judge(query, &holders).unwrap_or_default()
        };
        assert_eq!(verdict(true, true, true), "");
        assert!(verdict(false, true, true).contains("client"));
        assert!(verdict(true, false, true).contains("far:7"));
        assert!(verdict(true, false, false).contains("no executor"));
    }
}
