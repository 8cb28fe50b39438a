//! Labels by year, coloured by value.

use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Drawn, GRID, INK, Labels, fit, font, spoken, write};
use super::colours::Colours;
use super::table::ChartData;

const LINE: u32 = 20;
const LABEL_WIDTH: i32 = 320;

pub fn draw(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let series = table.series();
    let colours = Colours::new(table.rows.iter().map(|row| row.values[0] / labels.scale));
    let columns = table.rows.iter().map(|row| row.x).sorted_by(f64::total_cmp).dedup().collect_vec();
    let half = columns.iter().tuple_windows().map(|(a, b)| (b - a) / 2.0).min_by(f64::total_cmp).unwrap_or(0.5);
    let height = LINE * series.len() as u32 + 52;
    labels.frame(height + 78, |area| {
        let plot = area.split_vertically(height).0;
        let across = columns[0] - half..columns[columns.len() - 1] + half;
        let mut chart = ChartBuilder::on(&plot)
            .margin_top(4)
            .margin_left(LABEL_WIDTH)
            .margin_right(30)
            .x_label_area_size(48)
            .build_cartesian_2d(across, series.len() as f64..0.0)?;
        chart
            .configure_mesh()
            .disable_mesh()
            .x_label_formatter(&|x| ((x * 1e6).round() / 1e6).to_string())
            .x_desc(spoken(&table.x_name))
            .axis_style(GRID)
            .label_style(font(12, &INK))
            .draw()?;
        for (index, rows) in series.iter().enumerate() {
            let top = index as f64;
            // Each cell runs under the next, so that no hairline shows between them.
            let ends = rows.iter().skip(1).map(|next| next.x).chain([f64::INFINITY]);
            let cell = |(row, next): (&&super::table::Row, f64)| {
                let end = if next - row.x <= 2.001 * half { next } else { row.x + half };
                Rectangle::new(
                    [(row.x - half, top + 0.04), (end, top + 0.96)],
                    colours.of(row.values[0] / labels.scale).filled(),
                )
            };
            chart.draw_series(rows.iter().zip(ends).map(cell))?;
            let line = chart.backend_coord(&(columns[0], top + 0.5)).1 - area.get_base_pixel().1;
            write(area, &fit(&rows[0].label, 46), (LABEL_WIDTH - 8, line), HPos::Right, font(12, &INK))?;
        }
        colours.key(area, height as i32 + 12, &labels.unit)
    })
}
