//! The twin of `sql/interpolated_impacts.sql`.

use std::ops::RangeInclusive;
use std::sync::Arc;

use bydegree_pack::Series;

/// For a series with two estimates: each one's year, and its weight in each year of the run.
pub fn weights(series: &Series, years: &RangeInclusive<i32>) -> Vec<(i32, Arc<[f64]>)> {
    let Some((early, late)) = series.impact_years else { return Vec::new() };
    let of = |own: i32, other: i32| {
        let weight = |year| (f64::from(other - year) / f64::from(other - own)).clamp(0.0, 1.0);
        (own, years.clone().map(weight).collect())
    };
    vec![of(early, late), of(late, early)]
}
