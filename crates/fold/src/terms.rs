//! The terms of one group's sum: how they are merged when a query is planned, and added up when it runs.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use datafusion::arrow::buffer::ScalarBuffer;
use itertools::izip;

use super::axis::Line;
use bydegree_core::vectors::{prefetch, vectorized};

/// Terms to a bundle. Four lines fill one cache line.
const LANES: usize = 4;

/// Where some rows, or sums of rows, fall on one axis.
#[derive(Default)]
pub struct Points {
    pub years: Vec<u32>,
    pub bins: Vec<u32>,
    /// `bin × years + year`, among the years of `window` if there is one.
    pub slots: Vec<u32>,
    pub window: Option<Range<usize>>,
}

/// `line(driver) × by_year`.
#[derive(Debug, Clone)]
pub struct Piece {
    /// For each bin, and on a yearly axis for each year too.
    pub lines: Arc<[Line]>,
    /// From one year's lines to the next's. It is zero if all years share them.
    pub year_stride: usize,
    pub by_year: Option<Arc<[f64]>>,
}

impl Piece {
    pub fn constants(values: impl Iterator<Item = f64>) -> Self {
        Self { lines: values.map(|value| Line { value, slope: 0.0 }).collect(), year_stride: 0, by_year: None }
    }

    #[inline]
    fn line(&self, year: usize, bin: usize) -> Line {
        self.lines[year * self.year_stride + bin]
    }

    /// Adds its line in one bin, times each year's coefficient, to that year's sum. The sums begin at `first_year`.
    fn add_bin(&self, bin: usize, first_year: usize, sums: &mut [Line]) {
        let add = |sum: &mut Line, line: Line, scale: f64| {
            sum.value += line.value * scale;
            sum.slope += line.slope * scale;
        };
        match self.by_year.as_deref() {
            Some(by_year) if self.year_stride == 0 => {
                let line = self.lines[bin];
                sums.iter_mut().zip(&by_year[first_year..]).for_each(|(sum, scale)| add(sum, line, *scale));
            }
            by_year => {
                for (year, sum) in (first_year..).zip(sums) {
                    add(sum, self.line(year, bin), by_year.map_or(1.0, |by_year| by_year[year]));
                }
            }
        }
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
        let each = izip!(sums, &points.years, &points.bins, a, b);
        let line = |year: &u32, bin: &u32| self.line(*year as usize, *bin as usize);
        match self.by_year.as_deref() {
            None => each.for_each(|(sum, year, bin, a, b)| *sum += value(line(year, bin), *a, *b)),
            Some(by_year) => {
                each.for_each(|(sum, year, bin, a, b)| *sum += value(line(year, bin), *a, *b) * by_year[*year as usize])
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
    /// By lane. A spare lane has none.
    pieces: Vec<Vec<Piece>>,
    /// The counts of years and of bins.
    size: (usize, usize),
    /// Bin after bin, so that a scenario reads on from one year to the next. They are worked out when first needed.
    lines: OnceLock<Vec<Lines>>,
    /// The same for the years of the fold's window, which are all that many queries need.
    window_lines: OnceLock<Vec<Lines>>,
}

impl Bundle {
    /// The bundles of some factors' pieces, if they are worth having and fit in `budget` bytes, which they then use up.
    pub fn all(
        axis: usize,
        size @ (years, bins): (usize, usize),
        factors: &[(usize, Vec<Piece>)],
        budget: &mut usize,
    ) -> Option<Vec<Self>> {
        let is_worthwhile = factors.iter().map(|(_, pieces)| pieces.len()).sum::<usize>() > 2;
        *budget = budget
            .checked_sub(factors.len().div_ceil(LANES) * years * bins * size_of::<Lines>())
            .filter(|_| is_worthwhile)?;
        let bundle = |factors: &[(usize, Vec<Piece>)]| Self {
            axis,
            // A spare lane has lines of zero, so any factor will do for it.
            factors: std::array::from_fn(|lane| factors.get(lane).unwrap_or(&factors[0]).0),
            pieces: factors.iter().map(|(_, pieces)| pieces.clone()).collect(),
            size,
            lines: OnceLock::new(),
            window_lines: OnceLock::new(),
        };
        Some(factors.chunks(LANES).map(bundle).collect())
    }

    fn merged(&self, years: Range<usize>) -> Vec<Lines> {
        let mut lines = vec![Lines::default(); years.len() * self.size.1];
        let mut sums = vec![Line::default(); years.len()];
        for (bin, lines) in lines.chunks_mut(years.len()).enumerate() {
            for (lane, pieces) in self.pieces.iter().enumerate() {
                sums.fill(Line::default());
                pieces.iter().for_each(|piece| piece.add_bin(bin, years.start, &mut sums));
                for (line, sum) in lines.iter_mut().zip(&sums) {
                    line.values[lane] = sum.value;
                    line.slopes[lane] = sum.slope;
                }
            }
        }
        lines
    }

    /// All the points that it is ever given have the same window, or none.
    pub fn add(&self, points: &Points, offsets: &[f64], factors: &[ScalarBuffer<f64>], sums: &mut [f64]) {
        let lines = match &points.window {
            Some(years) => self.window_lines.get_or_init(|| self.merged(years.clone())),
            None => self.lines.get_or_init(|| self.merged(0..self.size.0)),
        };
        add_lines(lines, &points.slots, offsets, self.factors.map(|factor| &factors[factor][..]), sums);
    }
}

impl Lines {
    #[inline(always)]
    fn at(&self, offset: f64) -> [f64; LANES] {
        let Self { values: [a, b, c, d], slopes } = *self;
        [a + slopes[0] * offset, b + slopes[1] * offset, c + slopes[2] * offset, d + slopes[3] * offset]
    }
}

/// Rows whose values are kept between the two steps of [`add_lines`].
const ROWS: usize = 64;

vectorized! {
    /// Lines are looked up a row at a time, across the lanes. They are multiplied by the factors a lane at a time, across
    /// the rows. In one loop, the compiler would vectorize neither.
    fn add_lines(lines: &[Lines], slots: &[u32], offsets: &[f64], factors: [&[f64]; LANES], sums: &mut [f64]) {
        let mut values = [[0.0; LANES]; ROWS];
        for (chunk, sums) in sums.chunks_mut(ROWS).enumerate() {
            let first = chunk * ROWS;
            // The last chunk has no next one, and fetches its own lines.
            let next = slots.get(first + ROWS..first + 2 * ROWS).unwrap_or(&slots[first..]);
            for (value, slot, next, offset) in izip!(&mut values, &slots[first..], next, &offsets[first..]) {
                prefetch(lines, *next as usize);
                *value = lines[*slot as usize].at(*offset);
            }
            let [a, b, c, d] = factors;
            for (sum, at, a, b, c, d) in izip!(sums, &values, &a[first..], &b[first..], &c[first..], &d[first..]) {
                *sum += (at[0] * a + at[2] * c) + (at[1] * b + at[3] * d);
            }
        }
    }
}
