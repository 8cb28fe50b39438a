//! Rows in memory, which come and go by the Arrow PyCapsule interface without being copied.

use std::collections::HashMap;
use std::sync::Arc;

use bydegree::datafusion::arrow::array::{AsArray, RecordBatch, RecordBatchIterator, RecordBatchReader, make_array};
use bydegree::datafusion::arrow::datatypes::{Schema, SchemaRef};
use bydegree::datafusion::arrow::error::ArrowError;
use bydegree::datafusion::arrow::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi};
use bydegree::datafusion::arrow::ffi_stream::{ArrowArrayStreamReader, FFI_ArrowArrayStream};
use bydegree::datafusion::arrow::ipc::reader::StreamReader;
use bydegree::datafusion::arrow::ipc::writer::StreamWriter;
use bydegree::{Error, Source};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::failure::failure;
use crate::values::{array_of, objects_in};

pub fn stream_capsule(py: Python, reader: impl RecordBatchReader + Send + 'static) -> PyResult<Bound<PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), c"arrow_array_stream")
}

pub fn schema_capsule<'py>(py: Python<'py>, schema: &Schema) -> PyResult<Bound<'py, PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowSchema::try_from(schema).map_err(failure)?, c"arrow_schema")
}

fn unreadable(error: ArrowError) -> PyErr {
    failure(Error::Data(format!("it cannot be read as a table: {error}")))
}

#[pyclass(frozen, module = "bydegree._native")]
pub struct Table {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
}

impl Table {
    pub fn new(schema: SchemaRef, batches: Vec<RecordBatch>) -> Self {
        Self { schema, batches }
    }

    pub fn source(&self) -> Source {
        Source::Arrow(Arc::clone(&self.schema), self.batches.clone())
    }

    fn read(py: Python, mut reader: impl RecordBatchReader + Send) -> PyResult<Self> {
        let mut batches = Vec::new();
        while let Some(batch) = py.detach(|| reader.next()) {
            py.check_signals()?;
            batches.push(batch.map_err(unreadable)?);
        }
        Ok(Self::new(reader.schema(), batches))
    }
}

type Attributes = HashMap<String, String>;

#[pymethods]
impl Table {
    /// From what [`Self::__getnewargs__`] gave.
    #[new]
    fn unpickle(py: Python, bytes: &[u8]) -> PyResult<Self> {
        Self::read(py, StreamReader::try_new(bytes, None).map_err(unreadable)?)
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        let mut writer = StreamWriter::try_new(Vec::new(), &self.schema).map_err(failure)?;
        self.batches.iter().try_for_each(|batch| writer.write(batch)).map_err(failure)?;
        Ok((writer.into_inner().map_err(failure)?,))
    }

    #[staticmethod]
    fn of_stream(capsule: &Bound<PyCapsule>) -> PyResult<Self> {
        let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: a capsule of this name holds an ArrowArrayStream. It is moved out, and marked as released.
        let reader = unsafe { ArrowArrayStreamReader::from_raw(stream.as_ptr().cast()) };
        Self::read(capsule.py(), reader.map_err(unreadable)?)
    }

    #[staticmethod]
    fn of_array(schema: &Bound<PyCapsule>, array: &Bound<PyCapsule>) -> PyResult<Self> {
        let schema = schema.pointer_checked(Some(c"arrow_schema"))?.cast::<FFI_ArrowSchema>();
        let array = array.pointer_checked(Some(c"arrow_array"))?.cast::<FFI_ArrowArray>();
        // SAFETY: capsules of these names hold these types. The array is moved out, and the schema outlives this call.
        let data = unsafe { from_ffi(FFI_ArrowArray::from_raw(array.as_ptr()), schema.as_ref()) };
        let array = make_array(data.map_err(unreadable)?);
        let rows = array.as_struct_opt().filter(|_| array.null_count() == 0);
        let rows = rows.ok_or_else(|| failure(Error::Data("it is one column, and not a table".into())))?;
        let batch = RecordBatch::from(rows);
        Ok(Self::new(batch.schema(), vec![batch]))
    }

    /// From each column's name and values.
    #[staticmethod]
    fn of_lists(columns: Vec<(String, Vec<Bound<PyAny>>)>) -> PyResult<Self> {
        let arrays = columns.iter().map(|(name, values)| Ok((name, array_of(values)?, true)));
        let batch =
            RecordBatch::try_from_iter_with_nullable(arrays.collect::<PyResult<Vec<_>>>()?).map_err(unreadable)?;
        Ok(Self::new(batch.schema(), vec![batch]))
    }

    /// The same rows, with attributes such as `units` on the whole table and on some columns.
    fn with_attributes(&self, of_table: Attributes, of_columns: HashMap<String, Attributes>) -> PyResult<Self> {
        let mut fields = self.schema.fields().to_vec();
        for field in &mut fields {
            of_columns.get(field.name()).into_iter().for_each(|own| Arc::make_mut(field).set_metadata(own.clone()));
        }
        let schema = Arc::new(Schema::new_with_metadata(fields, of_table));
        let relabel = |batch: &RecordBatch| RecordBatch::try_new(Arc::clone(&schema), batch.columns().to_vec());
        let batches = self.batches.iter().map(relabel).collect::<Result<_, _>>().map_err(failure)?;
        Ok(Self::new(schema, batches))
    }

    /// Each column's values.
    fn lists<'py>(&self, py: Python<'py>) -> PyResult<Vec<Vec<Bound<'py, PyAny>>>> {
        let mut columns = vec![Vec::new(); self.schema.fields().len()];
        for batch in &self.batches {
            py.check_signals()?;
            for (values, array) in columns.iter_mut().zip(batch.columns()) {
                values.extend(objects_in(py, array)?);
            }
        }
        Ok(columns)
    }

    /// The interface lets a request for another schema be passed over.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        stream_capsule(py, RecordBatchIterator::new(self.batches.clone().into_iter().map(Ok), Arc::clone(&self.schema)))
    }
}
