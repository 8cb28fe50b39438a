//! Asks for the parts of distant files before they are needed, so that their round trips overlap.

use std::collections::VecDeque;
use std::ops::Range;

use super::file::File;

/// Some parts of one file.
pub type FileParts = (File, Vec<Range<u64>>);

/// What each step of some work will read, in order.
#[derive(Debug, Default)]
pub struct Ahead {
    waiting: VecDeque<Vec<FileParts>>,
    /// The bytes of each step that has been asked for and has not begun.
    asked: VecDeque<u64>,
    room: u64,
}

fn bytes(step: &[FileParts]) -> u64 {
    step.iter().flat_map(|(_, ranges)| ranges).map(|range| range.end.saturating_sub(range.start)).sum()
}

impl Ahead {
    /// So many `sharers` fetch at the same time. Together they take half of the cache, which leaves room for what is in use.
    pub fn new(steps: impl IntoIterator<Item = Vec<FileParts>>, sharers: usize) -> Self {
        let waiting: VecDeque<_> = steps.into_iter().collect();
        let room = waiting.iter().flatten().next().map_or(0, |(file, _)| file.room_in_cache());
        Self { waiting, asked: VecDeque::new(), room: room / 2 / sharers as u64 }
    }

    /// Call it as each step begins.
    pub fn advance(&mut self) {
        if self.room == 0 {
            return;
        }
        let mut in_hand: u64 = self.asked.iter().sum();
        while let Some(step) = self.waiting.pop_front_if(|step| in_hand + bytes(step) <= self.room) {
            step.iter().for_each(|(file, ranges)| file.ask_for(ranges));
            in_hand += bytes(&step);
            self.asked.push_back(bytes(&step));
        }
        // One that is too large to be kept fetches its own parts.
        if self.asked.pop_front().is_none() {
            self.waiting.pop_front();
        }
    }
}
