//! The engine's errors on their way to Python, where `errors.py` gives each kind its class.

use bydegree::Error;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(_native, Failure, PyException, "Its arguments are the kind of error, and the message.");

pub fn failure(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let kind = match error {
        Error::Usage(_) => "usage",
        Error::Memory(_) => "memory",
        Error::Query(_) => "query",
        _ => "data",
    };
    Failure::new_err((kind, error.to_string()))
}

pub fn bug(problem: impl std::fmt::Display) -> PyErr {
    Failure::new_err(("bug", format!("internal error, which is a bug in bydegree or a damaged file: {problem}")))
}

/// Why work ended early. The engine's own errors can be read without the GIL.
pub enum Stop {
    Failed(Error),
    Raised(PyErr),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<PyErr> for Stop {
    fn from(error: PyErr) -> Self {
        Self::Raised(error)
    }
}

impl From<Stop> for PyErr {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Failed(error) => failure(error),
            Stop::Raised(error) => error,
        }
    }
}
