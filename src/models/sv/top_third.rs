//! Which tracts have a rate in the top third, settled in advance for most of them.
//!
//! The driver's range is cut into narrow *bands*, within which each rate only rises or only falls. Take five tracts:
//!
//! ```text
//! tract           a   b   c   d   e    cut-off
//! least in band   1   4   5   5   8    5
//! most in band    2   6   6   7   9    6
//! ```
//!
//! Wherever a scenario falls in the band, its cut-off is from 5 to 6. So `a` is never above it, and `e` always is. Only
//! `b`, `c` and `d` are *open*, and ranked for each scenario.

use std::ops::Range;
use std::sync::OnceLock;

use datafusion::arrow::buffer::BooleanBuffer;
use itertools::Itertools;

use super::tracts::Tracts;

/// From one height of the table to the next.
const BANDS_TO_A_STEP: u32 = 16;

/// The position of the two-thirds quantile among so many rates.
fn cut_off_rank(known: usize) -> Option<usize> {
    Some(2 * known.checked_sub(1)? / 3)
}

/// The rate above which a tract is in the top third. NaN stands for a rate that is not known.
pub fn cut_off(rates: &[f64]) -> f64 {
    let mut known = rates.iter().copied().filter(|rate| !rate.is_nan()).collect_vec();
    cut_off_rank(known.len()).map_or(f64::INFINITY, |rank| *known.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The tracts of the nation or of a region, in one band.
#[derive(Debug)]
pub struct Ranking {
    first: usize,
    is_high: BooleanBuffer,
    is_open: BooleanBuffer,
    least_cut_off: f64,
    /// The cut-off's position among the open tracts. With none, it is always the least.
    rank: Option<usize>,
}

impl Ranking {
    fn new(tracts: Range<usize>, least: &[f64], most: &[f64]) -> Self {
        let least = &least[tracts.clone()];
        let most = &most[tracts.clone()];
        let least_cut_off = cut_off(least);
        let most_cut_off = cut_off(most);
        let known = most.iter().filter(|rate| !rate.is_nan()).count();
        let low = most.iter().filter(|rate| **rate <= least_cut_off).count();
        let is_open = |tract: usize| most[tract] > least_cut_off && least[tract] <= most_cut_off;
        Self {
            first: tracts.start,
            is_high: BooleanBuffer::collect_bool(tracts.len(), |tract| least[tract] > most_cut_off),
            is_open: BooleanBuffer::collect_bool(tracts.len(), is_open),
            least_cut_off,
            rank: cut_off_rank(known).and_then(|rank| rank.checked_sub(low)),
        }
    }

    /// Those of some of its tracts that are high throughout the band.
    pub fn always_high(&self, among: Range<usize>) -> Vec<usize> {
        let is_high = self.is_high.slice(among.start - self.first, among.len());
        is_high.set_indices().map(|tract| among.start + tract).collect()
    }

    /// The other tracts that are high at one scenario's rates, in order.
    pub fn also_high(&self, rate: impl Fn(usize) -> f64) -> Vec<usize> {
        let open = self.is_open.set_indices().map(|tract| self.first + tract).collect_vec();
        let rates = open.iter().map(|tract| rate(*tract)).collect_vec();
        let ranked = self.rank.map(|rank| *rates.clone().select_nth_unstable_by(rank, f64::total_cmp).1);
        let cut_off = ranked.map_or(self.least_cut_off, |ranked| ranked.max(self.least_cut_off));
        open.into_iter().zip(rates).filter(|(_, rate)| *rate > cut_off).map(|(tract, _)| tract).collect()
    }
}

#[derive(Debug)]
pub struct Band {
    pub number: usize,
    pub nation: Ranking,
    pub regions: Vec<Ranking>,
}

/// One variant's bands. Each is worked out when a scenario first falls in it.
#[derive(Debug)]
pub struct Bands {
    /// A band holds its upper edge and not its lower.
    edges: Vec<f64>,
    bands: Vec<OnceLock<Band>>,
}

impl Bands {
    pub fn new(heights: &[f64]) -> Self {
        // A height has a band to itself, since the rate there is the table's, and not the rounded end of a line.
        let step = |(low, high): (f64, f64)| {
            let inner = move |band| low + (high - low) * f64::from(band) / f64::from(BANDS_TO_A_STEP);
            (1..BANDS_TO_A_STEP).map(inner).chain([high.next_down(), high])
        };
        let steps = [0.0].iter().chain(heights).copied().tuple_windows().flat_map(step);
        let edges = steps.chain([0.0]).sorted_by(f64::total_cmp).dedup().collect_vec();
        Self { bands: (0..=edges.len()).map(|_| OnceLock::new()).collect(), edges }
    }

    pub fn holding(&self, driver: f64, tracts: &Tracts) -> &Band {
        let number = self.edges.partition_point(|edge| *edge < driver);
        self.bands[number].get_or_init(|| {
            let lower = number.checked_sub(1).map_or(f64::NEG_INFINITY, |edge| self.edges[edge].next_up());
            let at_lower = tracts.rates_at(lower);
            let at_upper = tracts.rates_at(self.edges.get(number).copied().unwrap_or(f64::INFINITY));
            let all = 0..tracts.counties.len();
            let ends = all.clone().map(|tract| (at_lower(tract), at_upper(tract)));
            let (least, most): (Vec<_>, Vec<_>) = ends.map(|(a, b)| (a.min(b), a.max(b))).unzip();
            let ranking = |tracts| Ranking::new(tracts, &least, &most);
            Band { number, nation: ranking(all), regions: tracts.regions.iter().cloned().map(ranking).collect() }
        })
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rand::{Rng, SeedableRng};

    use super::{Bands, Ranking, Tracts, cut_off};

    #[test]
    fn the_cut_off_is_the_known_rate_two_thirds_up() {
        let shapes: [fn(usize) -> f64; 3] = [
            |tract| (tract as f64).sin(),
            |tract| (tract % 3) as f64,
            |tract| if tract % 5 == 0 { f64::NAN } else { (tract as f64).cos() },
        ];
        for (shape, count) in shapes.into_iter().cartesian_product([0, 1, 2, 100, 20_000]) {
            let rates = (0..count).map(shape).collect_vec();
            let known = rates.iter().copied().filter(|rate| !rate.is_nan()).sorted_by(f64::total_cmp).collect_vec();
            let wanted = known.len().checked_sub(1).map_or(f64::INFINITY, |last| known[2 * last / 3]);
            assert_eq!(cut_off(&rates), wanted);
        }
    }

    #[test]
    fn only_the_tracts_near_the_cut_off_are_open() {
        let ranking = Ranking::new(0..5, &[1.0, 4.0, 5.0, 5.0, 8.0], &[2.0, 6.0, 6.0, 7.0, 9.0]);
        assert_eq!(ranking.is_open.set_indices().collect_vec(), [1, 2, 3]);
        assert_eq!(ranking.always_high(0..5), [4]);
        assert_eq!(ranking.also_high(|tract| [1.5, 6.0, 5.5, 5.0, 8.5][tract]), [1]);
    }

    #[test]
    fn the_high_tracts_are_those_above_the_cut_off_with_ties_gaps_and_falling_rates() {
        let mut random = rand::rngs::StdRng::seed_from_u64(0);
        for (count, levels) in [0, 1, 2, 7, 60].into_iter().cartesian_product([1, 3, 1000]) {
            let mut rate = || if random.random_bool(0.1) { f64::NAN } else { random.random_range(-1..levels).into() };
            let tracts = Tracts {
                heights: vec![1.0, 1.5, 4.0],
                rates: (0..3).map(|_| (0..count).map(|_| rate() / 10.0).collect()).collect(),
                regions: vec![0..count / 3, count / 3..count],
                counties: vec![(0, 1.0); count],
                ..Tracts::default()
            };
            let bands = Bands::new(&tracts.heights);
            for driver in (-2..200).map(|step| f64::from(step) / 48.0).chain([1.5_f64.next_down()]) {
                let band = bands.holding(driver, &tracts);
                let rate = tracts.rates_at(driver);
                let regions = band.regions.iter().zip(tracts.regions.iter().cloned());
                for (ranking, own) in regions.chain([(&band.nation, 0..count)]) {
                    let cut_off = cut_off(&own.clone().map(&rate).collect_vec());
                    let found = ranking.always_high(own.clone()).into_iter().merge(ranking.also_high(&rate));
                    assert_eq!(found.collect_vec(), own.filter(|tract| rate(*tract) > cut_off).collect_vec());
                }
            }
        }
    }
}
