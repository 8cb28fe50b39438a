//! The shapes of places, for a page that draws its own map.

use itertools::Itertools;
use serde::Serialize;

use super::map::SMALL;
use super::outlines::{self, Outline, area_and_centre};
use super::tiles::{self, GRID_SIZE, is_on};
use bydegree_core::error::{At, Result};
use bydegree_pack::Home;

/// The width and height of the whole map. `map.js` has them too.
const SIZE: (f64, f64) = (1000.0, 640.0);

/// A place's outline as an SVG path, and a point for its label.
#[derive(Serialize)]
pub struct Shape {
    path: String,
    x: f32,
    y: f32,
}

/// The shape of each of some states, or of some regions, if all are on the map. They are tiles unless `us-map` is installed.
pub fn shapes(names: &[&str], home: &Home) -> Result<Option<Vec<Shape>>> {
    let Some(tiles) = tiles::maps().into_iter().find_map(|map| {
        names.iter().map(|name| map.iter().find(|tile| is_on(tile, name)).copied()).collect::<Option<Vec<_>>>()
    }) else {
        return Ok(None);
    };
    let Some(json) = bydegree_pack::shapes::installed(home)? else {
        return Ok(Some(tiles.iter().map(|tile| of_tile(tile.2)).collect()));
    };
    let outlines = outlines::read(&json).at("cannot read the shapes of the states")?;
    let inside = |tile| outlines.iter().filter(move |state| is_on(tile, state.state) || is_on(tile, state.region));
    Ok(Some(tiles.iter().map(|tile| with_room(of_states(&inside(tile).collect_vec()), tile.0)).collect()))
}

/// Gives a small state a box in the ocean, for its label and to be pressed. The middles of two others are near their coasts.
fn with_room(mut shape: Shape, postal: &str) -> Shape {
    if let Some(row) = SMALL.iter().position(|small| *small == postal) {
        (shape.x, shape.y) = (968.0, 232.0 + 42.0 * row as f32);
        shape.path += &format!("M{} {}h60v38h-60z", shape.x - 30.0, shape.y - 19.0);
    }
    let nudge = [("FL", 16.0), ("LA", -10.0)].into_iter().find(|(state, _)| *state == postal);
    Shape { x: shape.x + nudge.map_or(0.0, |(_, across)| across), ..shape }
}

fn of_tile(cells: [i32; 4]) -> Shape {
    let cell = [SIZE.0 / f64::from(GRID_SIZE.0), SIZE.1 / f64::from(GRID_SIZE.1)];
    let [left, top, width, height] = [0, 1, 2, 3].map(|side| (f64::from(cells[side]) * cell[side % 2]).floor());
    Shape {
        path: format!("M{} {}h{2}v{3}h-{2}z", left + 3.0, top + 3.0, width - 6.0, height - 6.0),
        x: (left + width / 2.0) as f32,
        y: (top + height / 2.0) as f32,
    }
}

fn of_states(states: &[&Outline]) -> Shape {
    let rings = || states.iter().flat_map(|state| &state.rings);
    let pixels = |ring: &Vec<outlines::Point>| {
        let points = ring.iter().map(|point| [point.0, point.1].map(|part| (part * SIZE.0).round() as i32));
        format!("M{}z", points.dedup().map(|[x, y]| format!("{x} {y}")).format(" "))
    };
    let largest =
        |state: &&Outline| state.rings.iter().map(|ring| area_and_centre(ring)).max_by(|a, b| a.0.total_cmp(&b.0));
    let pieces = states.iter().filter_map(largest).collect_vec();
    let area: f64 = pieces.iter().map(|piece| piece.0).sum();
    let middle = |of: fn(&outlines::Point) -> f64| {
        (SIZE.0 * pieces.iter().map(|piece| piece.0 * of(&piece.1)).sum::<f64>() / area) as f32
    };
    Shape { path: rings().map(pixels).join(""), x: middle(|centre| centre.0), y: middle(|centre| centre.1) }
}
