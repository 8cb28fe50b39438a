//! The cells of an impact view: their labels, and their curves as a line for each bin.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BooleanArray, RecordBatch, StringViewBuilder};
use datafusion::error::Result;
use itertools::Itertools;

use super::model::{Line, MAIN_AXIS, Model};
use crate::pack::{Curve, NOT_APPLICABLE, SeaCurve, Series, between};

/// Which of the finest grain's dimensions a view keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Grain {
    /// If not, the impact years are interpolated.
    pub by_impact_year: bool,
    /// If not, the climate models are averaged.
    pub by_model: bool,
}

/// One curve of a cell.
#[derive(Debug)]
pub struct Part {
    /// For each bin, and for each year too on a yearly axis. Zero where the cell has no value.
    pub lines: Arc<[Line]>,
    /// For an estimate that is interpolated: the year in which its weight is 1, and that in which it is 0.
    pub blend: Option<(i32, i32)>,
}

#[derive(Debug)]
pub struct Cell {
    pub series: usize,
    pub place: usize,
    pub axis: usize,
    pub parts: Vec<Part>,
    /// Whether the cell has a row, for each bin of the main axis.
    pub is_present: Vec<bool>,
    /// Whether it is extrapolated, for each bin of its axis.
    pub is_extrapolated: Vec<bool>,
}

#[derive(Debug)]
pub struct Cells {
    pub cells: Vec<Cell>,
    /// A row for each cell.
    pub labels: RecordBatch,
}

impl Cells {
    pub fn new(model: &Model, grain: Grain) -> Result<Self> {
        let contents = &model.contents;
        let mut cells = Vec::new();
        for curves in contents.curves.chunk_by(|a, b| (a.series, a.place) == (b.series, b.place)) {
            let key = |curve: &&Curve| {
                (grain.by_model.then(|| curve.model.clone()), curve.impact_year.filter(|_| grain.by_impact_year))
            };
            for ((name, impact_year), members) in &curves.iter().sorted_by_key(key).chunk_by(key) {
                let impact_year = impact_year.map_or(NOT_APPLICABLE.into(), |year| year.to_string());
                cells.push((
                    temperature_cell(model, grain, &members.collect_vec()),
                    name.unwrap_or_default(),
                    impact_year,
                ));
            }
        }
        cells.extend(
            contents
                .sea_curves
                .iter()
                .map(|curve| (sea_cell(model, curve), "Interpolation".to_owned(), NOT_APPLICABLE.to_owned())),
        );
        cells.sort_by_key(|(cell, ..)| (cell.series, cell.place));

        let series = |cell: &Cell| &contents.series[cell.series];
        let variant = |cell: &Cell| &contents.variants[series(cell).variant];
        let texts = |labels: Vec<Option<&str>>| {
            let mut builder = StringViewBuilder::with_capacity(labels.len()).with_deduplicate_strings();
            builder.extend(labels);
            Arc::new(builder.finish()) as ArrayRef
        };
        let of_cells = || cells.iter().map(|(cell, ..)| cell);
        let flags = |flags: Vec<bool>| Arc::new(BooleanArray::from(flags)) as ArrayRef;
        let columns = [
            ("sector", texts(of_cells().map(|cell| Some(&*variant(cell).sector)).collect())),
            ("variant", texts(of_cells().map(|cell| Some(&*variant(cell).name)).collect())),
            ("impact_type", texts(of_cells().map(|cell| Some(&*series(cell).impact_type)).collect())),
            ("impact_year", texts(cells.iter().map(|(.., impact_year)| Some(&**impact_year)).collect())),
            ("region", texts(of_cells().map(|cell| Some(&*contents.places[cell.place].region)).collect())),
            ("state", texts(of_cells().map(|cell| contents.places[cell.place].state.as_deref()).collect())),
            ("model", texts(cells.iter().map(|(_, name, _)| Some(&**name)).collect())),
            (
                "model_type",
                texts(of_cells().map(|cell| Some(if cell.axis == MAIN_AXIS { "GCM" } else { "SLR" })).collect()),
            ),
            ("sector_primary", flags(of_cells().map(|cell| variant(cell).sector_primary).collect())),
            ("in_total", flags(of_cells().map(|cell| variant(cell).in_total).collect())),
            ("physical_measure", texts(of_cells().map(|cell| series(cell).physical_measure.as_deref()).collect())),
        ];
        let labels = RecordBatch::try_from_iter_with_nullable(columns.map(|(name, column)| (name, column, true)))?;
        Ok(Self { cells: cells.into_iter().map(|(cell, ..)| cell).collect(), labels })
    }
}

fn through(anchor: f64, from: (f64, f64), to: (f64, f64)) -> Line {
    Line { value: between(anchor, from, to), slope: (to.1 - from.1) / (to.0 - from.0) }
}

fn flat(value: f64) -> Line {
    Line { value, slope: 0.0 }
}

/// A curve's line in the bin whose upper edge is `upper`, if it has a value there.
fn temperature_line(curve: &Curve, series: &Series, upper: f64, anchor: f64) -> Option<Line> {
    let (points, last) = (&curve.points, curve.points.len() - 1);
    let is_extended = curve.last_degree() >= series.extend_from_c;
    match points.partition_point(|point| point.0 < upper) {
        0 => (upper == 0.0 || !series.bounded).then_some(flat(0.0)),
        next if next <= last => Some(through(anchor, points[next - 1], points[next])),
        _ if upper <= series.extend_to_c => is_extended.then(|| through(anchor, points[last - 1], points[last])),
        _ => {
            (is_extended && !series.bounded).then(|| flat(between(series.extend_to_c, points[last - 1], points[last])))
        }
    }
}

/// The mean of the models among `curves`, for each impact year among them.
fn temperature_cell(model: &Model, grain: Grain, curves: &[&Curve]) -> Cell {
    let (axis, first) = (&model.axes[MAIN_AXIS], curves[0]);
    let series = &model.contents.series[first.series];
    let (mut is_present, mut is_extrapolated) = (vec![false; axis.bins], vec![false; axis.bins]);
    let mut part = |impact_year: Option<i32>| {
        let mut mean = |bin: usize| {
            let (upper, mut sum, mut count) =
                (axis.edges(0).get(bin).copied().unwrap_or(f64::INFINITY), Line::default(), 0.0);
            for curve in curves.iter().filter(|curve| curve.impact_year == impact_year) {
                if let Some(line) = temperature_line(curve, series, upper, axis.anchor(0, bin)) {
                    (sum.value, sum.slope, count) = (sum.value + line.value, sum.slope + line.slope, count + 1.0);
                    is_present[bin] = true;
                    is_extrapolated[bin] |= upper > curve.last_degree();
                }
            }
            if count == 0.0 { sum } else { Line { value: sum.value / count, slope: sum.slope / count } }
        };
        let years = series.impact_years.filter(|_| !grain.by_impact_year);
        Part {
            lines: (0..axis.bins).map(&mut mean).collect(),
            blend: years.map(|(early, late)| if impact_year == Some(early) { (early, late) } else { (late, early) }),
        }
    };
    let parts = curves.iter().map(|curve| curve.impact_year).sorted().dedup().map(&mut part).collect();
    Cell { series: first.series, place: first.place, axis: MAIN_AXIS, parts, is_present, is_extrapolated }
}

fn sea_cell(model: &Model, curve: &SeaCurve) -> Cell {
    let family = model.contents.series[curve.series].sea_family.as_deref().unwrap_or_default();
    let (axis_index, heights) = (model.sea_axis(family), &model.contents.sea_levels[family]);
    let axis = &model.axes[axis_index];
    let (mut lines, mut points) = (Vec::with_capacity(model.year_count() * axis.bins), Vec::new());
    for (index, year) in model.years.clone().enumerate() {
        points.clear();
        points.extend(heights.iter().zip(&curve.paths).map(|((_, height), impact)| (height.at(year), impact.at(year))));
        lines.push(flat(points[0].1));
        for (bin, (&from, &to)) in (1..).zip(points.iter().tuple_windows()) {
            lines.push(if from.0 < to.0 { through(axis.anchor(index, bin), from, to) } else { Line::default() });
        }
        let top = points[points.len() - 1];
        let first_at_top = points.partition_point(|point| point.0 < top.0);
        lines.extend(match (&curve.extreme, first_at_top) {
            (Some([intercept, slope]), _) => {
                [flat(intercept.at(year)), Line { value: intercept.at(year), slope: slope.at(year) }]
            }
            (None, 0) => [flat(points[0].1), flat(top.1)],
            (None, _) => [flat(points[first_at_top].1), through(top.0, points[first_at_top - 1], top)],
        });
    }
    Cell {
        series: curve.series,
        place: curve.place,
        axis: axis_index,
        parts: vec![Part { lines: lines.into(), blend: None }],
        is_present: vec![true; model.axes[MAIN_AXIS].bins],
        is_extrapolated: (1..=axis.bins).map(|bin| bin == axis.bins).collect(),
    }
}
