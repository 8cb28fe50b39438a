//! Numbers the distinct values of a list, or of some key columns.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, UInt32Array};
use datafusion::arrow::compute::{cast, max, min, take_arrays};
use datafusion::arrow::datatypes::{DataType, Field, Int32Type, Schema};
use datafusion::error::Result;
use datafusion::logical_expr::EmitTo;
use datafusion::physical_plan::aggregates::group_values::{GroupValues, new_group_values};
use datafusion::physical_plan::aggregates::order::GroupOrdering;
use itertools::Itertools;

use bydegree_core::stretches::stretches;

/// So many of a batch's first rows show how its keys change.
const TRIED_ROWS: usize = 64;

/// The position of an item in a list, to which it is added if new.
pub fn intern<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|other| *other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// Numbers the distinct rows of some key columns.
pub fn grouper(keys: &[ArrayRef]) -> Result<Box<dyn GroupValues>> {
    let fields =
        keys.iter().enumerate().map(|(index, key)| Field::new(index.to_string(), key.data_type().clone(), true));
    new_group_values(Arc::new(Schema::new(fields.collect_vec())), &GroupOrdering::None)
}

/// The rows of a batch in kinds, within each of which the keys are the same.
pub struct Alike {
    /// The keys of each kind.
    pub keys: Vec<ArrayRef>,
    pub kinds: Vec<usize>,
}

impl Alike {
    /// Rows from a scan or a fold have one key that steps through a few whole numbers, as the year does, and others that stay
    /// the same for long. So only the first row of each stretch is hashed. None if the keys are not like that.
    pub fn of(keys: &[ArrayRef]) -> Result<Option<Self>> {
        let rows = keys.first().map_or(0, |key| key.len());
        let tried = rows.min(TRIED_ROWS);
        if rows == 0 || keys.iter().any(|key| key.data_type().is_nested()) {
            return Ok(None);
        }
        let changes = |key: &ArrayRef| stretches([&key.slice(0, tried)], tried).map(|all| all.len());
        let changes: Vec<_> = keys.iter().map(changes).try_collect()?;
        let can_step = |at: &usize| changes[*at] > 1 && keys[*at].data_type().is_signed_integer();
        let stepping = (0..keys.len()).filter(can_step).max_by_key(|at| changes[*at]);
        let steady = (0..keys.len()).filter(|at| Some(*at) != stepping).collect_vec();
        if steady.iter().any(|at| changes[*at] > TRIED_ROWS / 4) {
            return Ok(None);
        }
        // A number that does not fit becomes null.
        let steps = stepping.map(|at| cast(&keys[at], &DataType::Int32)).transpose()?;
        let steps = steps.as_ref().map(|steps| steps.as_primitive::<Int32Type>());
        let [least, most] = [min, max].map(|end| steps.and_then(end).unwrap_or_default());
        let steady = steady.into_iter().map(|at| Arc::clone(&keys[at])).collect_vec();
        let ranges = stretches(&steady, rows)?;
        let mut owners = vec![0; ranges.len()];
        if !steady.is_empty() {
            let firsts = UInt32Array::from_iter_values(ranges.iter().map(|rows| rows.start as u32));
            grouper(&steady)?.intern(&take_arrays(&steady, &firsts, None)?, &mut owners)?;
        }
        let span = most.abs_diff(least) as usize + 1;
        let slots = span.saturating_mul(owners.iter().max().map_or(0, |last| last + 1));
        if slots > 16 * rows || steps.is_some_and(|steps| steps.null_count() > 0) {
            return Ok(None);
        }
        let (mut table, mut firsts, mut kinds) = (vec![u32::MAX; slots], Vec::new(), Vec::with_capacity(rows));
        for (owner, range) in owners.into_iter().zip(ranges) {
            let table = &mut table[owner * span..][..span];
            let mut kind = |row: usize, step: i32| {
                let kind = &mut table[step.abs_diff(least) as usize];
                if *kind == u32::MAX {
                    *kind = firsts.len() as u32;
                    firsts.push(row as u32);
                }
                *kind as usize
            };
            match steps {
                Some(steps) => {
                    kinds.extend(range.clone().zip(&steps.values()[range]).map(|(row, step)| kind(row, *step)))
                }
                None => kinds.resize(range.end, kind(range.start, 0)),
            }
        }
        Ok(Some(Self { keys: take_arrays(keys, &UInt32Array::from(firsts), None)?, kinds }))
    }
}

/// Numbers the distinct rows of some key columns, over any number of batches.
#[derive(Default)]
pub struct Numbering {
    known: Option<Box<dyn GroupValues>>,
    is_of_one_batch: bool,
    /// The keys of that batch, if they were told apart without a hash table.
    only: Option<Vec<ArrayRef>>,
}

impl Numbering {
    /// One that is asked only once.
    pub fn of_one_batch() -> Self {
        Self { is_of_one_batch: true, ..Self::default() }
    }

    /// Each row's number.
    pub fn number(&mut self, keys: &[ArrayRef]) -> Result<Vec<usize>> {
        let alike = match Alike::of(keys)? {
            Some(alike) if self.is_of_one_batch => {
                self.only = Some(alike.keys);
                return Ok(alike.kinds);
            }
            alike => alike,
        };
        let known = self.known.take().map_or_else(|| grouper(keys), Ok)?;
        let (known, mut numbers) = (self.known.insert(known), Vec::new());
        let Some(Alike { keys, mut kinds }) = alike else { return known.intern(keys, &mut numbers).map(|()| numbers) };
        known.intern(&keys, &mut numbers)?;
        kinds.iter_mut().for_each(|kind| *kind = numbers[*kind]);
        Ok(kinds)
    }

    pub fn count(&self) -> usize {
        let only = self.only.as_ref().map(|keys| keys[0].len());
        only.or(self.known.as_ref().map(|known| known.len())).unwrap_or(0)
    }

    pub fn bytes(&self) -> usize {
        self.known.as_ref().map_or(0, |known| known.size())
    }

    /// The keys that each number stands for.
    pub fn keys(self) -> Result<Vec<ArrayRef>> {
        self.known.map_or(Ok(self.only.unwrap_or_default()), |mut known| known.emit(EmitTo::All))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::arrow::array::{ArrayRef, Int64Array, UInt64Array};
    use datafusion::arrow::compute::take_arrays;
    use itertools::Itertools;
    use rand::{Rng, SeedableRng};

    use super::{Alike, Numbering};
    use bydegree_core::arrays::optional_texts;

    #[test]
    fn a_number_stands_for_just_the_rows_with_its_keys() {
        let mut random = rand::rngs::StdRng::seed_from_u64(0);
        let mut quick = 0;
        for _ in 0..300 {
            let odd = [Some(3), Some(-2), Some(3), Some(i64::MAX), None][random.random_range(0..5)];
            let mut rows = Vec::new();
            for _ in 0..random.random_range(1..30) {
                let label = [Some("a"), Some("the Northern Plains"), None][random.random_range(0..3)];
                let steps = (0..random.random_range(1..20)).map(|step| if step == 17 { odd } else { Some(step) });
                rows.extend(steps.map(|step| (label, step)));
            }
            let steps: ArrayRef = Arc::new(rows.iter().map(|row| row.1).collect::<Int64Array>());
            let keys = [optional_texts(rows.iter().map(|row| row.0)), steps];
            quick += usize::from(Alike::of(&keys).unwrap().is_some());
            let mut numbering = Numbering::default();
            let mut once = Numbering::of_one_batch();
            let own =
                UInt64Array::from_iter_values(once.number(&keys).unwrap().into_iter().map(|number| number as u64));
            assert_eq!(once.count(), rows.iter().unique().count());
            assert_eq!(take_arrays(&once.keys().unwrap(), &own, None).unwrap(), keys);
            let cut = rows.len() / 2;
            let halves =
                [(0, cut), (cut, rows.len() - cut)].map(|(at, rows)| keys.clone().map(|key| key.slice(at, rows)));
            let numbers = halves.iter().flat_map(|keys| numbering.number(keys).unwrap()).map(|number| number as u64);
            let numbers = UInt64Array::from_iter_values(numbers.collect_vec());
            assert_eq!(numbering.count(), rows.iter().unique().count());
            assert_eq!(take_arrays(&numbering.keys().unwrap(), &numbers, None).unwrap(), keys);
        }
        assert!((100..280).contains(&quick), "{quick}");
    }
}
