//! Finds the paths in a batch, and where two sides' paths overlap.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, UInt32Array};
use datafusion::arrow::compute::{interleave, partition, take};
use datafusion::arrow::datatypes::Int32Type;
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use foldhash::HashMap;
use itertools::Itertools;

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
        for mut rows in partition(std::slice::from_ref(scenarios))?.ranges() {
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
        let mut bytes = crate::arrays::bytes_in(&batch)? + 2 * paths.len() * size_of::<(usize, Path)>();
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
        let mut used = Vec::new();
        let mut held_rows = Vec::with_capacity(streamed.num_rows());
        let mut streamed_rows = Vec::with_capacity(streamed.num_rows());
        for overlap in overlaps {
            if used.last() != Some(&overlap.held_batch) {
                used.push(overlap.held_batch);
            }
            held_rows.extend((overlap.held_row..overlap.held_row + overlap.rows).map(|row| (used.len() - 1, row)));
            streamed_rows.extend((overlap.streamed_row..overlap.streamed_row + overlap.rows).map(|row| row as u32));
        }
        let is_whole = streamed_rows.iter().copied().eq(0..streamed.num_rows() as u32);
        let streamed_rows = UInt32Array::from(streamed_rows);
        let column = |index: &usize| {
            Ok(match index.checked_sub(self.batches[0].num_columns()) {
                Some(own) if is_whole => Arc::clone(streamed.column(own)),
                Some(own) => take(streamed.column(own), &streamed_rows, None)?,
                None => {
                    let parts = used.iter().map(|batch| &**self.batches[*batch].column(*index)).collect_vec();
                    interleave(&parts, &held_rows)?
                }
            })
        };
        columns.iter().map(column).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::arrow::array::{AsArray, Int32Array, Int64Array, RecordBatch};
    use datafusion::arrow::datatypes::Int64Type;
    use itertools::Itertools;
    use rand::{Rng, SeedableRng};

    use super::{Held, Keys};
    use crate::arrays::{batch_of, counts};

    type Key = (Option<i64>, Option<i32>);

    /// Paths that overlap, repeat and are broken by nulls.
    fn keys(random: &mut impl Rng) -> Vec<Key> {
        let mut keys = Vec::new();
        for _ in 0..random.random_range(0..8) {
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
