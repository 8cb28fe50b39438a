//! A grid of panels that share their axes' titles.

use std::ops::Range;

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Drawn, GRID, INK, Labels, WIDTH, fit, font, tick, write};

const COLUMNS: usize = 4;
/// The height kept for a key of one line.
const KEY: u32 = 24;

pub type Axes<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// `heading` draws any key, and gives its height. `panel` is given its number, its area and the number of columns.
pub fn draw(
    labels: &Labels,
    x_title: &str,
    count: usize,
    heading: &dyn Fn(&Area) -> Drawn<u32>,
    panel: impl Fn(usize, &Area, usize) -> Drawn,
) -> Drawn<String> {
    let columns = if (5..=6).contains(&count) { 3 } else { count.min(COLUMNS) };
    let lines = count.div_ceil(columns);
    let height = if columns == 1 { 400 } else { (if columns == 3 { 200 } else { 160 } * lines as u32).max(320) };
    labels.frame(height + 56, |area| {
        let middle = height as i32 / 2 + 24;
        let grid = area.margin(heading(area)?.max(KEY), 32, 30, 16);
        write(area, &labels.unit, (18, middle), HPos::Center, font(12, &INK).transform(FontTransform::Rotate270))?;
        write(area, x_title, (WIDTH as i32 / 2 + 24, height as i32 + 38), HPos::Center, font(12, &INK))?;
        grid.split_evenly((lines, columns))
            .iter()
            .take(count)
            .enumerate()
            .try_for_each(|(index, area)| panel(index, area, columns))
    })
}

pub struct Panel<'a> {
    /// Empty for none.
    pub title: &'a str,
    pub columns: usize,
    pub across: Range<f64>,
    pub up: Range<f64>,
    /// Whether x is written in full, with no rounding or separator.
    pub has_years: bool,
}

impl Panel<'_> {
    pub fn axes<'a, 'b: 'a>(self, area: &'a Area<'b>) -> Drawn<Axes<'a, 'b>> {
        let Self { title, columns, across, up, has_years } = self;
        let middle = area.dim_in_pixel().0 as i32 / 2 + 8;
        let is_alone = columns == 1;
        let room = (up.end - up.start) * 0.04;
        if !title.is_empty() {
            write(area, &fit(title, 128 / columns), (middle, 12), HPos::Center, font(11, &INK))?;
        }
        let mut chart = ChartBuilder::on(area)
            .margin_top(if title.is_empty() { 6 } else { 24 })
            .margin_right(16)
            .x_label_area_size(26)
            .y_label_area_size(if is_alone { 56 } else { 44 })
            .build_cartesian_2d(across, up.start - if up.start == 0.0 { 0.0 } else { room }..up.end + room)?;
        chart
            .configure_mesh()
            .x_labels(if is_alone { 10 } else { 4 })
            .y_labels(if is_alone { 8 } else { 5 })
            .x_label_formatter(&|x| if has_years { ((x * 1e6).round() / 1e6).to_string() } else { tick(x) })
            .y_label_formatter(&tick)
            .max_light_lines(0)
            .bold_line_style(GRID)
            .axis_style(GRID)
            .label_style(font(if is_alone { 12 } else { 10 }, &INK))
            .draw()?;
        Ok(chart)
    }
}
