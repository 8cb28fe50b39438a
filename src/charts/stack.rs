//! Areas stacked on each other, one colour to a label, in the query's own order.

use itertools::Itertools;
use plotters::prelude::*;

use super::canvas::{Area, Drawn, Labels, SERIES, WIDTH, key, span, spoken};
use super::panels::{self, Panel};
use super::table::ChartData;

/// For each label, its lower and upper edge at each x. Values below zero stack downward from it.
fn layers(table: &ChartData, panel: &str, across: &[f64]) -> Vec<Vec<[f64; 2]>> {
    let mut reached = vec![[0.0; 2]; across.len()];
    let layer = |label: &str| {
        let own = table.rows.iter().filter(|row| row.label == label && row.series == panel).collect_vec();
        let edges = |(x, reached): (&f64, &mut [f64; 2])| {
            let value = own.iter().find(|row| row.x == *x).map_or(0.0, |row| row.values[0]);
            let end = &mut reached[usize::from(value >= 0.0)];
            [std::mem::replace(end, *end + value), *end]
        };
        across.iter().zip(&mut reached).map(edges).collect()
    };
    table.labels().into_iter().map(layer).collect()
}

pub fn draw(table: &ChartData, labels: &Labels) -> Drawn<String> {
    let names = table.labels();
    let across = table.rows.iter().map(|row| row.x).sorted_by(f64::total_cmp).dedup().collect_vec();
    if names.len() > SERIES.len() || across.len() < 2 {
        return Err(format!(
            "it takes up to {} labels, and two values of x or more. For one, draw the kind sectors",
            SERIES.len()
        )
        .into());
    }
    let titles = table.series_names();
    let layers = titles.iter().map(|title| layers(table, title, &across)).collect_vec();
    let heading = |area: &Area| key(area, &names, WIDTH as i32 - 20);
    panels::draw(labels, &spoken(&table.x_name), titles.len(), &heading, |index, area, columns| {
        // All the panels have one scale.
        let up = span(layers.iter().flatten().flatten().flatten().map(|edge| edge / labels.scale));
        let mut chart =
            Panel { title: titles[index], columns, across: span(across.iter().copied()), up, has_years: true }
                .axes(area)?;
        for (layer, colour) in layers[index].iter().zip(SERIES) {
            let edge = |side: usize| across.iter().zip(layer).map(move |(x, edges)| (*x, edges[side] / labels.scale));
            chart.draw_series([Polygon::new(edge(0).chain(edge(1).rev()).collect_vec(), colour.mix(0.9).filled())])?;
        }
        Ok(())
    })
}
