//! A lazy result, and the ways to read it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;

use bydegree::datafusion::arrow::array::{RecordBatch, RecordBatchReader};
use bydegree::datafusion::arrow::compute::concat_batches;
use bydegree::datafusion::arrow::datatypes::SchemaRef;
use bydegree::datafusion::arrow::error::ArrowError;
use bydegree::{Output, Reply, Session};
use bydegree_core::sync::lock;
use bydegree_io::write::{table_cells, table_lines};
use futures::TryStreamExt;
use futures::stream::BoxStream;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::failure::{Stop, failure};
use crate::session::{Engine, Keywords, read};
use crate::table::{Table, schema_capsule, stream_capsule};
use crate::work::{TICK, Tick, Unshared, tell};

#[pyclass(frozen, module = "bydegree._native")]
pub struct Rows {
    reply: Unshared<(Engine, Arc<Reply>)>,
    /// With each column's unit and description, and the provenance.
    schema: SchemaRef,
}

impl Rows {
    pub fn new(engine: &Engine, reply: Reply) -> Self {
        Self { schema: reply.schema(&engine.session), reply: Unshared::new((engine.clone(), Arc::new(reply))) }
    }

    fn run<T: Send + 'static>(
        &self,
        watcher: &Bound<PyAny>,
        work: impl AsyncFnOnce(&Session, &Reply, SchemaRef) -> bydegree::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (engine, reply) = self.reply.get()?;
        let (reply, schema) = (Arc::clone(reply), Arc::clone(&self.schema));
        engine.run(watcher, async move |session| work(session, &reply, schema).await)
    }
}

/// For each column, whether it holds numbers, and its name and cells.
type Cells = Vec<(bool, Vec<String>)>;

#[pymethods]
impl Rows {
    /// Each column's name, and its unit and description if it has them.
    fn fields(&self) -> Vec<(String, HashMap<String, String>)> {
        self.schema.fields().iter().map(|field| (field.name().clone(), field.metadata().clone())).collect()
    }

    fn provenance(&self) -> HashMap<String, String> {
        self.schema.metadata().clone()
    }

    /// As JSON.
    fn global_results(&self) -> PyResult<String> {
        Ok(self.reply.get()?.1.global_results.clone().unwrap_or_default().to_string())
    }

    /// The shorter table that the command would print, with the lines above and below it.
    fn summary(&self) -> PyResult<Option<(String, Self, Option<String>)>> {
        let (engine, reply) = self.reply.get()?;
        Ok(reply.summary.clone().map(|summary| {
            let table = Reply::new(summary.table, format!("the summary of: {}", reply.description));
            (summary.heading.join("\n"), Self::new(engine, table), summary.footer)
        }))
    }

    /// The first rows, rounded: laid out for a terminal, and as cells. The last is whether there are more.
    fn preview(&self, watcher: &Bound<PyAny>, most: usize, width: Option<usize>) -> PyResult<(String, Cells, bool)> {
        self.run(watcher, async move |_, reply, schema| {
            let mut batches = reply.batches(Arc::clone(&schema)).await?;
            let (mut first, mut count) = (Vec::new(), 0);
            while count <= most
                && let Some(batch) = batches.try_next().await?
            {
                first.push(batch.slice(0, batch.num_rows().min(most - count)));
                count += batch.num_rows();
            }
            let rows = concat_batches(&schema, &first)?;
            let are_numbers = schema.fields().iter().map(|field| field.data_type().is_numeric());
            Ok((table_lines(&rows, width)?.join("\n"), are_numbers.zip(table_cells(&rows)?).collect(), count > most))
        })
    }

    fn collect(&self, watcher: &Bound<PyAny>) -> PyResult<Table> {
        let batches = self.run(watcher, async |_, reply, schema| reply.batches(schema).await?.try_collect().await)?;
        Ok(Table::new(Arc::clone(&self.schema), batches))
    }

    fn write(&self, watcher: &Bound<PyAny>, keywords: Keywords) -> PyResult<u64> {
        let output: Output = read(keywords)?;
        let has_file = output.target.as_ref().is_some_and(|target| target != "-");
        bydegree_core::error::require(has_file, "name a file to write").and(output.check()).map_err(failure)?;
        self.run(watcher, async move |session, reply, _| reply.write(session, &output).await)
    }

    fn reader(&self) -> PyResult<Reader> {
        let (engine, reply) = self.reply.get()?.clone();
        Ok(Reader {
            reading: Unshared::new((engine, Mutex::new(Stage::Waiting(reply)))),
            schema: Arc::clone(&self.schema),
        })
    }

    fn schema_capsule<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        schema_capsule(py, &self.schema)
    }

    /// The query starts at the first batch that is asked for. `ended` is called after the last.
    fn stream_capsule<'py>(&self, watcher: Bound<'py, PyAny>, ended: Py<PyAny>) -> PyResult<Bound<'py, PyCapsule>> {
        let py = watcher.py();
        let owner = std::thread::current().id();
        stream_capsule(py, Exported { reader: self.reader()?, owner, watcher: watcher.unbind(), ended: Some(ended) })
    }
}

enum Stage {
    Waiting(Arc<Reply>),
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
        let (Engine { session, workers }, stage) = self.reading.get()?;
        let mut stage = lock(stage);
        let mut batches = match std::mem::replace(&mut *stage, Stage::Ended) {
            Stage::Waiting(reply) => {
                session.progress().reset();
                let schema = Arc::clone(&self.schema);
                workers.run(tick, async move || reply.batches(schema).await)?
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
        let progress = self.reading.get()?.0.session.progress();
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
