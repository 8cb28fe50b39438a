//! A lazy result, and the ways to read it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;

use bydegree::cli::embedded::{self, Preview};
use bydegree::datafusion::arrow::array::{RecordBatch, RecordBatchReader};
use bydegree::datafusion::arrow::datatypes::SchemaRef;
use bydegree::datafusion::arrow::error::ArrowError;
use futures::TryStreamExt;
use futures::stream::BoxStream;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::failure::Stop;
use crate::session::Engine;
use crate::table::{Table, schema_capsule, stream_capsule};
use crate::work::{TICK, Tick, Unshared, lock, tell};

#[pyclass(frozen, module = "bydegree._native")]
pub struct Rows(Unshared<(Engine, embedded::Rows)>);

impl Rows {
    pub fn new(engine: &Engine, rows: embedded::Rows) -> Self {
        Self(Unshared::new((engine.clone(), rows)))
    }

    fn run<T: Send + 'static>(
        &self,
        watcher: &Bound<PyAny>,
        work: impl AsyncFnOnce(embedded::Rows) -> bydegree::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (engine, rows) = self.0.get()?;
        let rows = rows.clone();
        engine.run(watcher, async move |_| work(rows).await)
    }

    fn schema(&self) -> PyResult<&SchemaRef> {
        Ok(&self.0.get()?.1.schema)
    }
}

type Cells = Vec<(bool, Vec<String>)>;

#[pymethods]
impl Rows {
    /// Each column's name, and its unit and description if it has them.
    fn fields(&self) -> PyResult<Vec<(String, HashMap<String, String>)>> {
        Ok(self.schema()?.fields().iter().map(|field| (field.name().clone(), field.metadata().clone())).collect())
    }

    fn provenance(&self) -> PyResult<HashMap<String, String>> {
        Ok(self.schema()?.metadata().clone())
    }

    fn summary(&self) -> PyResult<Option<(String, Self, Option<String>)>> {
        let (engine, rows) = self.0.get()?;
        Ok(rows.summary().map(|(heading, table, footer)| (heading, Self::new(engine, table), footer)))
    }

    fn preview(&self, watcher: &Bound<PyAny>, most: usize, width: Option<usize>) -> PyResult<(String, Cells, bool)> {
        let Preview { text, columns, is_cut } = self.run(watcher, async move |rows| rows.preview(most, width).await)?;
        Ok((text, columns, is_cut))
    }

    fn collect(&self, watcher: &Bound<PyAny>) -> PyResult<Table> {
        let batches = self.run(watcher, async |rows| rows.stream().await?.try_collect().await)?;
        Ok(Table::new(Arc::clone(self.schema()?), batches))
    }

    fn write(&self, watcher: &Bound<PyAny>, flags: Vec<String>) -> PyResult<u64> {
        self.run(watcher, async move |rows| rows.write(&flags).await)
    }

    fn reader(&self) -> PyResult<Reader> {
        let (engine, rows) = self.0.get()?.clone();
        let schema = Arc::clone(&rows.schema);
        Ok(Reader { reading: Unshared::new((engine, Mutex::new(Stage::Waiting(Box::new(rows))))), schema })
    }

    fn schema_capsule<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        schema_capsule(py, self.schema()?)
    }

    /// The query starts at the first batch that is asked for. `ended` is called after the last.
    fn stream_capsule<'py>(&self, watcher: Bound<'py, PyAny>, ended: Py<PyAny>) -> PyResult<Bound<'py, PyCapsule>> {
        let py = watcher.py();
        let owner = std::thread::current().id();
        stream_capsule(py, Exported { reader: self.reader()?, owner, watcher: watcher.unbind(), ended: Some(ended) })
    }
}

enum Stage {
    Waiting(Box<embedded::Rows>),
    Running(BoxStream<'static, bydegree::Result<RecordBatch>>),
    Ended,
}

/// One run of a query, a batch at a time. Dropping it stops the query.
#[pyclass(frozen, module = "bydegree._native")]
pub struct Reader {
    reading: Unshared<(Engine, Mutex<Stage>)>,
    schema: SchemaRef,
}

impl Reader {
    /// The caller must not hold the GIL. After an error there are no more batches.
    fn next_batch(&self, tick: Tick) -> Result<Option<RecordBatch>, Stop> {
        let (Engine { opened, workers }, stage) = self.reading.get()?;
        let mut stage = lock(stage);
        let mut batches = match std::mem::replace(&mut *stage, Stage::Ended) {
            Stage::Waiting(rows) => {
                opened.session.progress().reset();
                workers.run(tick, async move || rows.stream().await)?
            }
            Stage::Running(batches) => batches,
            Stage::Ended => return Ok(None),
        };
        loop {
            tick()?;
            // The query runs in tasks of its own, so this only waits.
            if let Ok(next) = workers.handle.block_on(async { tokio::time::timeout(TICK, batches.try_next()).await }) {
                return Ok(next?.inspect(|_| *stage = Stage::Running(batches)));
            }
        }
    }

    fn next_watched(&self, py: Python, watcher: &Py<PyAny>) -> Result<Option<RecordBatch>, Stop> {
        let progress = self.reading.get()?.0.opened.session.progress();
        py.detach(|| self.next_batch(&|| tell(watcher, Some(progress))))
    }
}

#[pymethods]
impl Reader {
    fn next(&self, watcher: &Bound<PyAny>) -> PyResult<Option<Table>> {
        let batch = self.next_watched(watcher.py(), watcher.as_unbound())?;
        Ok(batch.map(|batch| Table::new(batch.schema(), vec![batch])))
    }
}

/// A query as another library reads it, on any of its threads.
struct Exported {
    reader: Reader,
    /// The thread that asked for the stream. No other may wait for the GIL, which this one may hold while it waits for them.
    owner: ThreadId,
    watcher: Py<PyAny>,
    ended: Option<Py<PyAny>>,
}

impl Exported {
    fn is_on_owner(&self) -> bool {
        std::thread::current().id() == self.owner
    }

    fn end(&mut self) -> PyResult<()> {
        let Some(ended) = self.ended.take() else { return Ok(()) };
        let call = move || Python::try_attach(|py| ended.call0(py).map(drop)).unwrap_or(Ok(()));
        if self.is_on_owner() {
            return call();
        }
        let report = |error: PyErr| Python::try_attach(|py| error.write_unraisable(py, None));
        std::thread::Builder::new().spawn(move || call().err().and_then(report))?;
        Ok(())
    }
}

/// Arrow's interface carries only an error's text. So Ctrl-C is also pressed again, for the reader's caller.
fn text_of(stop: Stop) -> String {
    match stop {
        Stop::Failed(error) => error.to_string(),
        Stop::Raised(error) => Python::attach(|py| {
            // Making its text would itself take the signal.
            let text = error.to_string();
            if error.is_instance_of::<PyKeyboardInterrupt>(py) {
                // SAFETY: it may be called at any time.
                unsafe { pyo3::ffi::PyErr_SetInterrupt() };
            }
            text
        }),
    }
}

impl Iterator for Exported {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.is_on_owner() {
            Python::attach(|py| self.reader.next_watched(py, &self.watcher))
        } else {
            self.reader.next_batch(&|| Ok(()))
        };
        let ending = if matches!(next, Ok(Some(_))) { Ok(()) } else { self.end() };
        let next = next.and_then(|batch| ending.map(|()| batch).map_err(Stop::Raised));
        next.map_err(|stop| ArrowError::ExternalError(text_of(stop).into())).transpose()
    }
}

impl RecordBatchReader for Exported {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.reader.schema)
    }
}
