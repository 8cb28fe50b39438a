//! Finds the paths in a batch, and where two sides' paths overlap.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, UInt32Array};
use datafusion::arrow::buffer::NullBuffer;
use datafusion::arrow::compute::{concat, interleave, take_arrays};
use datafusion::arrow::datatypes::{DataType, Int32Type, Int64Type, Schema};
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::error::Result;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_plan::joins::JoinOnRef;
use foldhash::HashMap;
use itertools::Itertools;

use crate::grouping::evaluate;
use bydegree_core::stretches::stretches;

/// One side's keys.
#[derive(Debug, Clone, Default)]
pub struct Keys {
    /// Those that stay the same for long, as the scenario and labels do.
    steady: Vec<Arc<dyn PhysicalExpr>>,
    year: Option<Arc<dyn PhysicalExpr>>,
}

/// Neighbouring rows whose years rise by one. With no year among the keys, each row is a path.
#[derive(Debug, Clone, Copy)]
struct Path {
    first_year: i64,
    first_row: usize,
    rows: usize,
}

/// The paths of neighbouring rows, and the bytes of the steady keys that they share.
pub struct Paths(Box<[u8]>, Vec<Path>);

fn paths<T: Copy + Into<i64>>(years: &[T], mut rows: Range<usize>, nulls: Option<&NullBuffer>) -> Vec<Path> {
    let rises = |(a, b): (&T, &T)| ((*a).into() < (*b).into()) & ((*b).into().wrapping_sub((*a).into()) == 1);
    let path = |first_row: usize, rows| Path { first_year: years[first_row].into(), first_row, rows };
    let own = &years[rows.clone()];
    if nulls.is_none() && own.iter().zip(&own[1..]).fold(true, |all, pair| all & rises(pair)) {
        return vec![path(rows.start, rows.len())];
    }
    let is_valid = |row: usize| nulls.is_none_or(|nulls| nulls.is_valid(row));
    let mut paths = Vec::new();
    while let Some(first_row) = rows.find(|row| is_valid(*row)) {
        let ends = |row: &usize| !rises((&years[*row - 1], &years[*row])) || !is_valid(*row);
        rows.start = rows.clone().find(ends).unwrap_or(rows.end);
        paths.push(path(first_row, rows.start - first_row));
    }
    paths
}

impl Keys {
    /// Those of each side of a join. `year` is the position of that key. None unless all can be compared by their bytes.
    pub fn of(on: JoinOnRef, year: Option<usize>, left: &Schema) -> Option<[Self; 2]> {
        let mut sides = <[Self; 2]>::default();
        for (at, (ours, theirs)) in on.iter().enumerate() {
            let data_type = ours.data_type(left).ok()?;
            let is_year = Some(at) == year && matches!(data_type, DataType::Int32 | DataType::Int64);
            if !data_type.is_integer() && !data_type.is_string() && data_type != DataType::Boolean {
                return None;
            }
            for (keys, key) in sides.iter_mut().zip([ours, theirs].map(Arc::clone)) {
                if is_year { keys.year = Some(key) } else { keys.steady.push(key) }
            }
        }
        Some(sides)
    }

    /// A row with a null key is in no path.
    pub fn stretches(&self, batch: &RecordBatch) -> Result<Vec<Paths>> {
        let (steady, years) = (evaluate(&self.steady, batch)?, evaluate(self.year.as_slice(), batch)?.pop());
        let mut ranges = stretches(&steady, batch.num_rows())?;
        ranges.retain(|rows| steady.iter().all(|key| key.is_valid(rows.start)));
        let firsts =
            take_arrays(&steady, &UInt32Array::from_iter_values(ranges.iter().map(|rows| rows.start as u32)), None)?;
        let converter = RowConverter::new(steady.iter().map(|key| SortField::new(key.data_type().clone())).collect())?;
        let keys = (!steady.is_empty()).then(|| converter.convert_columns(&firsts)).transpose()?;
        let of_stretch = |(at, rows): (usize, Range<usize>)| {
            let paths = match &years {
                None => rows.map(|first_row| Path { first_year: 0, first_row, rows: 1 }).collect(),
                Some(years) => match years.as_primitive_opt::<Int32Type>() {
                    Some(narrow) => paths(narrow.values(), rows, years.nulls()),
                    None => paths(years.as_primitive::<Int64Type>().values(), rows, years.nulls()),
                },
            };
            Paths(keys.as_ref().map(|keys| keys.row(at).data().into()).unwrap_or_default(), paths)
        };
        Ok(ranges.into_iter().enumerate().map(of_stretch).collect())
    }
}

impl std::fmt::Display for Keys {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.steady.iter().chain(&self.year).format(", ").fmt(f)
    }
}

/// Rows that match one to one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Overlap {
    held_batch: usize,
    held_row: usize,
    streamed_row: usize,
    pub rows: usize,
}

impl Overlap {
    /// Each held row, with its streamed row.
    pub fn pairs(self) -> impl Iterator<Item = (u32, u32)> {
        (0..self.rows).map(move |row| ((self.held_row + row) as u32, (self.streamed_row + row) as u32))
    }
}

/// The side that waits in memory.
#[derive(Debug, Default)]
pub struct Held {
    batches: Vec<RecordBatch>,
    /// The paths with each value of the steady keys, and their batches.
    paths: HashMap<Box<[u8]>, Vec<(usize, Path)>>,
}

impl Held {
    /// Gives about how many more bytes it now holds, beside the batch.
    pub fn add(&mut self, batch: RecordBatch, keys: &Keys) -> Result<usize> {
        let mut bytes = 0;
        for Paths(key, paths) in keys.stretches(&batch)? {
            let key_bytes = key.len() + 4 * size_of::<Paths>();
            let known = self.paths.entry(key).or_default();
            bytes += 2 * paths.len() * size_of::<(usize, Path)>() + if known.is_empty() { key_bytes } else { 0 };
            known.extend(paths.into_iter().map(|path| (self.batches.len(), path)));
        }
        self.batches.push(batch);
        Ok(bytes)
    }

    pub fn overlaps(&self, Paths(key, streamed): &Paths) -> Vec<Overlap> {
        let overlap = |(streamed, &(held_batch, held)): (&Path, &(usize, Path))| {
            let first = held.first_year.max(streamed.first_year);
            let last = [held, *streamed].map(|path| path.first_year + (path.rows - 1) as i64);
            let last = last[0].min(last[1]);
            (first <= last).then(|| Overlap {
                held_batch,
                held_row: held.first_row + (first - held.first_year) as usize,
                streamed_row: streamed.first_row + (first - streamed.first_year) as usize,
                rows: (last - first) as usize + 1,
            })
        };
        streamed
            .iter()
            .cartesian_product(self.paths.get(key).map_or(&[][..], |held| held))
            .filter_map(overlap)
            .collect()
    }

    /// The joined rows of at least one overlap. `columns` counts the held side's first, and then the streamed side's.
    pub fn joined(&self, streamed: &RecordBatch, overlaps: &[Overlap], columns: &[usize]) -> Result<Vec<ArrayRef>> {
        let on_left = self.batches[0].num_columns();
        let held = joined_up(overlaps.iter().map(|overlap| (overlap.held_batch, overlap.held_row, overlap.rows)));
        let own = joined_up(overlaps.iter().map(|overlap| (0, overlap.streamed_row, overlap.rows)));
        let column = |index: &usize| match index.checked_sub(on_left) {
            Some(index) => gather(std::slice::from_ref(streamed), index, &own),
            None => gather(&self.batches, *index, &held),
        };
        columns.iter().map(column).collect()
    }
}

/// A batch's number, a first row in it, and so many rows.
type Stretch = (usize, usize, usize);

/// So few stretches are quicker to copy whole than a row at a time.
const FEW_STRETCHES: usize = 64;

/// The same rows, with neighbouring stretches made one.
fn joined_up(stretches: impl Iterator<Item = Stretch>) -> Vec<Stretch> {
    let join =
        |a: Stretch, b: Stretch| if (a.0, a.1 + a.2) == (b.0, b.1) { Ok((a.0, a.1, a.2 + b.2)) } else { Err((a, b)) };
    stretches.coalesce(join).collect()
}

fn gather(batches: &[RecordBatch], column: usize, stretches: &[Stretch]) -> Result<ArrayRef> {
    if stretches.len() <= FEW_STRETCHES {
        let parts = stretches.iter().map(|&(batch, first, rows)| batches[batch].column(column).slice(first, rows));
        return Ok(concat(&parts.collect_vec().iter().map(AsRef::as_ref).collect_vec())?);
    }
    let mut parts = Vec::new();
    let mut picks = Vec::new();
    for of_batch in stretches.chunk_by(|a, b| a.0 == b.0) {
        picks.extend(of_batch.iter().flat_map(|&(_, first, rows)| first..first + rows).map(|row| (parts.len(), row)));
        parts.push(&**batches[of_batch[0].0].column(column));
    }
    Ok(interleave(&parts, &picks)?)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::arrow::array::{AsArray, Int32Array, Int64Array, RecordBatch};
    use datafusion::arrow::datatypes::Int64Type;
    use datafusion::physical_expr::PhysicalExpr;
    use datafusion::physical_expr::expressions::Column;
    use itertools::Itertools;
    use rand::{Rng, SeedableRng};

    use super::{Held, Keys};
    use bydegree_core::arrays::{batch_of, counts};

    type Key = (Option<i64>, Option<i32>);

    /// Paths that overlap, repeat and are broken by nulls.
    fn keys(random: &mut impl Rng) -> Vec<Key> {
        let mut keys = Vec::new();
        for _ in 0..random.random_range(0..30) {
            let scenario = Some(random.random_range(0..3)).filter(|_| random.random_bool(0.9));
            let years = (random.random_range(-2..4)..).take(random.random_range(1..6));
            keys.extend(years.map(|year| (scenario, Some(year).filter(|_| random.random_bool(0.9)))));
        }
        keys
    }

    fn batch(keys: &[Key]) -> RecordBatch {
        let scenarios = Arc::new(keys.iter().map(|key| key.0).collect::<Int64Array>());
        let years = Arc::new(keys.iter().map(|key| key.1).collect::<Int32Array>());
        batch_of([("scenario", scenarios as _), ("year", years as _), ("row", counts(0..keys.len()))]).unwrap()
    }

    #[test]
    fn the_pairs_are_those_with_equal_keys_that_are_not_null() {
        let mut random = rand::rngs::StdRng::seed_from_u64(0);
        let column = |at| Arc::new(Column::new("", at)) as Arc<dyn PhysicalExpr>;
        let on = Keys { steady: vec![column(0)], year: Some(column(1)) };
        for _ in 0..300 {
            let [left, right] = [(); 2].map(|()| keys(&mut random));
            let mut held = Held::default();
            for start in (0..left.len()).step_by(4) {
                held.add(batch(&left).slice(start, 4.min(left.len() - start)), &on).unwrap();
            }
            let streamed = batch(&right);
            let overlaps = on.stretches(&streamed).unwrap().iter().flat_map(|paths| held.overlaps(paths)).collect_vec();
            let mut found = Vec::new();
            if !overlaps.is_empty() {
                let columns = held.joined(&streamed, &overlaps, &[2, 5]).unwrap();
                let rows = |index: usize| columns[index].as_primitive::<Int64Type>().values().iter();
                found.extend(rows(0).zip(rows(1)).map(|(a, b)| (*a as usize, *b as usize)).sorted());
            }
            let matches = |(a, b): &(usize, usize)| left[*a] == right[*b] && matches!(left[*a], (Some(_), Some(_)));
            assert_eq!(found, (0..left.len()).cartesian_product(0..right.len()).filter(matches).collect_vec());
        }
    }
}
