//! The twin of `sql/degree_curves.sql`.

use bydegree_fold::Axis;
use bydegree_pack::{Contents, Curve, Series};

/// Temperature, cut at every curve's points and at the end of every extension. Zero has a bin to itself.
pub fn axis(contents: &Contents) -> Axis {
    let points = contents.curves.iter().flat_map(|curve| curve.points.iter().map(|point| point.0));
    let ends = contents.series.iter().filter(|series| series.sea_family.is_none()).map(|series| series.extend_to_c);
    let mut degrees = vec![0_f64.next_down(), 0.0];
    for degree in points.chain(ends) {
        if let Err(at) = degrees.binary_search_by(|other| other.total_cmp(&degree)) {
            degrees.insert(at, degree);
        }
    }
    Axis::new("temp_c", false, vec![degrees])
}

/// A curve that ends too early is not extended.
pub fn is_extended(curve: &Curve, series: &Series) -> bool {
    curve.last_degree() >= series.extend_from_c
}
