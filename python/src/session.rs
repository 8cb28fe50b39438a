//! A session, and the questions whose answers are text or pictures.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bydegree::cli::embedded::{Call, Environment, Opened};
use bydegree::{Home, Source};
use pyo3::prelude::*;

use crate::failure::failure;
use crate::rows::Rows;
use crate::table::Table;
use crate::work::{Notes, Unshared, Workers, lock, tell};

/// A path, a URL or a query, or else rows.
#[derive(FromPyObject)]
pub enum Given<'py> {
    Text(String),
    Rows(Bound<'py, Table>),
}

impl From<Given<'_>> for Source {
    fn from(given: Given) -> Self {
        match given {
            Given::Text(text) => Self::Path(text),
            Given::Rows(table) => table.get().source(),
        }
    }
}

pub fn home_at(folder: Option<PathBuf>) -> Home {
    folder.map_or_else(Home::default, Home::at)
}

pub fn environment(sources: BTreeMap<String, Given>, home: Option<PathBuf>, notes: &Notes) -> Environment {
    let sources = sources.into_iter().map(|(name, given)| (name, given.into())).collect();
    Environment { sources, home: home_at(home), notes: notes.listening() }
}

/// A session and its threads.
#[derive(Clone)]
pub struct Engine {
    pub opened: Arc<Opened>,
    pub workers: Arc<Workers>,
}

impl Engine {
    pub fn run<T: Send + 'static>(
        &self,
        watcher: &Bound<PyAny>,
        work: impl AsyncFnOnce(Arc<Opened>) -> bydegree::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let progress = self.opened.session.progress();
        let opened = Arc::clone(&self.opened);
        let unbound = watcher.as_unbound();
        progress.reset();
        Ok(watcher
            .py()
            .detach(|| self.workers.run(&|| tell(unbound, Some(progress)), async move || work(opened).await))?)
    }
}

#[pyclass(frozen, module = "bydegree._native")]
pub struct Session {
    engine: Unshared<Engine>,
    /// The statements that have changed it, which Python has yet to hear of.
    changes: Arc<Mutex<Vec<String>>>,
}

#[pymethods]
impl Session {
    #[new]
    fn new(
        watcher: &Bound<PyAny>,
        words: Vec<String>,
        sources: BTreeMap<String, Given>,
        home: Option<PathBuf>,
        notes: &Notes,
    ) -> PyResult<Self> {
        let call = Call::new(&words, environment(sources, home, notes)).map_err(failure)?;
        let workers = Workers::start(call.threads())?;
        let unbound = watcher.as_unbound();
        let opened = watcher.py().detach(|| workers.run(&|| tell(unbound, None), async move || call.open().await))?;
        Ok(Self { engine: Unshared::new(Engine { opened, workers }), changes: Arc::default() })
    }

    fn sql(&self, watcher: &Bound<PyAny>, text: String) -> PyResult<Rows> {
        let engine = self.engine.get()?;
        let changes = Arc::clone(&self.changes);
        let mut record = move |statement| lock(&changes).push(statement);
        Ok(Rows::new(engine, engine.run(watcher, async move |opened| opened.sql(&text, &mut record).await)?))
    }

    fn take_changes(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.changes))
    }

    fn ask(&self, watcher: &Bound<PyAny>, words: Vec<String>) -> PyResult<Rows> {
        let engine = self.engine.get()?;
        Ok(Rows::new(engine, engine.run(watcher, async move |opened| opened.ask(&words).await)?))
    }

    fn register(&self, watcher: &Bound<PyAny>, name: String, source: Given, replaces: bool) -> PyResult<()> {
        let source = source.into();
        self.engine.get()?.run(watcher, async move |opened| opened.register(&name, source, replaces).await)
    }

    fn summary(&self, watcher: &Bound<PyAny>, flags: Vec<String>, width: Option<usize>) -> PyResult<String> {
        self.engine.get()?.run(watcher, async move |opened| opened.summary(&flags, width).await)
    }

    fn inspect(&self, watcher: &Bound<PyAny>) -> PyResult<String> {
        self.engine.get()?.run(watcher, async |opened| opened.inspect().await)
    }

    /// The working as text, its value, and the query that gives the same.
    fn explain(
        &self,
        watcher: &Bound<PyAny>,
        flags: Vec<String>,
        variant: Option<String>,
    ) -> PyResult<(String, Option<f64>, String)> {
        let working = self.engine.get()?.run(watcher, async move |opened| opened.explain(&flags, variant).await)?;
        Ok((working.to_string(), working.value, working.sql))
    }

    fn plot(&self, watcher: &Bound<PyAny>, words: Vec<String>) -> PyResult<Figure> {
        self.engine.get()?.run(watcher, async move |opened| opened.plot(&words).await).map(Figure)
    }

    fn figures(&self, watcher: &Bound<PyAny>) -> PyResult<Vec<(&'static str, Figure)>> {
        let figures = self.engine.get()?.run(watcher, async |opened| opened.figures().await)?;
        Ok(figures.into_iter().map(|(name, figure)| (name, Figure(figure))).collect())
    }

    fn report(&self, watcher: &Bound<PyAny>, flags: Vec<String>) -> PyResult<String> {
        self.engine.get()?.run(watcher, async move |opened| opened.report(&flags).await)
    }

    fn write_file(&self, watcher: &Bound<PyAny>, target: String, content: &[u8]) -> PyResult<()> {
        let content = content.to_vec();
        self.engine.get()?.run(watcher, async move |opened| opened.write_file(&target, content).await)
    }

    fn global_results(&self) -> PyResult<String> {
        Ok(self.engine.get()?.opened.global_results())
    }

    fn describe_sector(&self, name: &str) -> PyResult<String> {
        self.engine.get()?.opened.session.require_pack().and_then(|pack| pack.describe_sector(name)).map_err(failure)
    }

    /// The first pack's name, last year, income elasticity and dollar year, if one is chosen.
    fn settings(&self) -> PyResult<Option<(String, i32, f64, i32)>> {
        let session = &self.engine.get()?.opened.session;
        let pack = session.require_pack().ok();
        Ok(pack
            .map(|pack| (pack.manifest().name.clone(), session.max_year(), session.elasticity(), pack.dollar_year())))
    }
}

#[pyclass(frozen, module = "bydegree._native")]
pub struct Figure(bydegree::Figure);

#[pymethods]
impl Figure {
    /// Its title, query and SVG.
    fn parts(&self) -> (&str, &str, &str) {
        (&self.0.title, &self.0.sql, &self.0.svg)
    }

    fn png(&self, py: Python) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.png()).map_err(failure)
    }
}
