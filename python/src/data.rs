//! Installed data, and the other things that need no session.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bydegree::cli::embedded;
use pyo3::prelude::*;

use crate::failure::failure;
use crate::session::{Given, environment, home_at};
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
    run(watcher, async move || embedded::install(&home_at(home), &name, copy.as_deref()).await)
}

#[pyfunction]
pub fn remove(py: Python, name: &str, home: Option<PathBuf>) -> PyResult<()> {
    py.detach(|| embedded::remove(&home_at(home), name)).map_err(failure)
}

#[pyfunction]
pub fn list_data(py: Python, home: Option<PathBuf>) -> Vec<[String; 3]> {
    py.detach(|| embedded::list(&home_at(home)))
}

#[pyfunction]
pub fn check(
    watcher: &Bound<PyAny>,
    names: Vec<String>,
    home: Option<PathBuf>,
    notes: &Notes,
) -> PyResult<Vec<String>> {
    let notes = notes.listening();
    run(watcher, async move || embedded::check(&home_at(home), names, &notes).await)
}

#[pyfunction]
pub fn bin(
    watcher: &Bound<PyAny>,
    flags: Vec<String>,
    sources: BTreeMap<String, Given>,
    home: Option<PathBuf>,
    notes: &Notes,
) -> PyResult<String> {
    let environment = environment(sources, home, notes);
    run(watcher, async move || embedded::bin(&flags, environment).await)
}

/// The name and SQL of each built-in query.
#[pyfunction]
pub fn views() -> Vec<(String, &'static str)> {
    embedded::all_views().map(|view| (view.full_name(), view.sql)).collect()
}
