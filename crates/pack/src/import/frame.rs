//! A publisher's table, read a row at a time.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, StringArray, StringBuilder, new_null_array};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use itertools::Itertools;

use bydegree_core::error::{At, Error, Result};
use bydegree_io::rdata::Value;

/// Columns as both text and numbers, since R and SQLite store either for either.
#[derive(Default)]
pub struct Frame {
    columns: HashMap<String, (ArrayRef, ArrayRef)>,
    rows: usize,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    frame: &'a Frame,
    index: usize,
}

impl Frame {
    pub fn new(batch: &RecordBatch) -> Result<Self> {
        let mut columns = HashMap::new();
        for (field, column) in batch.schema().fields().iter().zip(batch.columns()) {
            let texts = if column.data_type().is_floating() {
                new_null_array(&DataType::Utf8, column.len())
            } else {
                cast(column, &DataType::Utf8)?
            };
            columns.insert(field.name().clone(), (texts, cast(column, &DataType::Float64)?));
        }
        Ok(Self { columns, rows: batch.num_rows() })
    }

    /// From a header and then rows of text. Of two columns with one name, the first counts.
    pub fn of_rows<'a>(mut rows: impl Iterator<Item = impl IntoIterator<Item = &'a str>>) -> Result<Self> {
        let mut columns = rows.next().into_iter().flatten().map(|name| (name, StringBuilder::new())).collect_vec();
        for row in rows {
            columns.iter_mut().zip(row).for_each(|((_, column), cell)| column.append_value(cell));
        }
        let columns = columns.into_iter().unique_by(|(name, _)| *name);
        Self::new(&RecordBatch::try_from_iter(
            columns.map(|(name, mut cells)| (name, Arc::new(cells.finish()) as ArrayRef)),
        )?)
    }

    pub fn of_csv(name: &str, bytes: &[u8]) -> Result<Self> {
        let rows: Vec<_> =
            csv::ReaderBuilder::new().has_headers(false).from_reader(bytes).records().try_collect().at(name)?;
        Self::of_rows(rows.iter())
    }

    pub fn renamed(mut self, from: &str, to: &str) -> Self {
        let column = self.columns.remove(from);
        self.columns.extend(column.map(|column| (to.to_owned(), column)));
        self
    }

    /// The same with one text in every row of a column.
    pub fn with_text(mut self, column: &str, text: &str) -> Self {
        let texts = Arc::new(StringArray::from(vec![text; self.rows]));
        self.columns.insert(column.into(), (texts, new_null_array(&DataType::Float64, self.rows)));
        self
    }

    /// Their names, in no order.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.keys().map(String::as_str)
    }

    /// The data frame at a path of names through R lists.
    pub fn at(root: &Value, path: &[&str]) -> Result<Self> {
        let found = path.iter().try_fold(root, |value, name| value.get(name));
        Self::new(
            &found
                .ok_or_else(|| Error::at(path.join("$"), "the release has no such table"))?
                .frame()
                .at(path.join("$"))?,
        )
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.rows).map(|index| Row { frame: self, index })
    }

    /// The rows whose `column` holds `text`.
    pub fn matching<'a>(&'a self, column: &'a str, text: &'a str) -> impl Iterator<Item = Row<'a>> + Clone {
        self.rows().filter(move |row| row.text(column) == text)
    }
}

impl<'a> Row<'a> {
    /// Empty if the cell or the column is missing.
    pub fn text(self, column: &str) -> &'a str {
        let texts = self.frame.columns.get(column).map(|(texts, _)| texts.as_string::<i32>());
        texts.filter(|texts| texts.is_valid(self.index)).map_or("", |texts| texts.value(self.index))
    }

    pub fn number(self, column: &str) -> Option<f64> {
        let (_, numbers) = self.frame.columns.get(column)?;
        numbers
            .is_valid(self.index)
            .then(|| numbers.as_primitive::<Float64Type>().value(self.index))
            .filter(|number| !number.is_nan())
    }
}
