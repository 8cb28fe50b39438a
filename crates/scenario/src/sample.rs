//! `--sample`: some scenarios from the cross of climates, economies and draws of the sea, with the ids 1 to N.
//!
//! Alternatives, such as pathways, take turns, and each gets the same members, economies and seas in the same order. So
//! they differ only in what they are. Each list is shuffled and used up before any of it comes again.

use std::collections::HashMap;

use itertools::Itertools;
use rand::seq::SliceRandom;

use super::ensemble::Ensemble;
use bydegree_core::error::Result;
use bydegree_core::random::Key;
use bydegree_io::Id;

/// More named climates than this cannot be told apart, and are taken as draws.
pub const MOST_ALTERNATIVES: usize = 12;

/// A scenario's places among the sample's climates, the crossed ids and the sea's draws.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Drawn {
    pub climate: usize,
    pub economy: usize,
    pub sea: usize,
}

#[derive(Debug)]
pub struct Sample {
    /// How many take turns. Scenario 1 is of the first.
    pub alternatives: usize,
    /// Those of each alternative, one after another.
    pub(crate) climates: Vec<Id>,
    /// In order of id.
    pub(crate) drawn: Vec<Drawn>,
    by_climate: HashMap<Id, Vec<usize>>,
}

/// The positions below `count` in a random order, again and again.
fn shuffled(key: Key, count: usize) -> impl Iterator<Item = usize> {
    (0..).flat_map(move |round| {
        let mut positions = (0..count).collect_vec();
        positions.shuffle(&mut key.with(round).numbers());
        positions
    })
}

impl Sample {
    fn new(count: usize, seed: u64, climates: Vec<Id>, [alternatives, economies, seas]: [usize; 3]) -> Self {
        let members = climates.len() / alternatives;
        let of = |name, count| shuffled(Key::new(seed).with_name(name), count);
        let draws = itertools::izip!(of("climate", members), of("economy", economies), of("sea level", seas));
        let in_turn = |(member, economy, sea)| {
            (0..alternatives).map(move |turn| Drawn { climate: turn * members + member, economy, sea })
        };
        let drawn = draws.flat_map(in_turn).take(count).collect_vec();
        let by_climate = drawn.iter().map(|own| climates[own.climate].clone()).zip(0..).into_group_map();
        Self { alternatives, climates, drawn, by_climate }
    }

    pub(crate) async fn of(ensemble: &Ensemble, count: usize) -> Result<Self> {
        let (climates, alternatives) = match ensemble.simulation().map(|simulation| simulation.design()) {
            Some(design) => ((0..design.pathways.len()).flat_map(|at| design.ids(at)).collect(), design.pathways.len()),
            None => {
                let ids = ensemble.paired_ids().await?;
                let are_named = ids.len() <= MOST_ALTERNATIVES && ids.iter().all(|id| id.as_integer().is_none());
                let alternatives = if are_named { ids.len() } else { 1 };
                (ids, alternatives)
            }
        };
        let economies = ensemble.crossed.as_ref().map_or(1, |crossed| crossed.ids.len());
        let seed = ensemble.options.seed.unwrap_or_default();
        Ok(Self::new(count, seed, climates, [alternatives, economies, ensemble.sea_draws.len().max(1)]))
    }

    pub(crate) fn id(position: usize) -> Id {
        Id::Integer(position as i64 + 1)
    }

    /// The scenario whose id a label is.
    pub(crate) fn find(&self, label: &str) -> Option<Drawn> {
        self.drawn.get(usize::try_from(Id::from_label(label).as_integer()?).ok()?.checked_sub(1)?).copied()
    }

    /// The scenarios that have one climate.
    pub(crate) fn with_climate(&self, climate: &Id) -> impl Iterator<Item = (Id, Drawn)> {
        self.by_climate.get(climate).into_iter().flatten().map(|position| (Self::id(*position), self.drawn[*position]))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{Id, Sample};

    fn sample(count: usize, seed: u64) -> Sample {
        Sample::new(count, seed, (1..=10).map(Id::Integer).collect(), [2, 7, 1])
    }

    #[test]
    fn alternatives_share_their_draws_and_each_list_is_used_evenly() {
        let drawn = sample(70, 0).drawn;
        assert!(drawn.chunks(2).all(|two| two[1].climate == two[0].climate + 5 && two[1].economy == two[0].economy));
        assert_eq!(drawn.iter().counts_by(|own| own.climate).into_values().collect_vec(), [7; 10]);
        assert_eq!(drawn.iter().counts_by(|own| own.economy).into_values().collect_vec(), [10; 7]);
    }

    #[test]
    fn a_larger_sample_begins_with_a_smaller_one_of_its_seed() {
        assert_eq!(sample(9, 0).drawn, sample(70, 0).drawn[..9]);
        assert_ne!(sample(70, 1).drawn, sample(70, 0).drawn);
    }
}
