//! The outlines of the contiguous states, from TopoJSON, in Albers' equal-area projection.

use itertools::Itertools;
use serde::Deserialize;

use super::canvas::{Drawn, span};
use bydegree_scenario::geography::state_by_code;

pub type Point = (f64, f64);

pub struct Outline {
    pub state: &'static str,
    pub region: &'static str,
    /// The mainland and each island. The whole map is 1 wide, and y runs down from 0.
    pub rings: Vec<Vec<Point>>,
}

#[derive(Deserialize)]
struct Topology {
    transform: Transform,
    objects: Objects,
    /// Lines, each as a first point and then steps.
    arcs: Vec<Vec<Point>>,
}

#[derive(Deserialize)]
struct Transform {
    scale: Point,
    translate: Point,
}

#[derive(Deserialize)]
struct Objects {
    states: Collection,
}

#[derive(Deserialize)]
struct Collection {
    geometries: Vec<Geometry>,
}

#[derive(Deserialize)]
struct Geometry {
    /// The FIPS code.
    id: u64,
    arcs: Polygons,
}

/// A polygon is its outer ring and then its holes. A ring is the numbers of its arcs, with `!n` for arc `n` backward.
#[derive(Deserialize)]
#[serde(untagged)]
enum Polygons {
    One(Vec<Vec<i64>>),
    Several(Vec<Vec<Vec<i64>>>),
}

/// With the standard parallels at 29.5° and 45.5° north (Snyder, 1987, chapter 14).
fn albers((longitude, latitude): Point) -> Point {
    let [south, north] = [29.5_f64, 45.5].map(f64::to_radians);
    let cone = (south.sin() + north.sin()) / 2.0;
    let radius = (south.cos().powi(2) + 2.0 * cone * (south.sin() - latitude.to_radians().sin())).sqrt() / cone;
    let angle = cone * (longitude + 96.0).to_radians();
    (radius * angle.sin(), radius * angle.cos())
}

impl Topology {
    fn ring(&self, arcs: &[i64]) -> Vec<Point> {
        let Transform { scale, translate } = self.transform;
        let line = |number: &i64| {
            let steps = self.arcs.get(usize::try_from(*number.max(&!number)).unwrap_or_default()).into_iter().flatten();
            let place = |at: &mut Point, step: &Point| {
                *at = (at.0 + step.0, at.1 + step.1);
                Some(albers((at.0 * scale.0 + translate.0, at.1 * scale.1 + translate.1)))
            };
            let mut points = steps.scan((0.0, 0.0), place).collect_vec();
            if *number < 0 {
                points.reverse();
            }
            points
        };
        arcs.iter().flat_map(line).dedup().collect()
    }
}

pub fn read(json: &[u8]) -> Drawn<Vec<Outline>> {
    let topology: Topology = serde_json::from_slice(json)?;
    let outline = |geometry: &Geometry| {
        let (state, region) = state_by_code(geometry.id)?;
        let polygons = match &geometry.arcs {
            Polygons::One(only) => std::slice::from_ref(only),
            Polygons::Several(several) => several,
        };
        Some(Outline {
            state,
            region,
            rings: polygons.iter().filter_map(|rings| Some(topology.ring(rings.first()?))).collect(),
        })
    };
    let mut outlines = topology.objects.states.geometries.iter().filter_map(outline).collect_vec();
    let points = || outlines.iter().flat_map(|outline| &outline.rings).flatten();
    let across = span(points().map(|point| point.0));
    let top = span(points().map(|point| point.1)).start;
    let width = across.end - across.start;
    for point in outlines.iter_mut().flat_map(|outline| &mut outline.rings).flatten() {
        *point = ((point.0 - across.start) / width, (point.1 - top) / width);
    }
    Ok(outlines)
}

/// A closed ring's area, and its centre of gravity.
pub fn area_and_centre(ring: &[Point]) -> (f64, Point) {
    let (mut area, mut centre) = (0.0, (0.0, 0.0));
    for (a, b) in ring.iter().tuple_windows() {
        let twice = a.0 * b.1 - b.0 * a.1;
        area += twice / 2.0;
        centre = (centre.0 + (a.0 + b.0) * twice, centre.1 + (a.1 + b.1) * twice);
    }
    (area.abs(), (centre.0 / (6.0 * area), centre.1 / (6.0 * area)))
}

#[cfg(test)]
mod tests {
    use super::{area_and_centre, read};

    #[test]
    fn neighbours_share_an_arc_and_keep_their_areas() {
        // Two boxes of five degrees a side, and one for Alaska, which is left out.
        let json = br#"{"transform": {"scale": [1, 1], "translate": [-101, 35]},
            "objects": {"states": {"geometries": [{"id": 8, "arcs": [[0, 1]]}, {"id": 20, "arcs": [[[-1, 2]]]}, {"id": 2, "arcs": [[0, 1]]}]}},
            "arcs": [[[5, 0], [0, 5]], [[5, 5], [-5, 0], [0, -5], [5, 0]], [[5, 0], [5, 0], [0, 5], [-5, 0]]]}"#;
        let [west, east] = &read(json).unwrap()[..] else { panic!("two states") };
        assert_eq!((west.state, east.state, east.rings[0].len()), ("Colorado", "Kansas", 5));
        let [(west_area, west), (east_area, east)] = [west, east].map(|outline| area_and_centre(&outline.rings[0]));
        assert!((west_area / east_area - 1.0).abs() < 1e-9 && (west.0 + east.0 - 1.0).abs() < 1e-9 && west.0 < 0.3);
    }
}
