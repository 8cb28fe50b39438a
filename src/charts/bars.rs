//! Labels ranked by their values, with a range if there is one.

use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Drawn, FAINT, INK, Labels, MAIN, WIDTH, bar_axis, fit, font, span, spoken, tick, write};
use super::table::ChartData;

const BAR: u32 = 22;
const LABEL_WIDTH: i32 = 380;
const VALUE_WIDTH: i32 = 68;

pub fn draw(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let rows = table.rows.iter().sorted_by(|a, b| b.values[0].total_cmp(&a.values[0])).collect_vec();
    let has_range = rows.iter().any(|row| !row.values[1..].iter().all_equal());
    labels.frame(BAR * rows.len() as u32 + 86, |area| {
        let across = span(rows.iter().flat_map(|row| &row.values).map(|value| value / labels.scale).chain([0.0]));
        let room = (across.end - across.start) * 0.02;
        let mut chart = ChartBuilder::on(area)
            .margin_top(22)
            .margin_bottom(10)
            .margin_left(LABEL_WIDTH)
            .margin_right(20)
            .x_label_area_size(52)
            .build_cartesian_2d(across.start..across.end + room, rows.len() as f64..0.0)?;
        bar_axis(&mut chart, 7, &labels.unit)?;
        if let ([middle, low, high], true) = (&table.value_names[..], has_range) {
            let key = format!(
                "Bars: {}. Lines: {} to {}",
                spoken(middle),
                spoken(low).trim_end_matches(" percentile"),
                spoken(high)
            );
            write(area, &key, (WIDTH as i32 - 20, 8), HPos::Right, font(12, &FAINT))?;
        }
        let top = area.get_base_pixel().1;
        for (index, row) in rows.iter().enumerate() {
            let middle = index as f64 + 0.5;
            let values = row.values.iter().map(|value| value / labels.scale).collect_vec();
            chart.draw_series([Rectangle::new(
                [(0.0, middle - 0.36), (values[0], middle + 0.36)],
                MAIN.mix(0.75).filled(),
            )])?;
            chart.draw_series(
                has_range.then(|| PathElement::new([(values[1], middle), (values[2], middle)], INK.stroke_width(1))),
            )?;
            let line = chart.backend_coord(&(0.0, middle)).1;
            write(area, &fit(&row.label, 46), (LABEL_WIDTH - VALUE_WIDTH, line - top), HPos::Right, font(12, &INK))?;
            write(area, &tick(&values[0]), (LABEL_WIDTH - 8, line - top), HPos::Right, font(12, &MAIN))?;
        }
        Ok(())
    })
}
