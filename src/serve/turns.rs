//! Which queries may compute now. Nobody knows how long a query will take, so those that have had the least time go first.
//!
//! A query passes to the next *level* each time that it uses up its present level's allowance: 5 ms, then 10, and so on.
//! The turns go to the lowest levels, and within a level to the query that reached it first. So a quick query never
//! waits for a slow one. One more turn goes to the query that has waited longest, so a slow one always gets on.
//! The last allowance is long: large queries then run one after another, and do not all hold their memory at once.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use bydegree_sql::interrupt::{Control, Status};

const ALLOWANCES_MS: [u64; 7] = [5, 10, 20, 40, 80, 160, 2000];

/// The computing time that a query has had.
#[derive(Debug, Clone, Copy, Default)]
pub struct Usage {
    level: usize,
    in_level: Duration,
}

struct Contender {
    control: Arc<Control>,
    usage: Usage,
    /// When it came, or reached its level.
    since: Instant,
    has_turn: bool,
}

pub struct Turns {
    count: usize,
    contenders: Vec<Contender>,
    counted_until: Instant,
}

impl Turns {
    pub fn new(count: usize, now: Instant) -> Self {
        Self { count, contenders: Vec::new(), counted_until: now }
    }

    pub fn join(&mut self, control: Arc<Control>, usage: Usage, now: Instant) {
        self.contenders.push(Contender { control, usage, since: now, has_turn: false });
        self.share_out(now);
    }

    /// Pauses a query, and says how much time it has had.
    pub fn leave(&mut self, control: &Arc<Control>, now: Instant) -> Usage {
        self.count_time(now);
        let position = self.contenders.iter().position(|contender| Arc::ptr_eq(&contender.control, control));
        let usage = position.map(|position| self.contenders.remove(position).usage);
        control.set(Status::Paused);
        self.share_out(now);
        usage.unwrap_or_default()
    }

    pub fn is_contended(&self) -> bool {
        self.contenders.iter().any(|contender| !contender.has_turn)
    }

    fn count_time(&mut self, now: Instant) {
        let elapsed = now.saturating_duration_since(std::mem::replace(&mut self.counted_until, now));
        for Contender { usage, since, .. } in self.contenders.iter_mut().filter(|contender| contender.has_turn) {
            usage.in_level += elapsed;
            while let Some(rest) = usage.in_level.checked_sub(allowance(usage.level)) {
                *usage = Usage { level: usage.level + 1, in_level: rest };
                *since = now;
            }
        }
    }

    pub fn share_out(&mut self, now: Instant) {
        self.count_time(now);
        self.contenders.sort_by_key(|contender| (contender.usage.level, contender.since));
        let eldest = self.contenders.iter().skip(self.count).position_min_by_key(|contender| contender.since);
        for (rank, contender) in self.contenders.iter_mut().enumerate() {
            contender.has_turn = rank < self.count || Some(rank - self.count) == eldest;
            contender.control.set(if contender.has_turn { Status::Running } else { Status::Paused });
        }
    }
}

fn allowance(level: usize) -> Duration {
    Duration::from_millis(ALLOWANCES_MS[level.min(ALLOWANCES_MS.len() - 1)])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn running(queries: &[Arc<Control>]) -> Vec<usize> {
        queries.iter().positions(|query| query.status() == Status::Running).collect()
    }

    #[test]
    fn a_new_query_goes_before_those_that_have_had_time() {
        let start = Instant::now();
        let mut turns = Turns::new(1, start);
        let queries = [(); 3].map(|()| Control::within_current());
        turns.join(Arc::clone(&queries[0]), Usage::default(), start);
        turns.join(Arc::clone(&queries[1]), Usage::default(), start);
        let later = start + Duration::from_secs(1);
        turns.join(Arc::clone(&queries[2]), Usage::default(), later);
        assert_eq!(running(&queries), [0, 2]);
        turns.leave(&queries[2], later);
        assert_eq!(running(&queries), [0, 1]);
    }

    #[test]
    fn a_stream_of_new_queries_starves_no_slow_one() {
        let mut now = Instant::now();
        let mut turns = Turns::new(1, now);
        let slow = [(); 3].map(|()| Control::within_current());
        for query in &slow {
            turns.join(Arc::clone(query), Usage { level: 9, ..Usage::default() }, now);
        }
        let mut served = Vec::new();
        for _ in 0..3000 {
            let quick = Control::within_current();
            turns.join(Arc::clone(&quick), Usage::default(), now);
            assert_eq!(quick.status(), Status::Running);
            served.extend(running(&slow));
            now += Duration::from_millis(2);
            turns.leave(&quick, now);
        }
        assert_eq!(served.into_iter().counts().into_values().collect_vec(), [1000; 3]);
    }
}
