//! The terms of one group's sum: how they are merged when a query is planned, and added up when it runs.

use std::sync::Arc;

use datafusion::arrow::buffer::ScalarBuffer;
use itertools::izip;

use super::axis::Line;
use crate::vectors::vectorized;

/// Terms to a bundle. Four lines fill one cache line.
const LANES: usize = 4;

/// Where some rows, or sums of rows, fall on one axis.
#[derive(Default)]
pub struct Points {
    pub years: Vec<u32>,
    pub bins: Vec<u32>,
    /// `year × bins + bin`.
    pub slots: Vec<u32>,
}

/// `line(driver) × by_year`.
#[derive(Debug)]
pub struct Piece {
    /// For each bin, or with `is_yearly` for each year and bin.
    pub lines: Arc<[Line]>,
    pub is_yearly: bool,
    pub by_year: Option<Arc<[f64]>>,
}

impl Piece {
    pub fn constants(values: impl Iterator<Item = f64>) -> Self {
        Self { lines: values.map(|value| Line { value, slope: 0.0 }).collect(), is_yearly: false, by_year: None }
    }

    /// Adds `value(line, a, b)`, times the year's coefficient, to each point's sum.
    #[inline]
    pub fn add(
        &self,
        points: &Points,
        (a, b): (&[f64], &[f64]),
        sums: &mut [f64],
        value: impl Fn(Line, f64, f64) -> f64,
    ) {
        let lines = &*self.lines;
        let indices = if self.is_yearly { &points.slots } else { &points.bins };
        match self.by_year.as_deref() {
            None => {
                izip!(sums, indices, a, b).for_each(|(sum, index, a, b)| *sum += value(lines[*index as usize], *a, *b))
            }
            Some(by_year) => {
                izip!(sums, indices, &points.years, a, b).for_each(|(sum, index, year, a, b)| {
                    *sum += value(lines[*index as usize], *a, *b) * by_year[*year as usize]
                });
            }
        }
    }
}

/// A piece times a factor.
#[derive(Debug)]
pub struct Term {
    pub axis: usize,
    /// Index into the fold's factors.
    pub factor: usize,
    /// Index into the fold's moments.
    pub moment: usize,
    pub piece: Piece,
}

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
struct Lines {
    values: [f64; LANES],
    slopes: [f64; LANES],
}

/// Up to four factors on one axis. All the pieces of each are added into one line for each year and bin.
#[derive(Debug)]
pub struct Bundle {
    pub axis: usize,
    factors: [usize; LANES],
    lines: Vec<Lines>,
}

impl Bundle {
    /// The bundles of some factors' pieces, if they are worth having and fit in `budget` bytes, which they then use up.
    pub fn all(
        axis: usize,
        (years, bins): (usize, usize),
        factors: &[(usize, Vec<Piece>)],
        budget: &mut usize,
    ) -> Option<Vec<Self>> {
        let is_worthwhile = factors.iter().map(|(_, pieces)| pieces.len()).sum::<usize>() > 2;
        *budget = budget
            .checked_sub(factors.len().div_ceil(LANES) * years * bins * size_of::<Lines>())
            .filter(|_| is_worthwhile)?;
        let bundle = |factors: &[(usize, Vec<Piece>)]| {
            let mut lines = vec![Lines::default(); years * bins];
            for (lane, piece) in
                factors.iter().enumerate().flat_map(|(lane, (_, pieces))| pieces.iter().map(move |piece| (lane, piece)))
            {
                for (year, sums) in lines.chunks_mut(bins).enumerate() {
                    let scale = piece.by_year.as_ref().map_or(1.0, |by_year| by_year[year]);
                    for (sum, line) in
                        sums.iter_mut().zip(&piece.lines[if piece.is_yearly { year * bins } else { 0 }..])
                    {
                        sum.values[lane] += line.value * scale;
                        sum.slopes[lane] += line.slope * scale;
                    }
                }
            }
            // A spare lane has lines of zero, so any factor will do for it.
            Self { axis, factors: std::array::from_fn(|lane| factors.get(lane).unwrap_or(&factors[0]).0), lines }
        };
        Some(factors.chunks(LANES).map(bundle).collect())
    }

    pub fn add(&self, points: &Points, offsets: &[f64], factors: &[ScalarBuffer<f64>], sums: &mut [f64]) {
        add_lines(&self.lines, &points.slots, offsets, self.factors.map(|factor| &factors[factor][..]), sums);
    }
}

impl Lines {
    #[inline(always)]
    fn at(&self, offset: f64) -> [f64; LANES] {
        let Self { values: [a, b, c, d], slopes } = *self;
        [a + slopes[0] * offset, b + slopes[1] * offset, c + slopes[2] * offset, d + slopes[3] * offset]
    }
}

vectorized! {
    /// Four rows are done at once. Their lines are looked up by row, and then multiplied by the factors lane by lane.
    fn add_lines(lines: &[Lines], slots: &[u32], offsets: &[f64], factors: [&[f64]; LANES], sums: &mut [f64]) {
        let total = |at: [f64; LANES], by: [f64; LANES]| (at[0] * by[0] + at[2] * by[2]) + (at[1] * by[1] + at[3] * by[3]);
        let done = sums.len() / 4 * 4;
        let [a, b, c, d] = factors.map(|factor| factor.as_chunks::<4>().0);
        let fours = izip!(sums.as_chunks_mut::<4>().0, slots.as_chunks::<4>().0, offsets.as_chunks::<4>().0, a, b, c, d);
        for (sums, slots, offsets, a, b, c, d) in fours {
            let at = |row: usize| lines[slots[row] as usize].at(offsets[row]);
            let at = [at(0), at(1), at(2), at(3)];
            let sum = |row: usize| sums[row] + total(at[row], [a[row], b[row], c[row], d[row]]);
            *sums = [sum(0), sum(1), sum(2), sum(3)];
        }
        for row in done..sums.len() {
            sums[row] += total(lines[slots[row] as usize].at(offsets[row]), factors.map(|factor| factor[row]));
        }
    }
}
