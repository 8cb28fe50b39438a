//! A join to a small table whose rows are known, as a function of the join's keys.
//!
//! With a table `categories` that has one row for each sector,
//!
//! ```text
//! SELECT category, annual_impacts FROM damages JOIN categories USING (sector)
//! ```
//!
//! is the same as
//!
//! ```text
//! SELECT lookup_category(sector), annual_impacts FROM damages WHERE is_listed(sector)
//! ```
//!
//! which every rule about filters and columns already understands.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, Int64Array, UInt32Array};
use datafusion::arrow::compute::{cast, take};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Float64Type, Int64Type};
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::{
    ColumnarValue, Expr, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility, lit,
};
use foldhash::HashMap;
use itertools::Itertools;

use super::numbering::Alike;

/// So few values are written as an `IN` list, from which DataFusion can tell which row groups to leave unread.
const LISTED_VALUES: usize = 20;

/// The rows of a table, by some keys.
#[derive(Debug)]
pub struct Index {
    pub keys: Vec<ArrayRef>,
    /// Whether a null equals a null.
    pub nulls_match: bool,
    row_count: usize,
    converter: RowConverter,
    /// The first row with each key.
    rows: HashMap<Box<[u8]>, u32>,
    dense: Option<Dense>,
    /// Whether no key is in two rows.
    pub is_unique: bool,
}

/// The rows by a key that is a whole number with few gaps, as years and most ids are. It needs no hashing.
#[derive(Debug)]
struct Dense {
    least: i64,
    rows: Vec<Option<u32>>,
}

/// The values of one key, if they are whole numbers and none is null.
fn whole_numbers(keys: &[ArrayRef]) -> Option<Int64Array> {
    let [key] = keys else { return None };
    let suits = key.data_type().is_signed_integer() && key.null_count() == 0;
    Some(cast(suits.then_some(key)?, &DataType::Int64).ok()?.as_primitive::<Int64Type>().clone())
}

impl Dense {
    fn new(keys: &[i64]) -> Option<Self> {
        let (&least, &most) = keys.iter().minmax().into_option()?;
        let span = usize::try_from(most.abs_diff(least)).ok().filter(|span| *span < 4 * keys.len())?;
        let mut rows = vec![None; span + 1];
        keys.iter().enumerate().rev().for_each(|(row, key)| rows[key.abs_diff(least) as usize] = Some(row as u32));
        Some(Self { least, rows })
    }

    fn find(&self, keys: &[i64]) -> UInt32Array {
        let row = |key: &i64| *self.rows.get(usize::try_from(key.checked_sub(self.least)?).ok()?)?;
        let mut has_all = true;
        let found = keys.iter().map(row).inspect(|row| has_all &= row.is_some());
        let rows = found.map(Option::unwrap_or_default).collect_vec();
        if has_all { rows.into() } else { keys.iter().map(row).collect() }
    }
}

/// Whether a value equals one of these just if it has the same bytes. Zero and NaN can each be written in several ways.
fn is_told_by_bytes(keys: &ArrayRef) -> Result<bool> {
    let data_type = match keys.data_type() {
        DataType::Dictionary(_, values) => values,
        other => other,
    };
    if !data_type.is_floating() {
        return Ok(!data_type.is_nested());
    }
    let numbers = cast(keys, &DataType::Float64)?;
    Ok(numbers.as_primitive::<Float64Type>().iter().flatten().all(|number| number != 0.0 && !number.is_nan()))
}

impl Index {
    /// None if only a join can compare such keys. With no keys, every row matches.
    pub fn new(keys: Vec<ArrayRef>, row_count: usize, nulls_match: bool) -> Result<Option<Arc<Self>>> {
        let fields = keys.iter().map(|key| SortField::new(key.data_type().clone())).collect_vec();
        if !RowConverter::supports_fields(&fields) || !keys.iter().map(is_told_by_bytes).fold_ok(true, |a, b| a && b)? {
            return Ok(None);
        }
        let converter = RowConverter::new(fields)?;
        let mut rows = HashMap::default();
        let mut is_unique = !keys.is_empty() || row_count <= 1;
        if !keys.is_empty() {
            let nulls = keys.iter().filter_map(|key| key.logical_nulls()).filter(|_| !nulls_match).collect_vec();
            let converted = converter.convert_columns(&keys)?;
            for row in (0..row_count).filter(|row| nulls.iter().all(|nulls| nulls.is_valid(*row))) {
                is_unique &= *rows.entry(converted.row(row).data().into()).or_insert(row as u32) == row as u32;
            }
        }
        let dense = whole_numbers(&keys).and_then(|keys| Dense::new(keys.values()));
        Ok(Some(Arc::new(Self { keys, nulls_match, row_count, converter, rows, dense, is_unique })))
    }

    /// For each row of some keys, the first row of the table that has them.
    fn find(&self, keys: &[ArrayRef]) -> Result<UInt32Array> {
        if let Some(dense) = &self.dense
            && let Some(keys) = whole_numbers(keys)
        {
            return Ok(dense.find(keys.values()));
        }
        let alike = Alike::of(keys)?;
        let converted = self.converter.convert_columns(alike.as_ref().map_or(keys, |alike| &alike.keys))?;
        let found = converted.iter().map(|row| self.rows.get(row.data()).copied()).collect_vec();
        Ok(match alike {
            Some(Alike { kinds, .. }) if found.contains(&None) => kinds.iter().map(|kind| found[*kind]).collect(),
            Some(Alike { kinds, .. }) => kinds.iter().map(|kind| found[*kind].unwrap_or_default()).collect_vec().into(),
            None => found.into(),
        })
    }

    /// True where some row has these keys. Elsewhere it is false or null.
    pub fn contains(self: &Arc<Self>, keys: &[Expr]) -> Result<Expr> {
        let is_simple = |key: &ArrayRef| {
            (key.data_type().is_integer() || *key.data_type() == DataType::Utf8View)
                && (!self.nulls_match || key.null_count() == 0)
        };
        Ok(match (&self.keys[..], keys) {
            (_, []) => lit(self.row_count > 0),
            _ if self.rows.is_empty() => lit(false),
            ([values], [key]) if self.rows.len() <= LISTED_VALUES && is_simple(values) => {
                let value = |row: &u32| ScalarValue::try_from_array(values, *row as usize).map(lit);
                key.clone().in_list(self.rows.values().sorted().map(value).try_collect()?, false)
            }
            _ => Lookup::function(self, None).call(keys.to_vec()),
        })
    }

    /// The value of a column in the row with these keys. With no such row it is null, or if `field` cannot be null, the
    /// value in the first row. Such a field needs a table with rows.
    pub fn value(self: &Arc<Self>, field: Field, values: &ArrayRef, keys: &[Expr]) -> Result<Expr> {
        Ok(match keys {
            _ if self.row_count == 0 => lit(ScalarValue::try_from(field.data_type())?),
            [] => lit(ScalarValue::try_from_array(values, 0)?),
            _ => Lookup::function(self, Some((Arc::new(field), Arc::clone(values)))).call(keys.to_vec()),
        })
    }
}

/// The function that gives a column of an indexed table, or with no column says whether the table has a row.
#[derive(Debug)]
pub struct Lookup {
    pub index: Arc<Index>,
    pub column: Option<(FieldRef, ArrayRef)>,
    name: String,
    signature: Signature,
}

impl Lookup {
    pub fn function(index: &Arc<Index>, column: Option<(FieldRef, ArrayRef)>) -> ScalarUDF {
        let types = index.keys.iter().map(|key| key.data_type().clone()).collect();
        ScalarUDF::from(Self {
            index: Arc::clone(index),
            name: column.as_ref().map_or("is_listed".into(), |(field, _)| format!("lookup_{}", field.name())),
            column,
            signature: Signature::exact(types, Volatility::Immutable),
        })
    }

    pub fn of(function: &ScalarUDF) -> Option<&Self> {
        function.inner().downcast_ref()
    }
}

impl PartialEq for Lookup {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.index, &other.index) && self.column == other.column
    }
}

impl Eq for Lookup {}

impl Hash for Lookup {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Arc::as_ptr(&self.index), &self.name).hash(state);
    }
}

impl ScalarUDFImpl for Lookup {
    fn name(&self) -> &str {
        &self.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(self.column.as_ref().map_or(DataType::Boolean, |(field, _)| field.data_type().clone()))
    }

    fn return_field_from_args(&self, _: ReturnFieldArgs) -> Result<FieldRef> {
        let flag = || Arc::new(Field::new(&self.name, DataType::Boolean, false));
        Ok(self.column.as_ref().map_or_else(flag, |(field, _)| Arc::clone(field)))
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let keys: Vec<_> = call.args.into_iter().map(|key| key.into_array(call.number_rows)).try_collect()?;
        let rows = self.index.find(&keys)?;
        Ok(ColumnarValue::Array(match &self.column {
            None => Arc::new(BooleanArray::from((0..rows.len()).map(|row| rows.is_valid(row)).collect_vec())),
            Some((field, values)) if field.is_nullable() || rows.null_count() == 0 => take(values, &rows, None)?,
            Some((_, values)) => {
                take(values, &UInt32Array::from_iter_values(rows.iter().map(Option::unwrap_or_default)), None)?
            }
        }))
    }
}

#[cfg(test)]
mod tests {
    use datafusion::arrow::datatypes::{DataType, Field};
    use datafusion::logical_expr::ident;

    use super::Index;
    use crate::labels::evaluate;
    use bydegree_core::arrays::{batch_of, numbers, optional_texts, years};

    #[test]
    fn a_null_key_matches_only_if_asked_to() {
        let asked = batch_of([("name", optional_texts([Some("b"), Some("b"), None, Some("z")]))]).unwrap();
        for (nulls_match, of_null) in [(false, None), (true, Some(3.0))] {
            let index =
                Index::new(vec![optional_texts([Some("a"), Some("b"), None])], 3, nulls_match).unwrap().unwrap();
            let field = Field::new("w", DataType::Float64, true);
            let value = index.value(field, &numbers([1.0, 2.0, 3.0]), &[ident("name")]).unwrap();
            assert_eq!(&evaluate(&value, &asked).unwrap(), &numbers([Some(2.0), Some(2.0), of_null, None]));
        }
    }

    #[test]
    fn repeated_nulls_are_no_repeated_key_unless_they_match() {
        let is_unique = |keys: [Option<&str>; 2], nulls_match| {
            Index::new(vec![optional_texts(keys)], 2, nulls_match).unwrap().unwrap().is_unique
        };
        assert!(is_unique([None, None], false) && !is_unique([None, None], true) && !is_unique([Some("a"); 2], false));
    }

    #[test]
    fn whole_numbers_find_their_first_row_however_far_apart_they_are() {
        for last in [2014, i32::MAX] {
            let index = Index::new(vec![years([2012, 2010, 2012, last])], 4, false).unwrap().unwrap();
            assert_eq!(index.dense.is_some(), last == 2014);
            let found = index.find(&[years([i32::MIN, 2010, 2011, 2012, last, 2015])]).unwrap();
            assert_eq!(found.iter().collect::<Vec<_>>(), [None, Some(1), None, Some(0), Some(3), None]);
        }
    }

    #[test]
    fn a_key_of_zero_is_left_to_a_join() {
        assert!(Index::new(vec![numbers([2050.0])], 1, false).unwrap().is_some());
        assert!(Index::new(vec![numbers([-0.0])], 1, false).unwrap().is_none());
    }
}
