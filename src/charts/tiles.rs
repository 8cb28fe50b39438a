//! A map in which each state or region is a tile. It stands in where the states' shapes are not installed.

use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Drawn, FAINT, GRID, INK, Labels, WIDTH, fit, font, tick, write};
use super::colours::Colours;
use super::table::ChartData;
use bydegree_io::header::Words;
use bydegree_scenario::geography::{is_national, states};

const STATES: [&str; 8] = [
    ".. .. .. .. .. .. .. .. .. .. ME",
    ".. .. .. .. .. WI .. .. .. VT NH",
    "WA ID MT ND MN IL MI .. NY MA ..",
    "OR NV WY SD IA IN OH PA NJ CT RI",
    "CA UT CO NE MO KY WV VA MD DE ..",
    ".. AZ NM KS AR TN NC SC DC .. ..",
    ".. .. .. OK LA MS AL GA .. .. ..",
    ".. .. .. TX .. .. .. .. FL .. ..",
];
/// On the same grid: left, top, width and height.
const REGIONS: [(&str, [i32; 4]); 7] = [
    ("Northwest", [0, 0, 3, 3]),
    ("Northern Plains", [3, 0, 3, 4]),
    ("Midwest", [6, 1, 3, 3]),
    ("Northeast", [9, 0, 2, 4]),
    ("Southwest", [0, 3, 3, 4]),
    ("Southern Plains", [3, 4, 3, 4]),
    ("Southeast", [6, 4, 4, 4]),
];
/// Its columns and rows.
pub const GRID_SIZE: (i32, i32) = (11, 8);
const CELL: (i32, i32) = (66, 52);

/// What is written on it, its names, and where it is.
pub type Tile = (&'static str, &'static str, [i32; 4]);

pub fn is_on(tile: &Tile, label: &str) -> bool {
    [tile.0, tile.1].iter().any(|name| Words::of(name).stem == Words::of(label).stem)
        || is_national(tile.1) && is_national(label)
}

/// The tiles of the states, of the regions and of the nation.
pub fn maps() -> [Vec<Tile>; 3] {
    let cells = (0..)
        .zip(STATES)
        .flat_map(|(top, line)| (0..).zip(line.split(' ')).map(move |(left, postal)| (postal, [left, top, 1, 1])));
    let by_state =
        cells.filter_map(|(postal, at)| Some((postal, states().find(|state| state.1 == postal)?.0, at))).collect_vec();
    [by_state, REGIONS.map(|(name, at)| (name, name, at)).into(), vec![("Contiguous US", "National", [1, 1, 9, 6])]]
}

/// The states, the regions or the nation, whichever the labels are of.
pub fn tiles_for(table: &ChartData) -> Drawn<Vec<Tile>> {
    let maps = maps();
    let tiles = maps
        .iter()
        .max_by_key(|tiles| table.rows.iter().filter(|row| tiles.iter().any(|tile| is_on(tile, &row.label))).count())
        .unwrap_or(&maps[0]);
    if let Some(lost) = table.rows.iter().find(|row| !tiles.iter().any(|tile| is_on(tile, &row.label))) {
        return Err(format!(
            "\"{}\" is not on the map. Give only states of the contiguous US, or only its seven regions",
            lost.label
        )
        .into());
    }
    Ok(tiles.clone())
}

pub fn draw(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let tiles = tiles_for(table)?;
    let panels = table.series_names();
    let heading = if panels.len() > 1 { 28 } else { 0 };
    let each = 8 * CELL.1 + heading;
    let bottom = each * panels.len() as i32;
    let colours = Colours::new(table.rows.iter().map(|row| row.values[0] / labels.scale));
    labels.frame(bottom as u32 + 86, |area| {
        for (index, panel) in (0..).zip(&panels).filter(|_| heading > 0) {
            write(area, &fit(panel, 80), (WIDTH as i32 / 2, index * each + 16), HPos::Center, font(14, &INK))?;
        }
        for ((index, panel), tile @ (name, _, [left, top, width, height])) in
            (0..).zip(&panels).cartesian_product(&tiles)
        {
            let left = (WIDTH as i32 - 11 * CELL.0) / 2 + left * CELL.0;
            let top = 4 + index * each + heading + top * CELL.1;
            let right = left + width * CELL.0 - 3;
            let bottom = top + height * CELL.1 - 3;
            let value = table
                .rows
                .iter()
                .find(|row| row.series == *panel && is_on(tile, &row.label))
                .map(|row| row.values[0] / labels.scale);
            let (fill, ink) = value.map_or((GRID, FAINT), |value| (colours.of(value), colours.ink_on(value)));
            area.draw(&Rectangle::new([(left, top), (right, bottom)], fill.filled()))?;
            for (text, drop) in [((*name).to_owned(), -8), (value.as_ref().map_or("no data".into(), tick), 9)] {
                write(
                    area,
                    &text,
                    ((left + right) / 2, (top + bottom) / 2 + drop),
                    HPos::Center,
                    font(if *width > 1 { 14 } else { 12 }, &ink),
                )?;
            }
        }
        colours.key(area, bottom + 18, &labels.unit)
    })
}
