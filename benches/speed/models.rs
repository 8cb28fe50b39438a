//! The models beside FrEDI, on synthetic inputs that the program's own SQL makes.

use std::path::Path;
use std::process::Command;

use itertools::Itertools;

use crate::measure::{self, Bench, Timing};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// SQL for a number from 0 to 1 that looks random, and depends only on `key` and `salt`.
fn noise(key: &str, salt: usize) -> String {
    format!("(abs(sin(({key}) * 12.9898 + {salt} * 78.233) * 43758.5453) % 1)")
}

fn make(bench: &Bench, file: &str, sql: &str) {
    bench.time(&format!("sql -o {file}"), sql, 1);
}

/// 73,000 tracts in 3,100 counties of every state, with 12 groups. No two tracts have the same curve.
pub fn sv(bench: &Bench) {
    let counties = format!(
        "SELECT value AS number, CAST(fips AS BIGINT) * 1000 + value / 49 + 1 AS county FROM range(3100)
         JOIN (SELECT fips, row_number() OVER (ORDER BY fips) - 1 AS place FROM '{ROOT}/data/states.csv') ON place = value % 49"
    );
    let tracts = format!(
        "(SELECT value, county * 1000000 + value AS code FROM range(73000) JOIN ({counties}) ON number = value % 3100)"
    );
    let years = (2010..=2090)
        .step_by(5)
        .map(|year| format!("1e5 * (1 + {} * {}) AS \"{year}\"", noise("number", 0), f64::from(year - 2010) / 80.0));
    make(bench, "counties.csv", &format!("SELECT county, {} FROM ({counties})", years.format(", ")));
    let groups = (1..=12).map(|group| format!("round({}, 4) AS sv_{group}", noise("value", group))).join(", ");
    make(
        bench,
        "people.csv",
        &format!("SELECT code AS fips, 1000 + value % 6000 AS tract_pop, {groups} FROM {tracts}"),
    );
    let linear = noise("value", 20);
    let square = noise("value", 21);
    let rates = (2..=12)
        .map(|half| f64::from(half) / 2.0)
        .map(|t| format!("1e-5 * ({linear} * {t} + {square} * {t} * {t}) AS \"deg{t:.1}\""));
    make(bench, "impacts.csv", &format!("SELECT code AS tract, {} FROM {tracts}", rates.format(", ")));
    let row = |(count, runs): (usize, usize)| {
        let warming = format!("(2 + 4 * {}) * (y.value - 1995) / 95", noise("s.value", 0));
        let paths = format!("FROM range({count}) AS s, generate_series(2000, 2090, 10) AS y ORDER BY 1, 2");
        make(
            bench,
            "temp.csv",
            &format!("SELECT s.value AS scenario, y.value AS year, {warming} AS temp_c_conus {paths}"),
        );
        let inputs = "--impacts impacts.csv --demographics people.csv --county-population counties.csv --temp temp.csv";
        (format!("{count} scenarios"), bench.time(&format!("sv {inputs} -o out.parquet"), "", runs))
    };
    measure::print("sv", &[(2, 5), (250, 1), (500, 1), (1000, 1)].map(row), Some(1));
}

/// The seconds that pyfixest takes from the file to gamma, after a check that its gamma is ours.
fn pyfixest(bench: &Bench) -> Option<Timing> {
    let python = std::env::var("BYDEGREE_PYTHON").ok()?;
    let output = Command::new(python)
        .arg(format!("{ROOT}/benches/peers/gamma.py"))
        .arg(bench.path("panel.parquet"))
        .output()
        .expect("Python");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let json = |bytes: &[u8]| serde_json::from_slice::<serde_json::Value>(bytes).expect("JSON");
    let theirs = json(&output.stdout);
    let ours = json(&std::fs::read(bench.path("fit__global_results.json")).expect("the global results"));
    for (name, tolerance) in [("gamma", 1e-6), ("gamma_se", 1e-3)] {
        let ratio = theirs[name].as_f64().zip(ours[name].as_f64()).map(|(theirs, ours)| theirs / ours);
        assert!(ratio.is_some_and(|ratio| (ratio - 1.0).abs() < tolerance), "{name}: {theirs} against {ours}");
    }
    Some(Timing { seconds: theirs["seconds"].as_f64()?, mebibytes: theirs["mebibytes"].as_f64() })
}

/// A panel of 25,000 regions, 50 years and 4 scenarios, whose true gamma is -0.25.
pub fn flex(bench: &Bench) {
    let keys = "SELECT value, value / 200 AS place, value % 50 AS step, value / 50 % 4 AS path FROM range(5000000)";
    let drivers = format!(
        "SELECT *, 0.5 + step * (0.03 + 0.015 * path) AS t, 8 + 2 * {} + step * (0.005 + 0.03 * {}) AS log_income FROM ({keys})",
        noise("place", 0),
        noise("place * 4 + path", 1)
    );
    let y = format!(
        "(({} - 0.3) * t + 0.2 * {} * t * t) * exp(-0.25 * log_income) * (0.9 + 0.2 * {})",
        noise("place", 2),
        noise("place", 3),
        noise("value", 4)
    );
    let columns = format!(
        "'R' || place AS region, 2050 + step AS year, {y} AS y, t AS \"T\", log_income, 1e6 * {} AS w, 0.01 AS sdev, 'S' || path AS scenario",
        noise("place", 5)
    );
    make(bench, "panel.parquet", &format!("SELECT {columns} FROM ({drivers})"));
    let mut rows = vec![(
        "fit, 5 million rows".into(),
        bench.time("flex fit panel.parquet --constraint beta>=0 -o fit.csv", "", 3),
    )];
    rows.extend(pyfixest(bench).map(|timing| ("pyfixest, gamma alone".into(), timing)));

    make(bench, "temp.csv", "SELECT DISTINCT year, \"T\" FROM 'panel.parquet' WHERE scenario = 'S1' ORDER BY year");
    make(bench, "income.parquet", "SELECT region, year, log_income FROM 'panel.parquet' WHERE scenario = 'S1'");
    let sum = "SELECT year, sum(damage), count(*) FROM flex.draws GROUP BY year";
    let project = "flex project fit.csv --temp temp.csv --income income.parquet --draws 80 -o out.parquet --sql";
    rows.push(("sum of 100 million draw-region-years".into(), bench.time(project, sum, 3)));
    measure::print("flex", &rows, Some(0));
}

pub fn fund(bench: &Bench, reference: &Path) {
    bench.time(&format!("data install fund-3.10 --from {}/fund/release", reference.display()), "", 1);
    let row = |(name, flags, runs): (&str, &str, usize)| {
        (name.to_owned(), bench.time(&format!("fund scc --last-year 2300 {flags} -o out.parquet"), "", runs))
    };
    let rows = [
        ("best guess", "", 5),
        ("1,000 draws", "--draws 1000", 3),
        ("10,000 draws", "--draws 10000", 1),
        ("10,000 draws by category", "--draws 10000 --by category", 1),
    ];
    measure::print("fund", &rows.map(row), Some(1));
}
