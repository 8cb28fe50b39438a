//! The kernels: rows are placed on the axes and brought together, ready for any group's terms to be added up.
//!
//! Take the group in [`super::folding`], whose lines are `12x` from 0 to 2 degrees and `20 + 30x` above, and three rows of
//! one year at 0.5, 1.5 and 3 degrees. They fall in bins 1, 1 and 2, at offsets 0.5, 1.5 and 1 from those bins' anchors.
//!
//! - If each row is kept, its value is looked up: 6, 18 and 50.
//! - If rows are summed by scenario, the same values are added up by *owner*, which is the number of a row's keys.
//! - If scenarios are summed away, the rows are first reduced to *moments*: bin 1 has a count of 2 and offsets that add up
//!   to 2, and bin 2 has 1 and 1. The sum is `(0 × 2 + 12 × 2) + (20 × 1 + 30 × 1) = 74`, from one lookup for each bin
//!   however many scenarios there are.

use std::ops::Range;

use datafusion::arrow::array::{Array, ArrayRef, Float64Array, RecordBatch, UInt32Array};
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::arrow::compute::take_arrays;
use datafusion::error::Result;
use foldhash::HashMap;
use itertools::{Itertools, izip};

use super::folding::{Candidates, Fold, Folded};
use super::numbering::Numbering;
use super::request::Strategy;
use super::rows::Rows;
use super::terms::Points;
use bydegree_core::stretches::stretches;

/// An owner, and some neighbouring rows that are its.
type Stretch = (usize, Range<usize>);

/// Numbers the distinct row keys, and counts each one's rows.
struct Owners {
    /// Absent if there are none.
    keys: Option<Numbering>,
    /// With no weight, then with each: the rows that count, by owner and counted bin.
    histograms: Vec<Vec<i64>>,
}

impl Owners {
    fn new(fold: &Fold, numbering: Numbering) -> Self {
        Self { keys: (fold.row_keys > 0).then_some(numbering), histograms: vec![Vec::new(); fold.row_weights + 1] }
    }

    fn len(&self) -> usize {
        self.keys.as_ref().map_or(1, Numbering::count)
    }

    /// The owner of each row.
    fn number(&mut self, keys: &[ArrayRef], rows: usize) -> Result<Vec<usize>> {
        self.keys.as_mut().map_or_else(|| Ok(vec![0; rows]), |known| known.number(keys))
    }

    /// Counts some rows, given the owner of each stretch of them.
    fn count(&mut self, fold: &Fold, rows: &Rows, stretches: impl Iterator<Item = Stretch> + Clone) {
        let width = fold.counted_bins.last().map_or(0, |bins| bins.end);
        let count = self.len();
        let all_weights = [None].into_iter().chain(rows.weights.iter().map(Some));
        for (histogram, weights) in self.histograms.iter_mut().zip(all_weights) {
            histogram.resize(count * width, 0);
            let nulls = weights.and_then(|weights| weights.nulls());
            for (counted, (points, _)) in fold.counted_bins.iter().zip(&*rows.located) {
                for (owner, own) in stretches.clone() {
                    for row in own.filter(|row| nulls.is_none_or(|nulls| nulls.is_valid(*row))) {
                        // An axis that makes no difference has no bins.
                        let bin = points.bins.get(row).map_or(0, |bin| *bin as usize);
                        histogram[owner * width + counted.start + bin] += 1;
                    }
                }
            }
        }
    }

    fn finish(self, sums: Sums) -> Result<Partials> {
        let rows = self.len();
        Ok(Partials {
            keys: self.keys.map(Numbering::keys).transpose()?.unwrap_or_default(),
            rows,
            histograms: self.histograms,
            sums,
        })
    }
}

/// The sums of `factor` and of `factor × offset` over the rows with each owner, year and bin.
/// A line's sum over those rows is its value times the first plus its slope times the second.
pub struct Moments {
    owners: Owners,
    /// By axis.
    points: Vec<(Points, Vec<usize>, HashMap<u64, u32>)>,
    /// As in [`Fold::moments`]: for each point of that axis, both sums.
    sums: Vec<Vec<[f64; 2]>>,
}

impl Moments {
    pub fn new(fold: &Fold) -> Self {
        Self {
            owners: Owners::new(fold, Numbering::default()),
            points: fold.drivers.iter().map(|_| Default::default()).collect(),
            sums: vec![Vec::new(); fold.moments.len()],
        }
    }

    pub fn bytes(&self) -> usize {
        let points = self.points.iter().map(|(_, owners, _)| owners.len() * 40).sum::<usize>();
        points
            + self.sums.iter().map(|sums| sums.len() * 16).sum::<usize>()
            + self.owners.histograms.iter().map(|counts| counts.len() * 8).sum::<usize>()
    }

    pub fn add(&mut self, fold: &Fold, batch: &RecordBatch) -> Result<()> {
        let rows = Rows::new(fold, batch);
        let owners = self.owners.number(&batch.columns()[..fold.row_keys], rows.count)?;
        self.owners.count(fold, &rows, owners.iter().enumerate().map(|(row, owner)| (*owner, row..row + 1)));
        let mut targets = Vec::new();
        for ((points, point_owners, numbers), (located, _)) in self.points.iter_mut().zip(&*rows.located) {
            let target = |(row, (slot, owner)): (usize, (&u32, &usize))| {
                *numbers.entry((*owner as u64) << 32 | u64::from(*slot)).or_insert_with(|| {
                    points.years.push(located.years[row]);
                    points.bins.push(located.bins[row]);
                    points.slots.push(*slot);
                    point_owners.push(*owner);
                    point_owners.len() as u32 - 1
                })
            };
            targets.push(located.slots.iter().zip(&owners).enumerate().map(target).collect_vec());
        }
        for (sums, &(weight, axis, factor)) in self.sums.iter_mut().zip(&fold.moments) {
            sums.resize(self.points[axis].1.len(), [0.0; 2]);
            let mut add = |target: &u32, offset: &f64, factor: f64| {
                let sum = &mut sums[*target as usize];
                *sum = [sum[0] + factor, sum[1] + factor * offset];
            };
            let each = izip!(&targets[axis], &rows.located[axis].1, &rows.factors[factor]);
            match weight {
                None => each.for_each(|(target, offset, factor)| add(target, offset, *factor)),
                Some(weight) => each
                    .zip(rows.weights[weight].values())
                    .for_each(|((target, offset, factor), weight)| add(target, offset, factor * weight)),
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Partials> {
        let sums = self
            .sums
            .into_iter()
            .map(|sums| sums.into_iter().map(|[factor, offset]| (factor, offset)).unzip())
            .collect();
        self.owners
            .finish(Sums::Moments(self.points.into_iter().map(|(points, owners, _)| (points, owners)).collect(), sums))
    }
}

enum Sums {
    EachRow(Rows),
    ByOwner(Rows, Vec<Stretch>),
    Moments(Vec<(Points, Vec<usize>)>, Vec<(Vec<f64>, Vec<f64>)>),
}

/// Rows of output, before they meet the groups of cells.
pub struct Partials {
    pub keys: Vec<ArrayRef>,
    pub rows: usize,
    histograms: Vec<Vec<i64>>,
    sums: Sums,
}

/// How many rows of the view each row of the partials has in one group.
pub enum Counts {
    Same(i64),
    Each(Vec<i64>),
}

impl Counts {
    #[inline]
    pub fn of(&self, row: usize) -> i64 {
        match self {
            Self::Same(count) => *count,
            Self::Each(counts) => counts[row],
        }
    }
}

impl Partials {
    /// For a fold that does not take moments.
    pub fn of_batch(fold: &Fold, batch: &RecordBatch, rows: Rows) -> Result<Self> {
        if fold.strategy == Strategy::EachRow {
            let keys = batch.columns()[..fold.row_keys].to_vec();
            return Ok(Self { keys, rows: rows.count, histograms: Vec::new(), sums: Sums::EachRow(rows) });
        }
        let mut owners = Owners::new(fold, Numbering::of_one_batch());
        // Keys include the scenario, so they seldom change from one row to the next.
        let keys = &batch.columns()[..fold.row_keys];
        let ranges = stretches(keys, rows.count)?;
        let firsts = UInt32Array::from_iter_values(ranges.iter().map(|rows| rows.start as u32));
        let numbers = owners.number(&take_arrays(keys, &firsts, None)?, firsts.len())?;
        let stretches = numbers.into_iter().zip(ranges).collect_vec();
        owners.count(fold, &rows, stretches.iter().cloned());
        owners.finish(Sums::ByOwner(rows, stretches))
    }

    pub fn counts(&self, fold: &Fold, measure: &Folded, group: usize) -> Counts {
        let by_bin = &measure.counts[group];
        let Sums::EachRow(rows) = &self.sums else {
            let histogram = &self.histograms[measure.row_weight.map_or(0, |weight| weight + 1)];
            return Counts::Each(
                histogram
                    .chunks(by_bin.len())
                    .map(|rows| rows.iter().zip(by_bin).map(|(rows, each)| rows * i64::from(*each)).sum())
                    .collect(),
            );
        };
        let nulls = measure.row_weight.and_then(|weight| rows.weights[weight].nulls());
        let by_axis = fold.counted_bins.iter().map(|bins| &by_bin[bins.clone()]);
        if nulls.is_none() && by_axis.clone().all(|counts| counts.iter().all_equal()) {
            return Counts::Same(by_axis.map(|counts| i64::from(counts[0])).sum());
        }
        let mut totals = vec![0; rows.count];
        for (counts, (points, _)) in by_axis.zip(&*rows.located) {
            if points.bins.is_empty() {
                totals.iter_mut().for_each(|total| *total += i64::from(counts[0]));
            }
            izip!(&mut totals, &points.bins).for_each(|(total, bin)| *total += i64::from(counts[*bin as usize]));
        }
        if let Some(nulls) = nulls {
            totals.iter_mut().zip(nulls).for_each(|(total, counts)| *total *= i64::from(counts));
        }
        Counts::Each(totals)
    }

    /// Each row's least, and its greatest. Where no candidate is present they are infinite, and the measure's count is zero.
    pub fn extremes(&self, fold: &Fold, candidates: &Candidates, group: usize) -> [Float64Array; 2] {
        let mut least = vec![f64::INFINITY; self.rows];
        let mut greatest = vec![f64::NEG_INFINITY; self.rows];
        for candidate in candidates.of_group[group].clone() {
            let mut values = Vec::from(self.sums(&candidates.values, candidate));
            match self.counts(fold, &candidates.values, candidate) {
                Counts::Same(0) => continue,
                Counts::Same(_) => {}
                // No comparison holds for NaN.
                Counts::Each(counts) => {
                    izip!(&mut values, counts)
                        .for_each(|(value, count)| *value = if count > 0 { *value } else { f64::NAN });
                }
            }
            for (least, greatest, value) in izip!(&mut least, &mut greatest, values) {
                *least = if value < *least { value } else { *least };
                *greatest = if value > *greatest { value } else { *greatest };
            }
        }
        [least.into(), greatest.into()]
    }

    pub fn sums(&self, measure: &Folded, group: usize) -> ScalarBuffer<f64> {
        let mut totals = Vec::new();
        match &self.sums {
            Sums::EachRow(rows) => return rows.sums(measure, group),
            Sums::ByOwner(rows, stretches) => {
                totals.resize(self.rows, 0.0);
                let sums = rows.sums(measure, group);
                stretches.iter().for_each(|(owner, own)| totals[*owner] += add_up(&sums[own.clone()]));
            }
            Sums::Moments(axes, moments) => {
                totals.resize(self.rows, 0.0);
                for terms in measure.terms[group].chunk_by(|a, b| a.axis == b.axis) {
                    let (points, owners) = &axes[terms[0].axis];
                    let mut sums = vec![0.0; owners.len()];
                    for (term, (factors, offsets)) in terms.iter().map(|term| (term, &moments[term.moment])) {
                        term.piece.add(points, (factors, offsets), &mut sums, |line, factor, offset| {
                            line.value * factor + line.slope * offset
                        });
                    }
                    owners.iter().zip(sums).for_each(|(owner, sum)| totals[*owner] += sum);
                }
            }
        }
        totals.into()
    }
}

/// Four sums at once, since each addition would otherwise wait for the one before.
fn add_up(values: &[f64]) -> f64 {
    let (fours, rest) = values.as_chunks::<4>();
    let lanes = fours.iter().fold([0.0; 4], |lanes, four| std::array::from_fn(|lane| lanes[lane] + four[lane]));
    lanes.iter().chain(rest).sum()
}

#[cfg(test)]
mod tests {
    use super::{Moments, Partials, Rows, add_up};
    use crate::example::{cube, sum_of_dollars};
    use crate::folding::Fold;
    use crate::request::Strategy;
    use bydegree_core::arrays::{batch_of, numbers, years};

    /// The example's sums and counts.
    async fn run(strategy: Strategy) -> (Vec<f64>, Vec<i64>) {
        let fold = Fold::new(&cube().await, sum_of_dollars(strategy)).unwrap();
        let batch = batch_of([("year", years([2010; 3])), ("temp_c", numbers([0.5, 1.5, 3.0]))]).unwrap();
        let partials = match strategy {
            Strategy::EachRow | Strategy::ByBatch => {
                Partials::of_batch(&fold, &batch, Rows::new(&fold, &batch)).unwrap()
            }
            Strategy::Moments => {
                let mut moments = Moments::new(&fold);
                moments.add(&fold, &batch.slice(0, 1)).unwrap();
                moments.add(&fold, &batch.slice(1, 2)).unwrap();
                moments.finish().unwrap()
            }
        };
        let counts = partials.counts(&fold, &fold.presence, 0);
        (partials.sums(&fold.measures[0], 0).to_vec(), (0..partials.rows).map(|row| counts.of(row)).collect())
    }

    #[tokio::test]
    async fn every_strategy_gives_the_same_sum() {
        assert_eq!(run(Strategy::EachRow).await, (vec![6.0, 18.0, 50.0], vec![2, 2, 1]));
        assert_eq!(run(Strategy::ByBatch).await, (vec![74.0], vec![5]));
        assert_eq!(run(Strategy::Moments).await, (vec![74.0], vec![5]));
    }

    #[test]
    fn values_beyond_the_last_four_are_added_too() {
        assert_eq!(add_up(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), 21.0);
    }
}
