//! A session, and the questions whose answers are text or pictures.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bydegree::{Call, Home, Question, Reply, Source, Work, questions as q};
use bydegree_core::request::{self, Request};
use bydegree_core::sync::lock;
use pyo3::prelude::*;

use crate::failure::{bug, failure, in_keywords};
use crate::rows::Rows;
use crate::table::Table;
use crate::work::{Notes, Unshared, Workers, tell};

/// The values of each option, by its name. A switch has none.
pub type Keywords = BTreeMap<String, Vec<String>>;

pub fn read<R: Request + Default>(keywords: Keywords) -> PyResult<R> {
    request::read(keywords).map_err(failure)
}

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

pub fn sources_of(sources: BTreeMap<String, Given>) -> BTreeMap<String, Source> {
    sources.into_iter().map(|(name, given)| (name, given.into())).collect()
}

type OfRows = Arc<dyn Question<Answer = Reply>>;
/// A question, the threads that it asks for, and the opening of its session.
type Opening = (OfRows, Option<std::num::NonZeroUsize>, Work<'static, bydegree::Session>);

/// `given` has the options that are no keywords.
fn opening<Q>(keywords: Keywords, given: bydegree::Options) -> PyResult<Opening>
where
    Q: Question<Answer = Reply> + Clone + Default + 'static,
{
    let mut call: Call<Q> = read(keywords)?;
    (call.options.sources, call.options.home, call.options.notes) = (given.sources, given.home, given.notes);
    let session = call.open();
    Ok((Arc::new(call.question), call.options.threads, session))
}

/// A session and its threads.
#[derive(Clone)]
pub struct Engine {
    pub session: Arc<bydegree::Session>,
    pub workers: Arc<Workers>,
}

impl Engine {
    pub fn run<T: Send + 'static>(
        &self,
        watcher: &Bound<PyAny>,
        work: impl AsyncFnOnce(&bydegree::Session) -> bydegree::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let progress = self.session.progress();
        let session = Arc::clone(&self.session);
        let unbound = watcher.as_unbound();
        progress.reset();
        Ok(watcher
            .py()
            .detach(|| self.workers.run(&|| tell(unbound, Some(progress)), async move || work(&session).await))?)
    }
}

#[pyclass(frozen, module = "bydegree._native")]
pub struct Session {
    engine: Unshared<Engine>,
    /// The question that it was opened for.
    own: OfRows,
    /// The statements that have changed it, which Python has yet to hear of.
    changes: Arc<Mutex<Vec<String>>>,
}

impl Session {
    fn run<T: Send + 'static>(
        &self,
        watcher: &Bound<PyAny>,
        work: impl AsyncFnOnce(&bydegree::Session) -> bydegree::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.engine.get()?.run(watcher, work)
    }

    fn rows(&self, reply: Reply) -> PyResult<Rows> {
        Ok(Rows::new(self.engine.get()?, reply))
    }

    fn ask<Q>(&self, watcher: &Bound<PyAny>, keywords: Keywords) -> PyResult<Q::Answer>
    where
        Q: Question<Answer: Send> + Default + 'static,
    {
        let question: Q = read(keywords)?;
        self.run(watcher, async move |session| session.ask(&question).await)
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(
        watcher: &Bound<PyAny>,
        question: &str,
        keywords: Keywords,
        sources: BTreeMap<String, Given>,
        home: Option<PathBuf>,
        notes: &Notes,
    ) -> PyResult<Self> {
        let mut given = bydegree::Options::default();
        (given.sources, given.home, given.notes) = (sources_of(sources), home_at(home), notes.listening());
        let (own, threads, opening) = match question {
            "sql" => opening::<q::Sql>,
            "sv" => opening::<q::SvRun>,
            "rule" => opening::<q::Rule>,
            "methane" => opening::<q::MethaneRun>,
            "standardize" => opening::<q::FlexPanel>,
            "fit" => opening::<q::FlexFit>,
            "project" => opening::<q::FlexProjection>,
            "compare" => opening::<q::FlexComparison>,
            "scc" => opening::<q::FundCost>,
            "experiments" => opening::<q::FundExperiments>,
            "diagnose" => opening::<q::FundDiagnosis>,
            other => return Err(bug(format_args!("there is no question named {other}"))),
        }(keywords, given)?;
        let workers = Workers::start(threads)?;
        let unbound = watcher.as_unbound();
        let session = Arc::new(watcher.py().detach(|| workers.run(&|| tell(unbound, None), async || opening.await))?);
        Ok(Self { engine: Unshared::new(Engine { session, workers }), own, changes: Arc::default() })
    }

    fn sql(&self, watcher: &Bound<PyAny>, text: String) -> PyResult<Rows> {
        let changes = Arc::clone(&self.changes);
        let record = move |statement: &str| lock(&changes).push(statement.into());
        self.rows(self.run(watcher, async move |session| session.script(&text, record).await)?)
    }

    fn take_changes(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.changes))
    }

    /// The answer to the question that it was opened for.
    fn answer(&self, watcher: &Bound<PyAny>) -> PyResult<Rows> {
        let question = Arc::clone(&self.own);
        self.rows(self.run(watcher, async move |session| session.ask(&*question).await)?)
    }

    fn damages(&self, watcher: &Bound<PyAny>, keywords: Keywords) -> PyResult<Rows> {
        self.rows(self.ask::<q::Run>(watcher, keywords)?)
    }

    fn npd(&self, watcher: &Bound<PyAny>, keywords: Keywords) -> PyResult<Rows> {
        self.rows(self.ask::<q::NetPresentDamages>(watcher, keywords)?)
    }

    fn describe(&self, watcher: &Bound<PyAny>, table: String) -> PyResult<Rows> {
        let description = format!("describe {table}");
        self.rows(Reply::new(self.run(watcher, async move |session| session.describe(&table).await)?, description))
    }

    fn register(&self, watcher: &Bound<PyAny>, name: String, source: Given, replaces: bool) -> PyResult<()> {
        let source = source.into();
        self.run(watcher, async move |session| match replaces {
            true => session.replace_source(&name, source).await,
            false => session.register_source(&name, source).await,
        })
    }

    fn summary(&self, watcher: &Bound<PyAny>, keywords: Keywords, width: Option<usize>) -> PyResult<String> {
        let run: q::Run = read(keywords)?;
        self.run(watcher, async move |session| Ok(run.summary(session, width).await?.join("\n")))
    }

    fn inspect(&self, watcher: &Bound<PyAny>) -> PyResult<String> {
        Ok(in_keywords(&self.ask::<q::Inspect>(watcher, Keywords::new())?))
    }

    /// The working as text, its value, and the query that gives the same.
    fn explain(&self, watcher: &Bound<PyAny>, keywords: Keywords) -> PyResult<(String, Option<f64>, String)> {
        let working = self.ask::<q::Explain>(watcher, keywords)?;
        Ok((working.to_string(), working.value, working.sql))
    }

    fn plot(&self, watcher: &Bound<PyAny>, keywords: Keywords) -> PyResult<Figure> {
        self.ask::<q::Chart>(watcher, keywords).map(Figure)
    }

    fn plot_inputs(&self, watcher: &Bound<PyAny>) -> PyResult<Figure> {
        self.run(watcher, async |session| bydegree::inputs_chart(session).await).map(Figure)
    }

    fn plot_comparison(&self, watcher: &Bound<PyAny>) -> PyResult<Figure> {
        self.run(watcher, async |session| bydegree::flex_figure(session).await).map(Figure)
    }

    fn plot_experiments(&self, watcher: &Bound<PyAny>) -> PyResult<Vec<(&'static str, Figure)>> {
        let figures = self.run(watcher, async |session| bydegree::fund_figures(session).await)?;
        Ok(figures.into_iter().map(|(name, figure)| (name, Figure(figure))).collect())
    }

    fn report(&self, watcher: &Bound<PyAny>, keywords: Keywords, is_of_sv: bool) -> PyResult<String> {
        let mut page: q::Page = read(keywords)?;
        page.sv = is_of_sv.then(Default::default);
        self.run(watcher, async move |session| session.ask(&page).await)
    }

    fn write_file(&self, watcher: &Bound<PyAny>, target: String, content: &[u8]) -> PyResult<()> {
        let content = content.to_vec();
        self.run(watcher, async move |session| session.write_file(&target, content).await)
    }

    fn describe_sector(&self, name: &str) -> PyResult<String> {
        self.engine.get()?.session.require_pack().and_then(|pack| pack.describe_sector(name)).map_err(failure)
    }

    /// The first pack's name, last year, assumptions in words and dollar year, if one is chosen.
    fn settings(&self) -> PyResult<Option<(String, i32, String, i32)>> {
        let session = &self.engine.get()?.session;
        let pack = session.require_pack().ok();
        Ok(pack
            .map(|pack| (pack.manifest().name.clone(), session.max_year(), session.assumptions(), pack.dollar_year())))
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
