//! FaIR beside the Python package of the same name, and from many pathways to their damages.

use std::path::Path;
use std::process::Command;

use crate::measure::{self, Bench, Timing};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/fair_package.py");

/// The CPU time of the package's `run()`, after a check that its mean warming in 2300 is ours.
fn package(release: &Path, our_warming: f64) -> Option<Timing> {
    let python = std::env::var("BYDEGREE_PYTHON").ok()?;
    Command::new(&python).args(["-c", "import fair"]).output().ok().filter(|output| output.status.success())?;
    let output = Command::new(python).arg(SCRIPT).arg(release).output().expect("Python");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let theirs: serde_json::Value = serde_json::from_slice(&output.stdout).expect("JSON");
    assert!((theirs["warming"].as_f64()? - our_warming).abs() < 1e-6, "{theirs} against {our_warming}");
    Some(Timing { seconds: theirs["seconds"].as_f64()?, mebibytes: theirs["mebibytes"].as_f64() })
}

/// Writes so many pathways of emissions to `pathways.csv`.
pub fn write_pathways(bench: &Bench, count: usize) {
    let paths = format!(
        "SELECT p.value AS scenario, y.value AS year, 40 + (y.value - 2020) * (p.value / {count}.0 - 0.5) AS co2_gt, 390 AS ch4_mt
         FROM range({count}) AS p, generate_series(2020, 2100, 10) AS y"
    );
    bench.time("sql -o pathways.csv", &paths, 1);
}

pub fn print(bench: &Bench, reference: &Path) {
    let release = reference.join("fair/release");
    bench.time(&format!("data install fair-1.4.0 --from {}", release.display()), "", 1);
    let by_year = "SELECT year, avg(temp_global_c) FROM fair.temperatures GROUP BY year ORDER BY year";
    let ours = bench.processor_time("sql --emissions all --as-published -o warming.csv", by_year);
    let written = std::fs::read_to_string(bench.path("warming.csv")).expect("the result");
    let warming = written.trim().rsplit(',').next().and_then(|last| last.parse().ok()).expect("a number");
    let mut rows = vec![("8 SSPs by 841 members, 1750 to 2300".to_owned(), ours)];
    rows.extend(package(&release, warming).map(|timing| ("the same by the package's run()".into(), timing)));
    measure::print("fair, in CPU time", &rows, Some(0));

    let row = |count: usize| {
        write_pathways(bench, count);
        let means = "SELECT pathway, year, avg(annual_impacts) FROM totals JOIN scenarios USING (scenario) GROUP BY pathway, year";
        let flags = "sql --pack fredi-3.4 --emissions pathways.csv --max-year 2100 --extend flat -o out.parquet";
        (format!("{count} pathways by 841 members"), bench.time(flags, means, 3))
    };
    measure::print("emissions to mean damages", &[100, 300, 1000].map(row), Some(0));
}
