//! Finds the paths in a batch, and where two sides' paths overlap.

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::compute::{concat, interleave};
use datafusion::arrow::datatypes::Int32Type;
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use foldhash::HashMap;
use itertools::Itertools;

use bydegree_core::stretches::stretches;

/// The positions of a side's two key columns.
#[derive(Debug, Clone, Copy)]
pub struct Keys {
    pub scenario: usize,
    pub year: usize,
}

/// Neighbouring rows of one scenario, whose years rise by one.
#[derive(Debug, Clone, Copy)]
pub struct Path {
    first_year: i64,
    first_row: usize,
    rows: usize,
}

impl Keys {
    /// Each path and its scenario. A row with a null key is in none.
    pub fn paths(self, batch: &RecordBatch) -> Result<Vec<(ScalarValue, Path)>> {
        let scenarios = batch.column(self.scenario);
        let years = batch.column(self.year).as_primitive::<Int32Type>();
        let year = |row: usize| i64::from(years.values()[row]);
        let mut paths = Vec::new();
        for mut rows in stretches([scenarios], batch.num_rows())? {
            let scenario = ScalarValue::try_from_array(scenarios, rows.start)?;
            while let Some(first_row) = rows.find(|row| years.is_valid(*row)).filter(|_| !scenario.is_null()) {
                let ends = |row: &usize| year(*row) != year(*row - 1) + 1 || years.is_null(*row);
                rows.start = rows.clone().find(ends).unwrap_or(rows.end);
                let path = Path { first_year: year(first_row), first_row, rows: rows.start - first_row };
                paths.push((scenario.clone(), path));
            }
        }
        Ok(paths)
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

/// The side that waits in memory.
#[derive(Debug, Default)]
pub struct Held {
    batches: Vec<RecordBatch>,
    /// Each scenario's paths, and their batches.
    paths: HashMap<ScalarValue, Vec<(usize, Path)>>,
}

impl Held {
    /// Gives about how many more bytes it now holds.
    pub fn add(&mut self, batch: RecordBatch, keys: Keys) -> Result<usize> {
        let paths = keys.paths(&batch)?;
        let scenarios = self.paths.len();
        let mut bytes = bydegree_core::arrays::bytes_in(&batch)? + 2 * paths.len() * size_of::<(usize, Path)>();
        for (scenario, path) in paths {
            self.paths.entry(scenario).or_default().push((self.batches.len(), path));
        }
        bytes += (self.paths.len() - scenarios) * 4 * size_of::<ScalarValue>();
        self.batches.push(batch);
        Ok(bytes)
    }

    pub fn overlaps(&self, scenario: &ScalarValue, streamed: Path) -> Vec<Overlap> {
        let overlap = |&(held_batch, held): &(usize, Path)| {
            let first = held.first_year.max(streamed.first_year);
            let end = (held.first_year + held.rows as i64).min(streamed.first_year + streamed.rows as i64);
            (first < end).then(|| Overlap {
                held_batch,
                held_row: held.first_row + (first - held.first_year) as usize,
                streamed_row: streamed.first_row + (first - streamed.first_year) as usize,
                rows: (end - first) as usize,
            })
        };
        self.paths.get(scenario).into_iter().flatten().filter_map(overlap).collect()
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
        let on = Keys { scenario: 0, year: 1 };
        for _ in 0..300 {
            let [left, right] = [(); 2].map(|()| keys(&mut random));
            let mut held = Held::default();
            for start in (0..left.len()).step_by(4) {
                held.add(batch(&left).slice(start, 4.min(left.len() - start)), on).unwrap();
            }
            let streamed = batch(&right);
            let paths = on.paths(&streamed).unwrap();
            let overlaps = paths.iter().flat_map(|(scenario, path)| held.overlaps(scenario, *path)).collect_vec();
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
