//! A map of the states or regions in their own shapes, in one panel or several on one scale.

use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Drawn, FAINT, GRID, INK, Labels, WIDTH, fit, font, tick, write};
use super::colours::Colours;
use super::outlines::{Outline, Point, area_and_centre};
use super::table::ChartData;
use super::tiles::{Tile, is_on, tiles_for};

/// The map's height for a width of 1.
const ASPECT: f64 = 0.64;
/// These have no room for a label, and are listed beside the map.
pub const SMALL: [&str; 9] = ["VT", "NH", "MA", "RI", "CT", "NJ", "DE", "MD", "DC"];
const LIST_WIDTH: i32 = 90;

struct Map<'a, 'b> {
    area: &'a Area<'b>,
    corner: (i32, i32),
    width: f64,
    is_alone: bool,
}

impl Map<'_, '_> {
    fn pixel(&self, (x, y): &Point) -> (i32, i32) {
        (self.corner.0 + (x * self.width).round() as i32, self.corner.1 + (y * self.width).round() as i32)
    }

    fn fill(&self, states: &[&Outline], colour: RGBColor) -> Drawn {
        for ring in states.iter().flat_map(|state| &state.rings) {
            let pixels = ring.iter().map(|point| self.pixel(point)).dedup().collect_vec();
            self.area.draw(&Polygon::new(pixels.clone(), colour.filled()))?;
            self.area.draw(&PathElement::new(pixels, WHITE.mix(0.6)))?;
        }
        Ok(())
    }

    /// Writes on a place's largest piece, or in the middle of all its states.
    fn label(&self, states: &[&Outline], lines: &[&str], ink: RGBColor) -> Drawn {
        let largest =
            |state: &&Outline| state.rings.iter().map(|ring| area_and_centre(ring)).max_by(|a, b| a.0.total_cmp(&b.0));
        let pieces = states.iter().filter_map(largest).collect_vec();
        let mean = |of: fn(&Point) -> f64| {
            pieces.iter().map(|(area, centre)| area * of(centre)).sum::<f64>()
                / pieces.iter().map(|piece| piece.0).sum::<f64>()
        };
        let (mut x, y) = self.pixel(&(mean(|centre| centre.0), mean(|centre| centre.1)));
        let is_region = states.len() > 1;
        // The centres of these two are near their coasts.
        x += match states {
            [only] if only.state == "Florida" => 14,
            [only] if only.state == "Louisiana" => -8,
            _ => 0,
        };
        let size = if is_region && self.is_alone { 13 } else { 10 };
        let half = (lines.len() as i32 * (size + 2)) / 2;
        if is_region {
            let reach = lines.iter().map(|line| line.len() as i32).max().unwrap_or(0) * size * 3 / 10 + 6;
            self.area.draw(&Rectangle::new(
                [(x - reach, y - half - 2), (x + reach, y + half + 2)],
                WHITE.mix(0.88).filled(),
            ))?;
        }
        let mut places = (0..).map(|line| (x, y - half + (size + 2) / 2 + line * (size + 2)));
        let style = font(size as u32, if is_region { &INK } else { &ink });
        lines.iter().zip(&mut places).try_for_each(|(text, at)| write(self.area, text, at, HPos::Center, style.clone()))
    }

    fn draw(&self, places: &[(&Tile, Vec<&Outline>, Option<f64>)], colours: &Colours) -> Drawn {
        let fill = |value: &Option<f64>| value.map_or(GRID, |value| colours.of(value));
        places.iter().try_for_each(|(_, states, value)| self.fill(states, fill(value)))?;
        for ((name, ..), states, value) in places {
            let number = value.as_ref().map_or("no data".into(), tick);
            let ink = value.map_or(FAINT, |value| colours.ink_on(value));
            match SMALL.iter().position(|small| small == name) {
                Some(line) if self.is_alone => {
                    let (left, top) = (WIDTH as i32 - LIST_WIDTH - 16, self.corner.1 + 130 + 20 * line as i32);
                    self.area.draw(&Rectangle::new([(left, top - 7), (left + 14, top + 7)], fill(value).filled()))?;
                    write(self.area, &format!("{name} {number}"), (left + 20, top), HPos::Left, font(11, &INK))?;
                }
                _ if self.is_alone => self.label(states, &[name, &number], ink)?,
                _ if states.len() > 1 => self.label(states, &[&number], ink)?,
                _ => {}
            }
        }
        Ok(())
    }
}

pub fn draw(table: &ChartData, labels: &Labels, outlines: &[Outline]) -> Drawn<String> {
    let tiles = tiles_for(table)?;
    let panels = table.series_names();
    let colours = Colours::new(table.rows.iter().map(|row| row.values[0] / labels.scale));
    let columns = if panels.len() > 4 { 3 } else { panels.len().min(2) };
    let cell = (WIDTH as i32 - 24 - if columns == 1 { LIST_WIDTH } else { 0 }) / columns as i32;
    let width = f64::from(cell - 16);
    let height = (width * ASPECT) as i32 + 28;
    let bottom = height * panels.len().div_ceil(columns) as i32;
    labels.frame(bottom as u32 + 72, |area| {
        for (index, panel) in panels.iter().enumerate() {
            let corner = (20 + (index % columns) as i32 * cell, 22 + (index / columns) as i32 * height);
            write(area, &fit(panel, 40), (corner.0 + cell / 2, corner.1 - 10), HPos::Center, font(13, &INK))?;
            let place = |tile: &'_ Tile| {
                let is_inside = |outline: &&Outline| {
                    [outline.state, outline.region, "National"].iter().any(|name| is_on(tile, name))
                };
                let row = table.rows.iter().find(|row| row.series == *panel && is_on(tile, &row.label));
                (outlines.iter().filter(is_inside).collect_vec(), row.map(|row| row.values[0] / labels.scale))
            };
            let places =
                tiles.iter().map(|tile| (tile, place(tile))).map(|(tile, (states, value))| (tile, states, value));
            Map { area, corner, width, is_alone: columns == 1 }.draw(&places.collect_vec(), &colours)?;
        }
        colours.key(area, bottom + 4, &labels.unit)
    })
}
