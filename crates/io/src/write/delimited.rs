//! CSV and TSV.

use std::io::Write;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch, StringArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::csv;
use datafusion::arrow::datatypes::{DataType, SchemaRef};
use datafusion::arrow::error::ArrowError;

use super::Batches;
use super::encode::is_text;
use super::encoder::Failure;
use crate::formulas::guarded;

pub struct Delimited {
    separator: u8,
    /// Whether text is kept from being run as a formula.
    guards: bool,
    /// The first text that was changed for that.
    pub first_guarded: Option<String>,
}

impl Delimited {
    pub fn new(separator: u8, guards: bool) -> Self {
        Self { separator, guards, first_guarded: None }
    }

    fn guard(&mut self, text: &str) -> Option<String> {
        guarded(text).filter(|_| self.guards).inspect(|_| _ = self.first_guarded.get_or_insert_with(|| text.into()))
    }

    fn as_written(&mut self, column: &ArrayRef) -> Result<ArrayRef, ArrowError> {
        if !(column.data_type().is_nested() || self.guards && is_text(column.data_type())) {
            return Ok(Arc::clone(column));
        }
        let column = cast(column, &DataType::Utf8)?;
        let texts = column.as_string::<i32>();
        if texts.iter().flatten().all(|text| self.guard(text).is_none()) {
            return Ok(column);
        }
        let guard = |text: &str| guarded(text).unwrap_or_else(|| text.into());
        Ok(Arc::new(texts.iter().map(|text| text.map(guard)).collect::<StringArray>()))
    }

    /// `start` comes before the header.
    pub fn write(
        &mut self,
        start: &str,
        schema: &SchemaRef,
        batches: Batches,
        sink: &mut dyn Write,
    ) -> Result<(), Failure> {
        let names =
            schema.fields().iter().map(|field| self.guard(field.name()).unwrap_or_else(|| field.name().clone()));
        let names: Vec<_> = names.collect();
        // Nothing is printed until the query has shown that it can run.
        let first = batches.next().transpose()?.unwrap_or_else(|| RecordBatch::new_empty(Arc::clone(schema)));
        sink.write_all(start.as_bytes())?;
        for (index, batch) in std::iter::once(Ok(first)).chain(batches).enumerate() {
            let columns =
                batch?.columns().iter().map(|column| self.as_written(column)).collect::<Result<Vec<_>, _>>()?;
            let mut text = Vec::new();
            csv::WriterBuilder::new()
                .with_delimiter(self.separator)
                .with_header(index == 0)
                .build(&mut text)
                .write(&RecordBatch::try_from_iter(names.iter().zip(columns))?)?;
            sink.write_all(&text)?;
        }
        Ok(())
    }
}

/// Some rows as a CSV file that is safe to open in a spreadsheet.
pub fn csv_of(rows: &RecordBatch) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    Delimited::new(b',', true).write("", &rows.schema(), &mut std::iter::once(Ok(rows.clone())), &mut bytes)?;
    Ok(bytes)
}
