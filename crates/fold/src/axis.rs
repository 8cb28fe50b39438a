//! A driver's range, cut into bins within which every curve is a line.

use itertools::{Itertools, izip};

use bydegree_pack::between;

/// The first axis. It is the only one on which a cell may be absent.
pub const MAIN_AXIS: usize = 0;

/// A curve within one bin: `value + slope × (driver - the bin's anchor)`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Line {
    pub value: f64,
    pub slope: f64,
}

/// A driver's range, cut wherever some curve bends, jumps or ends. A bin holds its upper edge and not its lower.
#[derive(Debug)]
pub struct Axis {
    /// The column of the rows that holds the driver.
    pub driver: &'static str,
    /// Of all its layers.
    pub bins: usize,
    /// If scenarios do not all read the same curves: the column of each one's layer, a number from zero. Each layer has all the bins.
    pub layers: Option<&'static str>,
    pub bins_in_layer: usize,
    /// Whether the edges move from year to year.
    pub is_yearly: bool,
    /// Those of one layer, for each year if they move.
    edges: Vec<f64>,
    /// For each bin, and for each year too if they move.
    spans: Vec<Span>,
}

#[derive(Debug, Clone, Copy)]
struct Span {
    lower: f64,
    upper: f64,
    anchor: f64,
}

impl Axis {
    /// `edges` has one list, or with `is_yearly` one for each year.
    pub fn new(driver: &'static str, is_yearly: bool, edges: Vec<Vec<f64>>) -> Self {
        // Lines are anchored on an edge, so that they are exact at a curve's own points, and next to the origin.
        let span = |(lower, upper): (f64, f64)| Span {
            lower,
            upper,
            anchor: if lower == 0.0 || upper == f64::INFINITY { lower } else { upper },
        };
        let ends = edges.iter().map(|edges| [&[f64::NEG_INFINITY], &edges[..], &[f64::INFINITY]].concat());
        let spans = ends.flat_map(|ends| ends.into_iter().tuple_windows().map(span)).collect();
        let bins = edges[0].len() + 1;
        Self { driver, bins, layers: None, bins_in_layer: bins, is_yearly, spans, edges: edges.concat() }
    }

    /// An axis whose edges do not move, so many times over.
    pub fn in_layers(self, column: &'static str, count: usize) -> Self {
        Self { bins: self.bins * count, layers: Some(column), spans: self.spans.repeat(count), ..self }
    }

    /// From one year's bins to the next's, in a list by year and bin. It is zero if all years share them.
    #[inline]
    pub fn year_stride(&self) -> usize {
        if self.is_yearly { self.bins } else { 0 }
    }

    #[inline]
    pub fn edges(&self, year: usize) -> &[f64] {
        &self.edges[if self.is_yearly { year * (self.bins - 1) } else { 0 }..][..self.bins_in_layer - 1]
    }

    #[inline]
    pub fn anchor(&self, year: usize, bin: usize) -> f64 {
        self.spans[year * self.year_stride() + bin].anchor
    }

    /// The bin of each row's driver in the first layer, and its distance from that bin's anchor.
    pub fn locate(&self, years: &[u32], drivers: &[f64]) -> (Vec<u32>, Vec<f64>) {
        let stride = self.year_stride();
        let mut bins = vec![0; years.len()];
        let mut offsets = vec![0.0; years.len()];
        // A scenario moves slowly, so the last row's bin is nearly always right.
        let mut bin = 0;
        for (found, offset, &year, &driver) in izip!(&mut bins, &mut offsets, years, drivers) {
            let first = year as usize * stride;
            let mut span = &self.spans[first + bin];
            if driver <= span.lower || driver > span.upper {
                bin = self.edges(year as usize).iter().filter(|edge| **edge < driver).count();
                span = &self.spans[first + bin];
            }
            *found = bin as u32;
            *offset = driver - span.anchor;
        }
        (bins, offsets)
    }
}

impl Line {
    pub fn flat(value: f64) -> Self {
        Self { value, slope: 0.0 }
    }

    /// The line through two points, in a bin with this anchor.
    pub fn through(anchor: f64, from: (f64, f64), to: (f64, f64)) -> Self {
        Self { value: between(anchor, from, to), slope: (to.1 - from.1) / (to.0 - from.0) }
    }
}
