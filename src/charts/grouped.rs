//! Bars in groups, one colour to a series, in the query's own order.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Drawn, FAINT, INK, Labels, SERIES, WIDTH, bar_axis, fit, font, key, span, tick, write};
use super::table::ChartData;

const BAR: usize = 16;
/// Beyond this many, bars are thin and do not have their values beside them.
const MOST_LABELLED: usize = 100;
const LABEL_WIDTH: i32 = 300;

pub fn draw(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let groups = table.labels();
    let series = table.series_names();
    // A group is its bars and a gap as wide as one.
    let each = series.len() + 1;
    let count = groups.len() * (series.len() + 1);
    let bar = if count > MOST_LABELLED { BAR / 3 } else { BAR };
    labels.frame((bar * count) as u32 + 106, |area| {
        let across = span(table.rows.iter().map(|row| row.values[0] / labels.scale).chain([0.0]));
        let room = (across.end - across.start) * 0.1;
        let mut chart = ChartBuilder::on(area)
            .margin_top(key(area, &series, WIDTH as i32 - 20)?.max(22))
            .margin_bottom(10)
            .margin_left(LABEL_WIDTH)
            .margin_right(20)
            .x_label_area_size(52)
            .build_cartesian_2d(
                across.start - if across.start < 0.0 { room } else { 0.0 }..across.end + room,
                count as f64..0.0,
            )?;
        bar_axis(&mut chart, 9, &labels.unit)?;
        let top = area.get_base_pixel().1;
        for (index, group) in groups.iter().enumerate() {
            let middle = chart.backend_coord(&(0.0, (index as f64 + 0.5) * each as f64)).1;
            write(area, &fit(group, 42), (LABEL_WIDTH - 10, middle - top), HPos::Right, font(12, &INK))?;
            for (place, (name, colour)) in series.iter().zip(&SERIES).enumerate() {
                let Some(row) = table.rows.iter().find(|row| row.label == *group && row.series == *name) else {
                    continue;
                };
                let value = row.values[0] / labels.scale;
                let line = (index * each + place + 1) as f64;
                chart.draw_series([Rectangle::new([(0.0, line - 0.45), (value, line + 0.45)], colour.filled())])?;
                let (x, y) = chart.backend_coord(&(value, line));
                let (shift, side) = if value < 0.0 { (-5, HPos::Right) } else { (5, HPos::Left) };
                if bar == BAR {
                    write(area, &tick(&value), (x + shift, y - top), side, font(11, &INK))?;
                }
            }
        }
        chart.draw_series([PathElement::new([(0.0, 0.0), (0.0, count as f64)], FAINT.stroke_width(1))])?;
        Ok(())
    })
}
