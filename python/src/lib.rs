//! `bydegree._native`: the engine for Python. The package in `bydegree/` gives it keywords, types and a display.
//!
//! No function here waits while it holds the GIL. `_native.pyi` states their types.

#![warn(clippy::too_many_lines)]

mod data;
mod failure;
mod rows;
mod session;
mod table;
mod values;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

// On macOS a second copy of this allocator, such as PyArrow's, would share its slot of thread-local storage.
#[cfg(not(target_os = "macos"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs the `bydegree` command, and gives its exit status.
#[pyfunction]
fn main(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| bydegree::cli::run_command(words))
}

#[pyfunction]
fn show_tracing(verbosity: u8) {
    bydegree::cli::verbose::show(verbosity);
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::data::{bin, check, install, list_data, remove, views};
    #[pymodule_export]
    use super::failure::{Failure, in_keywords};
    #[pymodule_export]
    use super::rows::{Reader, Rows};
    #[pymodule_export]
    use super::session::{Figure, Session};
    #[pymodule_export]
    use super::table::Table;
    #[pymodule_export]
    use super::values::bind;
    #[pymodule_export]
    use super::work::Notes;
    #[pymodule_export]
    use super::{main, show_tracing};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const SECTORS: &str = bydegree::questions::SECTORS;
}
