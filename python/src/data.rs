//! Installed data, and the other things that need no session.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bydegree::{Study, data};
use pyo3::prelude::*;

use crate::failure::failure;
use crate::session::{Given, Keywords, home_at, read, sources_of};
use crate::work::{Notes, Workers, tell};

fn run<T: Send + 'static>(
    watcher: &Bound<PyAny>,
    work: impl AsyncFnOnce() -> bydegree::Result<T> + Send + 'static,
) -> PyResult<T> {
    let unbound = watcher.as_unbound();
    let workers = Workers::start(None)?;
    Ok(watcher.py().detach(|| workers.run(&|| tell(unbound, None), work))?)
}

/// Gives the folder.
#[pyfunction]
pub fn install(watcher: &Bound<PyAny>, name: String, copy: Option<String>, home: Option<PathBuf>) -> PyResult<PathBuf> {
    run(watcher, async move || Ok(data::install(&home_at(home), &name, copy.as_deref()).await?.folder))
}

#[pyfunction]
pub fn remove(py: Python, name: &str, home: Option<PathBuf>) -> PyResult<()> {
    py.detach(|| data::remove(&home_at(home), name)).map_err(failure)
}

#[pyfunction]
pub fn list_data(py: Python, home: Option<PathBuf>) -> Vec<[String; 3]> {
    py.detach(|| data::list(&home_at(home)))
}

/// Gives a line for each name.
#[pyfunction]
pub fn check(
    watcher: &Bound<PyAny>,
    names: Vec<String>,
    home: Option<PathBuf>,
    notes: &Notes,
) -> PyResult<Vec<String>> {
    let notes = notes.listening();
    run(watcher, async move || {
        let mut lines = Vec::new();
        let passed = |line| {
            lines.push(line);
            Ok(())
        };
        data::check(&home_at(home), names, &notes, passed).await?;
        Ok(lines)
    })
}

/// Makes a pack from a study, and says what it holds.
#[pyfunction]
pub fn bin(
    watcher: &Bound<PyAny>,
    keywords: Keywords,
    sources: BTreeMap<String, Given>,
    home: Option<PathBuf>,
    notes: &Notes,
) -> PyResult<String> {
    let (mut study, notes) = (read::<Study>(keywords)?, notes.listening());
    study.sources = sources_of(sources);
    run(watcher, async move || Ok(data::contents(&study.bin(&home_at(home), &notes).await?)))
}

/// The name and SQL of each built-in query.
#[pyfunction]
pub fn views() -> Vec<(String, &'static str)> {
    bydegree::all_views().map(|view| (view.full_name(), view.sql)).collect()
}
