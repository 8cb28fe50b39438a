//! Arrow columns, batches and small tables, from Rust values and back.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BooleanArray, Float64Array, GenericListArray, Int32Array, Int64Array, OffsetSizeTrait,
    RecordBatch, StringViewArray,
};
use datafusion::arrow::buffer::{BooleanBuffer, NullBuffer, ScalarBuffer};
use datafusion::arrow::compute::concat_batches;
use datafusion::catalog::{MemTable, TableProvider};
use datafusion::prelude::DataFrame;

use crate::error::Result;

pub fn texts<S: AsRef<str>>(values: impl IntoIterator<Item = S>) -> ArrayRef {
    Arc::new(StringViewArray::from_iter_values(values))
}

pub fn optional_texts<S: AsRef<str>>(values: impl IntoIterator<Item = Option<S>>) -> ArrayRef {
    Arc::new(values.into_iter().collect::<StringViewArray>())
}

pub fn numbers(values: impl IntoIterator<Item = impl Into<Option<f64>>>) -> ArrayRef {
    Arc::new(values.into_iter().map(Into::into).collect::<Float64Array>())
}

pub fn years(values: impl IntoIterator<Item = i32>) -> ArrayRef {
    Arc::new(Int32Array::from_iter_values(values))
}

pub fn counts(values: impl IntoIterator<Item = usize>) -> ArrayRef {
    Arc::new(Int64Array::from_iter_values(values.into_iter().map(|count| count as i64)))
}

pub fn flags(values: impl IntoIterator<Item = bool>) -> ArrayRef {
    Arc::new(values.into_iter().map(Some).collect::<BooleanArray>())
}

pub fn in_memory(batch: RecordBatch) -> Result<Arc<dyn TableProvider>> {
    Ok(Arc::new(MemTable::try_new(batch.schema(), vec![vec![batch]])?))
}

/// A small result as one batch.
pub async fn collect(frame: DataFrame) -> Result<RecordBatch> {
    let schema = Arc::clone(frame.schema().inner());
    let batches = frame.collect().await?;
    Ok(concat_batches(&batches.first().map_or(schema, RecordBatch::schema), &batches)?)
}

/// A batch in which any column may hold nulls.
pub fn batch_of<'a>(columns: impl IntoIterator<Item = (&'a str, ArrayRef)>) -> Result<RecordBatch> {
    Ok(RecordBatch::try_from_iter_with_nullable(columns.into_iter().map(|(name, column)| (name, column, true)))?)
}

/// Numbers, with null for NaN.
pub fn with_nulls(values: ScalarBuffer<f64>) -> ArrayRef {
    let has_nan = values.iter().fold(false, |found, value| found | value.is_nan());
    let nulls =
        has_nan.then(|| NullBuffer::new(BooleanBuffer::collect_bool(values.len(), |row| !values[row].is_nan())));
    Arc::new(Float64Array::new(values, nulls))
}

/// The bytes of a batch's own rows, however large the arrays that it is a slice of.
pub fn bytes_in(batch: &RecordBatch) -> Result<usize> {
    let bytes = |column: &ArrayRef| {
        let items = match (column.as_list_opt::<i32>(), column.as_list_opt::<i64>()) {
            (Some(lists), _) => items_of(lists),
            (_, Some(lists)) => items_of(lists),
            _ => Arc::clone(column),
        };
        Ok(items.to_data().get_slice_memory_size()?)
    };
    batch.columns().iter().map(bytes).sum()
}

fn items_of<O: OffsetSizeTrait>(lists: &GenericListArray<O>) -> ArrayRef {
    let offsets = lists.value_offsets();
    lists.values().slice(offsets[0].as_usize(), (offsets[offsets.len() - 1] - offsets[0]).as_usize())
}
