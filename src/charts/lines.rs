//! Several lines in each of some panels, and beside each if wanted a dashed one.

use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Drawn, FAINT, Labels, SERIES, WIDTH, font, key, span, spoken, write};
use super::panels::{self, Panel};
use super::table::ChartData;

pub fn draw(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let names = table.labels();
    let series = table.series_names();
    let across = span(table.rows.iter().map(|row| row.x));
    let has_dashes = table.value_names.len() > 1;
    let heading = |area: &Area| {
        if let [solid, dashed] = &table.value_names[..] {
            let text = format!("Solid: {}. Dashed: {}", spoken(solid), spoken(dashed));
            write(area, &text, (WIDTH as i32 - 20, 8), HPos::Right, font(12, &FAINT))?;
        }
        key(area, &series, WIDTH as i32 - if has_dashes { 300 } else { 20 })
    };
    panels::draw(labels, &spoken(&table.x_name), names.len(), &heading, |index, area, columns| {
        let rows = table
            .rows
            .iter()
            .filter(|row| row.label == names[index])
            .sorted_by(|a, b| a.x.total_cmp(&b.x))
            .collect_vec();
        let up = span(rows.iter().flat_map(|row| &row.values).map(|value| value / labels.scale).chain([0.0]));
        let mut chart =
            Panel { title: names[index], columns, across: across.clone(), up, has_years: true }.axes(area)?;
        for (name, colour) in series.iter().zip(&SERIES) {
            let line = |value: usize| {
                rows.iter()
                    .filter(|row| row.series == *name)
                    .map(|row| (row.x, row.values[value] / labels.scale))
                    .collect_vec()
            };
            chart.draw_series(LineSeries::new(line(0), colour.stroke_width(2)))?;
            chart.draw_series(
                line(0).into_iter().exactly_one().ok().map(|point| Circle::new(point, 2, colour.filled())),
            )?;
            if has_dashes {
                chart.draw_series(DashedLineSeries::new(line(1), 4, 3, colour.stroke_width(1)))?;
            }
        }
        Ok(())
    })
}
