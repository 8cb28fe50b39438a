//! Finds the stretches of rows in which some columns stay the same, as a scenario's id and place do for many years.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, GenericStringArray, Int64Array, OffsetSizeTrait, StringViewArray, UInt32Array, make_array,
};
use datafusion::arrow::compute::{partition, take};
use datafusion::arrow::datatypes::{DataType, Int8Type, Int16Type, Int32Type, Int64Type};
use itertools::Itertools;

use crate::error::Result;
use crate::vectors::find_changes;

/// The stretches of rows in which some columns stay the same.
pub fn stretches<'a>(columns: impl IntoIterator<Item = &'a ArrayRef>, rows: usize) -> Result<Vec<Range<usize>>> {
    let mut starts = vec![0, rows];
    for column in columns {
        let keys = column.as_any_dictionary_opt().map(|coded| make_array(coded.keys().to_data()));
        let column = keys.as_ref().unwrap_or(column);
        match (column.data_type(), column.null_count()) {
            (DataType::Int8, 0) => find_changes(column.as_primitive::<Int8Type>().values(), &mut starts),
            (DataType::Int16, 0) => find_changes(column.as_primitive::<Int16Type>().values(), &mut starts),
            (DataType::Int32, 0) => find_changes(column.as_primitive::<Int32Type>().values(), &mut starts),
            (DataType::Int64, 0) => find_changes(column.as_primitive::<Int64Type>().values(), &mut starts),
            (DataType::Utf8, 0) => find_changes_of_text(column.as_string::<i32>(), &mut starts),
            (DataType::LargeUtf8, 0) => find_changes_of_text(column.as_string::<i64>(), &mut starts),
            (DataType::Utf8View, 0) => find_changes_of_views(column.as_string_view(), &mut starts),
            _ => starts.extend(partition(std::slice::from_ref(column))?.ranges().iter().map(|rows| rows.start)),
        }
    }
    starts.sort_unstable();
    starts.dedup();
    Ok(starts.array_windows().map(|[start, end]| *start..*end).collect())
}

/// Each of some values, as often as its length says.
pub fn in_stretches(values: &ArrayRef, lengths: &[usize]) -> Result<ArrayRef> {
    fn repeated<T: Copy>(values: impl IntoIterator<Item = T>, lengths: &[usize]) -> Vec<T> {
        let mut all = Vec::with_capacity(lengths.iter().sum());
        values.into_iter().zip(lengths).for_each(|(value, length)| all.resize(all.len() + length, value));
        all
    }
    Ok(match (values.data_type(), values.null_count()) {
        (DataType::Int64, 0) => {
            Arc::new(Int64Array::from(repeated(values.as_primitive::<Int64Type>().values().iter().copied(), lengths)))
        }
        (DataType::Utf8View, 0) => {
            let texts = values.as_string_view();
            let views = repeated(texts.views().iter().copied(), lengths).into();
            // SAFETY: each view is one of an array with these very buffers.
            Arc::new(unsafe { StringViewArray::new_unchecked(views, texts.data_buffers().to_vec(), None) })
        }
        _ => take(values, &UInt32Array::from(repeated(0.., lengths)), None)?,
    })
}

/// Cells of one length lie end to end. They are all the same if their bytes equal themselves moved along by one cell, which
/// takes one comparison. Where they are not, each half is tried.
fn find_changes_of_text<O: OffsetSizeTrait>(texts: &GenericStringArray<O>, starts: &mut Vec<usize>) {
    let offsets = texts.value_offsets();
    let bytes = |from: usize, to: usize| &texts.value_data()[offsets[from].as_usize()..offsets[to].as_usize()];
    let lengths = offsets.iter().zip(&offsets[1..]).map(|(start, end)| *end - *start).collect_vec();
    let mut edges = vec![0];
    find_changes(&lengths, &mut edges);
    starts.extend(&edges);
    edges.push(texts.len());
    let mut unsettled = edges.array_windows().map(|[start, end]| *start..*end).collect_vec();
    while let Some(Range { start, end }) = unsettled.pop() {
        if end - start < 2 || bytes(start, end - 1) == bytes(start + 1, end) {
            continue;
        }
        let middle = start.midpoint(end);
        // The halves share a cell, so that no pair of neighbours is left out.
        if end - start == 2 { starts.push(start + 1) } else { unsettled.extend([start..middle + 1, middle..end]) }
    }
}

/// Views that are the same have the same text. Those that differ may too.
fn find_changes_of_views(texts: &StringViewArray, starts: &mut Vec<usize>) {
    let mut changes = Vec::new();
    find_changes(texts.views(), &mut changes);
    starts.extend(changes.into_iter().filter(|row| texts.value(*row) != texts.value(row - 1)));
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::arrow::array::{ArrayRef, StringArray};
    use datafusion::arrow::compute::{cast, partition};
    use datafusion::arrow::datatypes::DataType;
    use rand::{Rng, SeedableRng};

    use super::stretches;

    #[test]
    fn text_of_any_layout_is_cut_where_arrow_cuts_it() {
        let words = ["", "a", "b", "ab", "ba", "aa", "Northern Plains", "Southern Plains"];
        let coded = DataType::Dictionary(DataType::Int8.into(), DataType::Utf8.into());
        let mut random = rand::rngs::StdRng::seed_from_u64(0);
        for runs in 1..60 {
            let run = |_| vec![words[random.random_range(0..words.len())]; 1 << random.random_range(0..6)];
            let texts: ArrayRef = Arc::new(StringArray::from_iter_values((0..runs).flat_map(run).collect::<Vec<_>>()));
            for layout in [DataType::Utf8, DataType::LargeUtf8, DataType::Utf8View, coded.clone()] {
                let column = cast(&texts, &layout).unwrap().slice(1, texts.len() - 1);
                let expected = partition(&[texts.slice(1, texts.len() - 1)]).unwrap().ranges();
                assert_eq!(stretches([&column], column.len()).unwrap(), expected, "{layout}");
            }
        }
    }
}
