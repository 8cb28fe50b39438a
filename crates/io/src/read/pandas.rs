//! pandas stores an index of evenly spaced whole numbers, such as years, only as a start and a step in the metadata.

use std::sync::Arc;

use datafusion::arrow::array::{Int64Array, RecordBatch};
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::arrow::error::ArrowError;
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub struct RangeIndex {
    /// An index with no name only numbers the rows, and does not parse.
    name: String,
    start: i64,
    stop: i64,
    step: i64,
}

impl RangeIndex {
    pub fn of(schema: &Schema) -> Option<Self> {
        let metadata: serde_json::Value = serde_json::from_str(schema.metadata().get("pandas")?).ok()?;
        let index = Self::deserialize(metadata.get("index_columns")?.get(0)?).ok()?;
        (index.step != 0 && schema.index_of(&index.name).is_err()).then_some(index)
    }

    /// Other programs keep the metadata when they drop rows. The index is then lost, as it is to pandas.
    pub fn fits(&self, rows: usize) -> bool {
        let step = i128::from(self.step);
        (i128::from(self.stop) - i128::from(self.start) + step - step.signum()) / step == rows as i128
    }

    pub fn schema(&self, stored: &Schema) -> SchemaRef {
        let index = Arc::new(Field::new(&self.name, DataType::Int64, true));
        Arc::new(Schema::new([index].into_iter().chain(stored.fields().iter().cloned()).collect::<Vec<_>>()))
    }

    /// The next batch of the file, with the index as its first column.
    pub fn add_to(&mut self, batch: &RecordBatch) -> Result<RecordBatch, ArrowError> {
        let mut next = || {
            let following = self.start.wrapping_add(self.step);
            std::mem::replace(&mut self.start, following)
        };
        let index = Arc::new(Int64Array::from_iter_values((0..batch.num_rows()).map(|_| next())));
        RecordBatch::try_new(self.schema(batch.schema_ref()), [&[index as _], batch.columns()].concat())
    }
}
