//! A line within bands, in one panel or many: the fan, the ribbon and impacts by degree.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Drawn, GRID, INK, Labels, MAIN, WIDTH, fit, font, span, spoken, tick, write};
use super::table::{Row, Table};

const COLUMNS: usize = 4;
const BAND_OPACITY: f64 = 0.2;

pub fn draw(table: &Table, labels: &Labels) -> Drawn<String> {
    let panels = table.series();
    let columns = panels.len().min(COLUMNS);
    let lines = panels.len().div_ceil(columns);
    let height = if columns == 1 { 400 } else { 160 * lines.max(2) as u32 };
    labels.frame(height + 56, |area| {
        let (middle, grid) = (height as i32 / 2 + 24, area.margin(24, 32, 30, 16));
        write(area, &labels.unit, (18, middle), HPos::Center, font(12, &INK).transform(FontTransform::Rotate270))?;
        write(area, &spoken(&table.x_name), (WIDTH as i32 / 2 + 24, height as i32 + 38), HPos::Center, font(12, &INK))?;
        legend(area, table)?;
        let years = span(table.rows.iter().map(|row| row.x));
        for (rows, area) in panels.iter().zip(grid.split_evenly((lines, columns))) {
            panel(&area, rows, years.clone(), labels.scale, columns)?;
        }
        Ok(())
    })
}

/// The bands of rows with this many values, outermost first.
fn bands(values: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..values / 2).map(move |low| (low, values - 1 - low))
}

fn legend(area: &Area, table: &Table) -> Drawn {
    let names = &table.value_names;
    if table.rows.iter().all(|row| row.values[0] == row.values[names.len() - 1]) {
        return Ok(());
    }
    let mut left = 20;
    let mut entry = |half_height: i32, style: ShapeStyle, text: String| {
        area.draw(&Rectangle::new([(left, 8 - half_height), (left + 20, 8 + half_height)], style))?;
        write(area, &text, (left + 26, 8), HPos::Left, font(12, &INK))?;
        left += 50 + 7 * text.chars().count() as i32;
        Drawn::Ok(())
    };
    entry(1, MAIN.filled(), spoken(&names[names.len() / 2]))?;
    for (low, high) in bands(names.len()).collect::<Vec<_>>().into_iter().rev() {
        let opacity = 1.0 - (1.0 - BAND_OPACITY).powi(low as i32 + 1);
        entry(
            6,
            MAIN.mix(opacity).filled(),
            format!("{} to {}", spoken(&names[low]).trim_end_matches(" percentile"), spoken(&names[high])),
        )?;
    }
    Ok(())
}

fn panel(area: &Area, rows: &[&Row], across: std::ops::Range<f64>, scale: f64, columns: usize) -> Drawn {
    let (count, has_title, is_alone) = (rows[0].values.len(), !rows[0].label.is_empty(), columns == 1);
    let up = span(rows.iter().flat_map(|row| &row.values).map(|value| value / scale).chain([0.0]));
    let room = (up.end - up.start) * 0.04;
    if has_title {
        write(
            area,
            &fit(&rows[0].label, 128 / columns),
            (area.dim_in_pixel().0 as i32 / 2 + 8, 12),
            HPos::Center,
            font(11, &INK),
        )?;
    }
    let mut chart = ChartBuilder::on(area)
        .margin_top(if has_title { 24 } else { 6 })
        .margin_right(16)
        .x_label_area_size(26)
        .y_label_area_size(if is_alone { 56 } else { 44 })
        .build_cartesian_2d(across, up.start - if up.start < 0.0 { room } else { 0.0 }..up.end + room)?;
    chart
        .configure_mesh()
        .x_labels(if is_alone { 10 } else { 4 })
        .y_labels(if is_alone { 8 } else { 5 })
        .x_label_formatter(&|x| ((x * 1e6).round() / 1e6).to_string())
        .y_label_formatter(&tick)
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(GRID)
        .label_style(font(if is_alone { 12 } else { 10 }, &INK))
        .draw()?;
    let line = |index: usize| rows.iter().map(move |row| (row.x, row.values[index] / scale));
    chart.draw_series(bands(count).map(|(low, high)| {
        Polygon::new(line(low).chain(line(high).rev()).collect::<Vec<_>>(), MAIN.mix(BAND_OPACITY).filled())
    }))?;
    chart.draw_series(LineSeries::new(line(count / 2), MAIN.stroke_width(2)))?;
    chart
        .draw_series(line(count / 2).filter(|_| rows.len() <= 12).map(|point| Circle::new(point, 2, MAIN.filled())))?;
    Ok(())
}
