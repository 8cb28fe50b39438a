//! The twin of `sql/scaled_impacts.sql`, and of the lookups that it calls: a curve as a line for each bin.

use itertools::Itertools;

use super::{degree_curves, sea_curves};
use bydegree_fold::{Axis, Line};
use bydegree_pack::{Curve, FIRST_YEAR, SeaCurve, Series, Timeline, between};

/// A curve in one bin.
pub struct Piece {
    pub line: Line,
    pub is_extrapolated: bool,
}

/// None where the curve has no value.
pub fn by_degree(curve: &Curve, series: &Series, axis: &Axis, bin: usize) -> Option<Piece> {
    let upper = axis.edges(0).get(bin % axis.bins_in_layer).copied().unwrap_or(f64::INFINITY);
    let anchor = axis.anchor(0, bin);
    let points = &curve.points;
    let last = points.len() - 1;
    let line = match points.partition_point(|point| point.0 < upper) {
        0 if upper == 0.0 || !series.bounded => Line::flat(0.0),
        0 => return None,
        next if next <= last => Line::through(anchor, points[next - 1], points[next]),
        _ if !degree_curves::is_extended(curve, series) => return None,
        _ if upper <= series.extend_to_c => Line::through(anchor, points[last - 1], points[last]),
        _ if series.bounded => return None,
        _ => Line::flat(between(series.extend_to_c, points[last - 1], points[last])),
    };
    Some(Piece { line, is_extrapolated: upper > curve.last_degree() })
}

/// A line for each of so many years, and each bin. Only the last bin is extrapolated.
pub fn by_height(curve: &SeaCurve, heights: &[(f64, Timeline)], axis: &Axis, years: usize) -> Vec<Line> {
    let mut lines = Vec::with_capacity(years * axis.bins);
    let mut points = Vec::new();
    for (index, year) in (0..years).zip(FIRST_YEAR..) {
        points.clear();
        points.extend(sea_curves::points(heights, curve, year));
        lines.push(Line::flat(points[0].1));
        for (bin, (&from, &to)) in (1..).zip(points.iter().tuple_windows()) {
            lines.push(if from.0 < to.0 { Line::through(axis.anchor(index, bin), from, to) } else { Line::default() });
        }
        let top = points[points.len() - 1];
        let first_at_top = points.partition_point(|point| point.0 < top.0);
        let at_and_above_top = match (&curve.extreme, first_at_top) {
            (Some([intercept, slope]), _) => {
                [Line::flat(intercept.at(year)), Line { value: intercept.at(year), slope: slope.at(year) }]
            }
            (None, 0) => [Line::flat(points[0].1), Line::flat(top.1)],
            (None, _) => [Line::flat(points[first_at_top].1), Line::through(top.0, points[first_at_top - 1], top)],
        };
        lines.extend(at_and_above_top);
    }
    lines
}
