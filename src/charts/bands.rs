//! A line within bands, in one panel or many: the fan, the ribbon and impacts by degree.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Drawn, INK, Labels, MAIN, SERIES, WIDTH, font, key, span, spoken, write};
use super::panels::{self, Axes, Panel};
use super::table::{ChartData, Row};

const BAND_OPACITY: f64 = 0.2;

pub fn draw(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let panels = table.series();
    let years = span(table.rows.iter().map(|row| row.x));
    panels::draw(
        labels,
        &spoken(&table.x_name),
        panels.len(),
        &|area| legend(area, table).map(|()| 0),
        |index, area, columns| panel(area, &panels[index], years.clone(), labels.scale, columns),
    )
}

/// Several fans on one scale, each in its own colour.
pub fn draw_together(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let names = table.labels();
    if names.len() > SERIES.len() {
        return Err(format!("it takes up to {} names. For more, draw the kind ribbon", SERIES.len()).into());
    }
    let fans = table.series();
    let heading = |area: &Area| key(area, &names, WIDTH as i32 - 20);
    panels::draw(labels, &spoken(&table.x_name), 1, &heading, |_, area, columns| {
        let up = span(table.rows.iter().flat_map(|row| &row.values).map(|value| value / labels.scale).chain([0.0]));
        let across = span(table.rows.iter().map(|row| row.x));
        let mut chart = Panel { title: "", columns, across, up, has_years: true }.axes(area)?;
        // Many bands would hide each other.
        let opacity = BAND_OPACITY.min(0.5 / names.len() as f64);
        for (name, colour) in names.iter().zip(SERIES) {
            fans.iter()
                .filter(|rows| rows[0].label == *name)
                .try_for_each(|rows| fan(&mut chart, rows, labels.scale, colour, opacity))?;
        }
        Ok(())
    })
}

/// The bands of rows with this many values, outermost first.
fn bands(values: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..values / 2).map(move |low| (low, values - 1 - low))
}

fn legend(area: &Area, table: &ChartData) -> Drawn {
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
    let up = span(rows.iter().flat_map(|row| &row.values).map(|value| value / scale).chain([0.0]));
    let mut chart = Panel { title: &rows[0].label, columns, across, up, has_years: true }.axes(area)?;
    fan(&mut chart, rows, scale, MAIN, BAND_OPACITY)
}

fn fan(chart: &mut Axes, rows: &[&Row], scale: f64, colour: RGBColor, opacity: f64) -> Drawn {
    let count = rows[0].values.len();
    let line = |index: usize| rows.iter().map(move |row| (row.x, row.values[index] / scale));
    chart.draw_series(bands(count).map(|(low, high)| {
        Polygon::new(line(low).chain(line(high).rev()).collect::<Vec<_>>(), colour.mix(opacity).filled())
    }))?;
    chart.draw_series(LineSeries::new(line(count / 2), colour.stroke_width(2)))?;
    chart.draw_series(
        line(count / 2).filter(|_| rows.len() <= 12).map(|point| Circle::new(point, 2, colour.filled())),
    )?;
    Ok(())
}
