//! A large Parquet file as segments that stay where they are, each with the ids that the file states for it.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::DataType;
use itertools::Itertools;

use super::layout::{Field, Layout};
use super::reader::InputReader;
use crate::quantity::Quantity;
use crate::store::segment::{Data, Decoded, Segment};
use bydegree_core::error::{Error, Result};
use bydegree_io::read::parquet::ParquetFile;
use bydegree_io::{Id, limits};

pub struct RowGroups {
    pub segments: Vec<Segment>,
    pub has_text_ids: bool,
}

/// The layout to read a file by as queries need it, if its footer shows that one column is the id and every row is wanted.
pub fn plain_layout(reader: &InputReader, parquet: &ParquetFile, is_alone: bool) -> Option<Layout> {
    let detect = |reader| Layout::of_schema(reader, &parquet.file.name, &parquet.schema(), None).ok();
    let is_constant = |field: &Field| {
        let bounds = stated_bounds(parquet, Some(field));
        is_alone && bounds.iter().all_equal() && bounds[0].as_ref().is_some_and(|(least, most)| least == most)
    };
    let muted = reader.muted();
    let layout = detect(&muted)?;
    let is_plain = layout.year.is_some()
        && layout.scenario.is_some()
        && layout.values[0].scenario.is_none()
        && layout.variable.is_none()
        && layout.country.is_none()
        && (layout.place.is_none() || reader.quantity == Quantity::Pop)
        && reader.quantity != Quantity::O3
        && layout.parts.is_empty()
        && layout.spin_up.is_none()
        && layout.picks.is_empty()
        && layout.keys.iter().all(|key| layout.scenario.as_ref() == Some(key) || is_constant(key));
    let mut layout = detect(Some(reader).filter(|_| is_plain)?)?;
    layout.keys = layout.scenario.iter().cloned().collect();
    Some(layout)
}

impl RowGroups {
    pub fn new(parquet: Arc<ParquetFile>, layout: Arc<Layout>) -> Result<Self> {
        let file = &parquet.file;
        let ids = stated_bounds(&parquet, layout.scenario.as_ref());
        let years = stated_bounds(&parquet, layout.year.as_ref());
        let is_stored_as_text = layout.scenario.as_ref().is_some_and(|field| {
            file.partition(&field.name).is_none()
                && parquet.schema().field_with_name(&field.name).is_ok_and(|field| !field.data_type().is_numeric())
        });
        let has_text_ids =
            is_stored_as_text || ids.iter().any(|ids| matches!(ids, Some((Id::Text(_), _) | (_, Id::Text(_)))));
        let mut segments = Vec::new();
        for (group, rows) in parquet.group_sizes().into_iter().enumerate().filter(|(_, rows)| *rows > 0) {
            let points = rows.saturating_mul(layout.values.len());
            if points > limits::ROW_GROUP_VALUES {
                let problem = format_args!(
                    "a row group holds {points} values, over the limit of {}. Write the file with smaller row groups",
                    limits::ROW_GROUP_VALUES
                );
                return Err(Error::at(&file.name, problem));
            }
            segments.push(Segment {
                // Numbers that are not whole become text, and then their stored order no longer holds.
                ids: ids[group].clone().filter(|ids| ids.0 == ids.1 || !has_text_ids || is_stored_as_text),
                first_year: years[group].as_ref().and_then(|(first, _)| first.as_integer()),
                last_year: years[group].as_ref().and_then(|(_, last)| last.as_integer()),
                points,
                data: Data::RowGroup {
                    file: Arc::clone(&parquet),
                    layout: Arc::clone(&layout),
                    group,
                    decoded: Decoded::default(),
                },
            });
        }
        Ok(Self { segments, has_text_ids })
    }
}

/// The least and greatest value of a column in each row group, as far as the file or its folder states them.
fn stated_bounds(parquet: &ParquetFile, field: Option<&Field>) -> Vec<Option<(Id, Id)>> {
    let groups = parquet.group_sizes().len();
    let stated = |field: &Field| {
        if let Some(value) = parquet.file.partition(&field.name) {
            return Some(vec![value.map(|value| (Id::from_label(value), Id::from_label(value))); groups]);
        }
        let (least, most) = parquet.bounds(&field.name)?;
        Some(stated_ids(&least)?.into_iter().zip(stated_ids(&most)?).map(|(least, most)| least.zip(most)).collect())
    };
    field.and_then(stated).unwrap_or_else(|| vec![None; groups])
}

/// The ids that a Parquet file states for its row groups. Text stays as it is stored, since that is how it was sorted.
/// Beyond ASCII it is no bound, as an id may take another Unicode form.
fn stated_ids(column: &ArrayRef) -> Option<Vec<Option<Id>>> {
    if column.data_type().is_numeric() {
        return Some((0..column.len()).map(|row| Id::in_column(column, row, false)).collect());
    }
    let labels = cast(column, &DataType::Utf8).ok()?;
    Some(
        labels
            .as_string::<i32>()
            .iter()
            .map(|label| Some(Id::Text(label.filter(|label| label.is_ascii())?.into())))
            .collect(),
    )
}
