//! The engine's errors on their way to Python, where `errors.py` gives each kind its class.

use bydegree::Error;
use bydegree_core::error::{Piece, pieces};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(
    _native,
    Failure,
    PyException,
    "Its arguments are the kind of error, the message, the keyword at fault, and each advised keyword with its values."
);

/// A message in which each option is its keyword. A command that is to be typed in a shell stays as it is.
#[pyfunction]
pub fn in_keywords(message: &str) -> String {
    let spelled = pieces(message).map(|piece| match piece {
        Piece::Text(text) => text.into(),
        Piece::Option(keyword) => format!("`{keyword}`"),
        Piece::Install(name) => format!(" bydegree.install(\"{name}\")"),
    });
    spelled.collect()
}

pub fn failure(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let (text, answers) = error.parts();
    let answers: Vec<_> = answers.iter().map(|answer| (answer.option.clone(), answer.values.clone())).collect();
    Failure::new_err((format!("{:?}", error.kind()), in_keywords(&text), error.option(), answers))
}

pub fn bug(problem: impl std::fmt::Display) -> PyErr {
    Failure::new_err((
        "Bug",
        format!("internal error, which is a bug in bydegree or a damaged file: {problem}"),
        (),
        (),
    ))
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
