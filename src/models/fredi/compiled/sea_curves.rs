//! The twin of `sql/sea_curves.sql`.

use std::ops::RangeInclusive;

use bydegree_fold::{Axis, MAIN_AXIS};
use bydegree_pack::{Contents, SeaCurve, Timeline};

/// An axis for each sea-level family, in order of name, cut at its paths' heights in each year.
pub fn axes(contents: &Contents, years: &RangeInclusive<i32>) -> impl Iterator<Item = Axis> {
    contents.sea_levels.values().map(|paths| {
        // The top height has a bin to itself: it is on the line above, but is not extrapolated.
        let edges = |year| {
            let top = paths[paths.len() - 1].1.at(year);
            paths.iter().map(|(_, path)| path.at(year).min(top.next_down())).chain([top]).collect()
        };
        Axis::new("slr_cm", true, years.clone().map(edges).collect())
    })
}

/// The place of a family's axis among all axes.
pub fn axis_of(contents: &Contents, family: &str) -> usize {
    MAIN_AXIS + 1 + contents.sea_levels.keys().take_while(|name| *name != family).count()
}

/// The height and impact of each of the study's scenarios in a year.
pub fn points(heights: &[(f64, Timeline)], curve: &SeaCurve, year: i32) -> impl Iterator<Item = (f64, f64)> {
    heights.iter().zip(&curve.paths).map(move |((_, height), impact)| (height.at(year), impact.at(year)))
}
