//! One number against another in the same unit, with the line on which they would be equal.

use itertools::Itertools;
use plotters::prelude::*;

use super::canvas::{Drawn, FAINT, Labels, MAIN, span, spoken};
use super::panels::{self, Panel};
use super::table::ChartData;

pub fn draw(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let names = table.labels();
    let mut shown = labels.clone();
    shown.unit = format!("{} ({})", spoken(&table.value_names[0]), labels.unit);
    panels::draw(
        &shown,
        &format!("{} ({})", spoken(&table.x_name), labels.unit),
        names.len(),
        &|_| Ok(0),
        |index, area, columns| {
            let rows = table.rows.iter().filter(|row| row.label == names[index]);
            let points = rows.map(|row| (row.x / labels.scale, row.values[0] / labels.scale)).collect_vec();
            let both = span(points.iter().flat_map(|(x, y)| [*x, *y]));
            let room = (both.end - both.start) * 0.04;
            let across = both.start - room..both.end + room;
            let mut chart =
                Panel { title: names[index], columns, across, up: both.clone(), has_years: false }.axes(area)?;
            chart.draw_series(LineSeries::new(
                [(both.start, both.start), (both.end, both.end)],
                FAINT.stroke_width(1),
            ))?;
            let (radius, opacity) = if points.len() > 2000 { (1, 0.25) } else { (3, 0.55) };
            chart
                .draw_series(points.into_iter().map(|point| Circle::new(point, radius, MAIN.mix(opacity).filled())))?;
            Ok(())
        },
    )
}
