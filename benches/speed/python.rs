//! The Python package on data frames, beside the command on Parquet.

use std::path::Path;
use std::process::Command;

use crate::measure::Bench;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/from_python.py");

pub fn print(bench: &Bench, reference: &Path) {
    let has_all = |python: &String| {
        let imports = Command::new(python).args(["-c", "import bydegree, pandas, polars, pyarrow"]).output();
        imports.is_ok_and(|imports| imports.status.success())
    };
    let Some(python) = std::env::var("BYDEGREE_PYTHON").ok().filter(has_all) else {
        return println!(
            "\nSkipped Python: set BYDEGREE_PYTHON to one that has our wheel, pandas, Polars and PyArrow."
        );
    };
    let mut command = Command::new(python);
    command.args([SCRIPT, env!("CARGO_BIN_EXE_bydegree")]).arg(reference.join("rff"));
    assert!(command.env("BYDEGREE_HOME", bench.path("home")).status().expect("Python").success());
}
