//! One variant's tracts, laid out so that their rates and their groups' sums are quick to work out.

use std::ops::Range;

use itertools::Itertools;

use bydegree_core::vectors::vectorized;
use bydegree_pack::between;

/// Groups are added up this many at a time.
pub const LANES: usize = 16;

/// The tracts come region after region.
#[derive(Debug, Default)]
pub struct Tracts {
    pub heights: Vec<f64>,
    /// For each height, every tract's rate.
    pub rates: Vec<Vec<f64>>,
    /// The tracts that lack a rate at some height, in order.
    pub gapped: Vec<usize>,
    pub regions: Vec<Range<usize>>,
    /// Its county's place in a year's shares of counties, and its weighted share of that county.
    pub counties: Vec<(usize, f64)>,
    /// Each group's share of a tract, and then 1 for everyone. They are in blocks, each of which has every tract.
    pub shares: Vec<Vec<[f64; LANES]>>,
}

vectorized! {
    fn add_up(shares: &[[f64; LANES]], amounts: &[(usize, f64)]) -> [f64; LANES] {
        let mut sums = [0.0; LANES];
        for (tract, amount) in amounts {
            sums.iter_mut().zip(&shares[*tract]).for_each(|(sum, share)| *sum += amount * share);
        }
        sums
    }
}

impl Tracts {
    pub fn push_shares(&mut self, of_groups: &[f64]) {
        let all = of_groups.iter().chain(&[1.0]).copied().collect_vec();
        self.shares.resize(all.len().div_ceil(LANES), Vec::new());
        for (block, shares) in self.shares.iter_mut().zip(all.chunks(LANES)) {
            block.push(std::array::from_fn(|lane| shares.get(lane).copied().unwrap_or_default()));
        }
    }

    /// For each group, and then for everyone: the sum of some tracts' amounts, by its share of each.
    pub fn by_group(&self, amounts: &[(usize, f64)]) -> Vec<f64> {
        self.shares.iter().flat_map(|block| add_up(block, amounts)).collect()
    }

    /// The first height that a driver does not pass. None if it has no impact, or is past them all.
    pub fn next_height(&self, driver: f64) -> Option<usize> {
        Some(self.heights.partition_point(|height| *height < driver))
            .filter(|next| driver > 0.0 && *next < self.heights.len())
    }

    /// Gives a tract's rate as `degree_lookup` does, with NaN for null.
    pub fn rates_at(&self, driver: f64) -> impl Fn(usize) -> f64 {
        let next = self.next_height(driver);
        move |tract| {
            let Some(next) = next else { return if driver <= 0.0 { 0.0 } else { f64::NAN } };
            let point =
                |index: usize| Some((self.heights[index], self.rates[index][tract])).filter(|(_, rate)| !rate.is_nan());
            let low = (0..next).rev().find_map(point).unwrap_or_default();
            (next..self.heights.len()).find_map(point).map_or(f64::NAN, |high| between(driver, low, high))
        }
    }
}
