//! One batch of a fold's input, placed on the axes, and each of its rows' sums.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{Array, AsArray, Float64Array, RecordBatch};
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::arrow::datatypes::{Float64Type, Int32Type};
use itertools::Itertools;

use super::axis::Axis;
use super::folding::{Fold, Folded, Product};
use super::request::Strategy;
use super::terms::Points;
use bydegree_core::vectors::{extend_with_ratios, products, sums};

/// The points of some drivers, and each one's distance from its bin's anchor. There are `year_count` years in all.
fn locate(
    axis: &Axis,
    years: &[u32],
    year_count: usize,
    window: Option<Range<usize>>,
    drivers: &[f64],
    layers: &[f64],
) -> (Points, Vec<f64>) {
    let (mut bins, offsets) = axis.locate(years, drivers);
    bins.iter_mut().zip(layers).for_each(|(bin, layer)| *bin += *layer as u32 * axis.bins_in_layer as u32);
    let span = window.clone().unwrap_or(0..year_count);
    let slots =
        years.iter().zip(&bins).map(|(year, bin)| bin * span.len() as u32 + (year - span.start as u32)).collect();
    (Points { years: years.to_vec(), bins, slots, window }, offsets)
}

/// The fold's window, if it holds all of these years. The first rows to come set it, unless they span most years.
fn window(fold: &Fold, years: &[u32]) -> Option<Range<usize>> {
    let span = || {
        let (first, last) = years.iter().fold((u32::MAX, 0), |(first, last), year| (first.min(*year), last.max(*year)));
        first as usize..last as usize + 1
    };
    // Moments of different batches are matched by their slots.
    if years.is_empty() || fold.strategy == Strategy::Moments {
        return None;
    }
    let window =
        fold.window.get_or_init(|| Some(span()).filter(|span| 2 * span.len() <= fold.space.year_count())).clone()?;
    let own = span();
    (window.start <= own.start && own.end <= window.end).then_some(window)
}

/// A factor's value in each of so many rows.
fn multiply<'a>(product: &Product, column: impl Fn(usize) -> &'a ScalarBuffer<f64>, rows: usize) -> ScalarBuffer<f64> {
    let combined = |columns: &[usize], combine: fn(&[f64], &[f64]) -> Vec<f64>| {
        columns.iter().map(|index| column(*index).clone()).reduce(|a, b| combine(&a, &b).into())
    };
    let values = combined(&product.columns, products);
    let ones = || vec![1.0; rows].into();
    match (values, combined(&product.pops, sums), product.power) {
        (values, None, _) => values.unwrap_or_else(ones),
        (None, Some(people), 1) => people,
        (values, Some(people), -1) => {
            let mut ratios = Vec::new();
            extend_with_ratios(&mut ratios, &values.unwrap_or_else(ones), &people);
            ratios.into()
        }
        (values, Some(people), power) => {
            values.unwrap_or_else(ones).iter().zip(&people).map(|(value, people)| value * people.powi(power)).collect()
        }
    }
}

/// The sums of each measure and group, before the rows' weights.
pub type Known = Vec<Vec<ScalarBuffer<f64>>>;

pub struct Rows {
    pub count: usize,
    /// By axis; empty if it is not used.
    pub located: Arc<[(Points, Vec<f64>)]>,
    pub factors: Vec<ScalarBuffer<f64>>,
    /// Zero where null.
    pub weights: Vec<Float64Array>,
    /// If it has these, it needs no factors.
    known: Option<Known>,
}

fn weights(fold: &Fold, batch: &RecordBatch) -> Vec<Float64Array> {
    let weight = |weights: &Float64Array| match weights.null_count() {
        0 => weights.clone(),
        _ => Float64Array::new(weights.iter().map(|weight| weight.unwrap_or(0.0)).collect(), weights.nulls().cloned()),
    };
    batch.columns()[fold.row_keys..][..fold.row_weights].iter().map(|column| weight(column.as_primitive())).collect()
}

impl Rows {
    pub fn new(fold: &Fold, batch: &RecordBatch) -> Self {
        let numbers = |column: usize| batch.column(column).as_primitive::<Float64Type>();
        let first_year = *fold.space.years.start();
        let years = batch
            .column(fold.row_keys + fold.row_weights)
            .as_primitive::<Int32Type>()
            .values()
            .iter()
            .map(|year| (year - first_year) as u32)
            .collect_vec();
        let window = window(fold, &years);
        let located = fold.space.axes.iter().zip(&fold.drivers).map(|(axis, driver)| {
            let layers = axis.layers.and(fold.layers).map_or(&[][..], |column| numbers(column).values());
            let located = |driver| {
                locate(axis, &years, fold.space.year_count(), window.clone(), numbers(driver).values(), layers)
            };
            driver.map(located).unwrap_or_default()
        });
        let factor = |product: &Product| multiply(product, |column| numbers(column).values(), years.len());
        Self {
            count: years.len(),
            located: located.collect(),
            factors: fold.factors.iter().map(factor).collect(),
            weights: weights(fold, batch),
            known: None,
        }
    }

    /// The same rows for another fold, which reads no other axis, and whose sums are known.
    pub fn with_sums(&self, fold: &Fold, batch: &RecordBatch, known: Known) -> Self {
        let (located, weights) = (Arc::clone(&self.located), weights(fold, batch));
        Self { count: self.count, located, factors: Vec::new(), weights, known: Some(known) }
    }

    pub fn sums(&self, measure: &Folded, group: usize) -> ScalarBuffer<f64> {
        let sums = match &self.known {
            Some(known) => known[measure.number][group].clone(),
            None => self.looked_up(measure, group).into(),
        };
        match measure.row_weight {
            Some(weight) => products(&sums, self.weights[weight].values()).into(),
            None => sums,
        }
    }

    fn looked_up(&self, measure: &Folded, group: usize) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        for bundle in &measure.bundles[group] {
            let (points, offsets) = &self.located[bundle.axis];
            bundle.add(points, offsets, &self.factors, &mut sums);
        }
        for term in &measure.terms[group] {
            let (points, offsets) = &self.located[term.axis];
            term.piece.add(points, (offsets, &self.factors[term.factor]), &mut sums, |line, offset, factor| {
                (line.value + line.slope * offset) * factor
            });
        }

        sums
    }
}

#[cfg(test)]
mod tests {
    use crate::example::cube;

    #[tokio::test]
    async fn a_bin_holds_its_upper_edge_and_not_its_lower() {
        let cube = cube().await;
        let (points, offsets) = super::locate(&cube.space.axes[0], &[0; 5], 1, None, &[2.5, 2.0, 0.0, -1.0, 0.25], &[]);
        assert_eq!((points.bins, offsets), (vec![2, 1, 0, 0, 1], vec![0.5, 2.0, 0.0, -1.0, 0.25]));
    }
}
