//! netCDF-3 and netCDF-4 files as long tables: a column for each dimension, and one for each variable.
//!
//! ```text
//! float tas(time, member)                  member  year  tas
//! time: days since 1850-01-01      ─►      1       2020  0.9
//!                                          1       2021  1.0
//! ```
//!
//! Nothing but the file's header is read until a table's rows are asked for.

mod axis;
mod dataset;
mod time;

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, RecordBatch, StringArray, UInt64Array};
use datafusion::arrow::compute::take;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use itertools::{Either, Itertools};

use axis::Axis;
use dataset::{Dataset, Variable};

use super::heading::Header;
use super::rows::{Reading, Rows};
use super::sheet::{Sheet, TableKind};
use crate::file::File;
use bydegree_core::error::Result;
use bydegree_core::notes::Notes;

const BATCH_ROWS: usize = 1 << 16;

/// For a reader of series, a table for each variable. For any other, one for each set of dimensions, the widest first.
pub fn sheets(file: &File, bytes: Vec<u8>, header: Header, reading: &Reading) -> Result<Vec<Sheet>> {
    let dataset = Arc::new(Dataset::open(file, bytes)?);
    let mut tables = Vec::<Vec<Variable>>::new();
    for variable in dataset.data_variables() {
        let shared = tables.iter_mut().find(|table| table[0].dimensions() == variable.dimensions());
        match shared.filter(|_| matches!(header, Header::First)) {
            Some(table) => table.push(variable.clone()),
            None => tables.push(vec![variable.clone()]),
        }
    }
    tables.sort_by_key(|variables| std::cmp::Reverse(variables.len()));
    let count = tables.len();
    let sheet = |variables: Vec<Variable>| {
        let title = variables.iter().map(|variable| &variable.path).join(", ");
        let table = VariableGroup::new(&dataset, variables, &reading.notes);
        let kind = if table.axes.iter().any(|axis| axis.is_of_map) { TableKind::Grid } else { TableKind::Variable };
        let schema = Arc::clone(&table.schema);
        let parts = std::iter::once(table).flat_map(|table| match table.rows() {
            Ok(rows) => Either::Left(Rows::counted(rows, 1)),
            Err(error) => Either::Right(std::iter::once(Err(error))),
        });
        Sheet { preamble: dataset.preamble(), ..Sheet::typed(file.name.clone(), schema, parts) }
            .titled(kind, title, count)
    };
    Ok(tables.into_iter().map(sheet).collect())
}

/// Variables that have the same dimensions.
struct VariableGroup {
    dataset: Arc<Dataset>,
    variables: Vec<Variable>,
    shared: Vec<(String, String)>,
    /// In the file's order, but with time last, so that each series is together.
    axes: Vec<Axis>,
    schema: SchemaRef,
    notes: Notes,
}

impl VariableGroup {
    fn new(dataset: &Arc<Dataset>, variables: Vec<Variable>, notes: &Notes) -> Self {
        let mut axes = Axis::all_of(dataset, &variables[0]);
        axes.sort_by_key(|axis| axis.is_time);
        let values = variables.iter().map(|variable| {
            Field::new(&variable.stored.name, DataType::Float64, true).with_metadata(variable.labels().collect())
        });
        let labels = axes.iter().flat_map(Axis::fields).collect_vec();
        let mut shared = dataset.shared_labels();
        shared.retain(|(name, _)| labels.iter().all(|label| label.name() != name));
        let constant = shared.iter().map(|(name, _)| Field::new(name, DataType::Utf8, true));
        let schema = Arc::new(Schema::new(constant.chain(labels).chain(values).collect_vec()));
        Self { dataset: Arc::clone(dataset), variables, shared, axes, schema, notes: notes.clone() }
    }

    fn rows(self) -> Result<impl Iterator<Item = Result<RecordBatch>>> {
        let values: Vec<ArrayRef> = self
            .variables
            .iter()
            .map(|variable| self.dataset.numbers(variable).map(|values| Arc::new(values) as _))
            .try_collect()?;
        let labels: Vec<Vec<ArrayRef>> = self.axes.iter().map(|axis| axis.read(&self.dataset)).try_collect()?;
        let starts = self.filled_series(&values);
        let time = self.axes.last().filter(|axis| axis.is_time).map_or((1, 0), |time| (time.size, time.stride));
        let mut offsets = starts.into_iter().flat_map(move |start| (0..time.0).map(move |step| start + step * time.1));
        Ok(std::iter::from_fn(move || {
            let offsets = offsets.by_ref().take(BATCH_ROWS).collect_vec();
            (!offsets.is_empty()).then(|| self.batch(offsets, &labels, &values))
        }))
    }

    /// Where each series starts. An array must have a place for every combination of labels, so some hold nothing.
    fn filled_series(&self, values: &[ArrayRef]) -> Vec<u64> {
        let count = values[0].len() as u64;
        let Some(time) = self.axes.last().filter(|axis| axis.is_time && count > 0) else { return (0..count).collect() };
        let all =
            (0..count / time.size).map(|series| series / time.stride * time.stride * time.size + series % time.stride);
        let is_filled = |start: &u64| {
            (0..time.size)
                .any(|step| values.iter().any(|values| values.is_valid((start + step * time.stride) as usize)))
        };
        let starts = all.filter(is_filled).collect_vec();
        let empty = count / time.size - starts.len() as u64;
        if empty > 0 {
            self.notes.note("empty series", || {
                format!(
                    "{}: {empty} series of {} hold only fill values, and were left out",
                    self.dataset.name, self.variables[0].path
                )
            });
        }
        starts
    }

    /// The rows of the values at these places in the stored arrays.
    fn batch(&self, offsets: Vec<u64>, labels: &[Vec<ArrayRef>], values: &[ArrayRef]) -> Result<RecordBatch> {
        let constant =
            |(_, text): &(_, String)| Arc::new(StringArray::from(vec![text.as_str(); offsets.len()])) as ArrayRef;
        let mut columns = self.shared.iter().map(constant).collect_vec();
        for (axis, labels) in self.axes.iter().zip(labels) {
            let positions =
                UInt64Array::from_iter_values(offsets.iter().map(|offset| offset / axis.stride % axis.size));
            for labels in labels {
                columns.push(take(labels, &positions, None)?);
            }
        }
        let offsets = UInt64Array::from(offsets);
        for values in values {
            columns.push(take(values, &offsets, None)?);
        }
        Ok(RecordBatch::try_new(Arc::clone(&self.schema), columns)?)
    }
}
