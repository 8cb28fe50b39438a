//! A driver's range, cut into bins within which every curve is a line.

use itertools::Itertools;

use crate::pack::between;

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
    pub bins: usize,
    /// Whether the edges move from year to year.
    pub is_yearly: bool,
    /// `bins - 1` edges, for each year if they move.
    edges: Vec<f64>,
    anchors: Vec<f64>,
}

impl Axis {
    /// `edges` has one list, or with `is_yearly` one for each year.
    pub fn new(driver: &'static str, is_yearly: bool, edges: Vec<Vec<f64>>) -> Self {
        // Lines are anchored on an edge, so that they are exact at a curve's own points, and next to the origin.
        let anchors = |edges: &Vec<f64>| {
            let inner = edges.iter().tuple_windows().map(|(&lower, &upper)| if lower == 0.0 { lower } else { upper });
            edges.first().copied().into_iter().chain(inner).chain(edges.last().copied()).collect_vec()
        };
        Self {
            driver,
            bins: edges[0].len() + 1,
            is_yearly,
            anchors: edges.iter().flat_map(anchors).collect(),
            edges: edges.concat(),
        }
    }

    #[inline]
    pub fn edges(&self, year: usize) -> &[f64] {
        &self.edges[if self.is_yearly { year * (self.bins - 1) } else { 0 }..][..self.bins - 1]
    }

    #[inline]
    pub fn anchor(&self, year: usize, bin: usize) -> f64 {
        self.anchors[if self.is_yearly { year * self.bins + bin } else { bin }]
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
