//! Every value of every case, against the output of EPA's R code.

use std::path::Path;

use serde_json::Value;

use super::{full, reference};
use crate::sandbox::Sandbox;

const KEYS: [&str; 8] = ["sector", "variant", "impactType", "impactYear", "region", "state", "model", "year"];

fn check(sandbox: &Sandbox, folder: &Path, extra: &str) {
    let case: serde_json::Map<String, Value> =
        serde_json::from_slice(&std::fs::read(folder.join("case.json")).unwrap()).unwrap();
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let flag = |(name, value): (&String, &Value)| {
        let value = match (name.as_str(), value) {
            ("about" | "except", _) => return None,
            ("temp" | "slr" | "gdp" | "pop", file) => folder.join(plain(file)).display().to_string(),
            (_, Value::Array(items)) => items.iter().map(plain).collect::<Vec<_>>().join(","),
            (_, value) => plain(value),
        };
        Some(format!("--{} '{value}' ", name.replace('_', "-")))
    };
    // The cases are FrEDI's own calls, and some are far from any real scenario.
    let steps = if case.contains_key("aggregate") { "" } else { "--aggregate all" };
    sandbox
        .run(&format!(
            "run {} {steps} {extra} --as-published --fredi-conventions -o got.parquet",
            case.iter().filter_map(flag).collect::<String>()
        ))
        .ok();

    let tables = format!("--table want='{}' --table got=got.parquet", folder.join("expected.parquet").display());
    let columns: Vec<_> = sandbox.sql(&tables, "DESCRIBE want").rows().into_iter().map(|row| row[0].clone()).collect();
    let present = |names: &[&'static str]| {
        names.iter().copied().filter(|name| columns.iter().any(|column| column == name)).collect::<Vec<_>>()
    };
    let keys = present(&KEYS).iter().map(|key| format!("\"{key}\"")).collect::<Vec<_>>().join(", ");
    let differs = |value: &&str| {
        format!(
            "(w.{value} IS NULL) <> (g.{value} IS NULL) OR abs(w.{value} - g.{value}) > 1e-9 * greatest(1, abs(w.{value}))"
        )
    };
    let wrong = present(&["annual_impacts", "physical_impacts", "discounted_impacts"])
        .iter()
        .map(differs)
        .collect::<Vec<_>>()
        .join(" OR ");
    let sql = format!(
        "SELECT count(*) FILTER (WHERE excepted IS NOT TRUE AND ({wrong})), count(w.annual_impacts), count(w.year) - (SELECT count(*) FROM want)
         FROM (SELECT *, {} AS excepted FROM want) w FULL JOIN (SELECT * FROM got WHERE year IN (SELECT year FROM want)) g USING ({keys})",
        case.get("except").map_or("false".into(), plain)
    );
    let counts = sandbox.sql(&tables, &sql).numbers();
    assert!(
        counts[0] == 0.0 && counts[1] > 0.0 && counts[2] == 0.0,
        "{}: wrong, compared and repeated rows: {counts:?}",
        folder.display()
    );
}

fn check_release(name: &str, least: usize) {
    let sandbox = full();
    let cases = std::fs::read_dir(reference().join(name).join("cases")).unwrap();
    assert!(cases.map(|case| check(&sandbox, &case.unwrap().path(), "")).count() >= least);
}

#[test]
#[ignore = "needs the reference data"]
fn fredi_3_4() {
    check_release("fredi-3.4", 4);
}

#[test]
#[ignore = "needs the reference data"]
fn fredi_4_1() {
    check_release("fredi-4.1", 4);
}

#[test]
#[ignore = "needs the reference data"]
fn fredi_5_0() {
    check_release("fredi-5.0", 4);
}

#[test]
#[ignore = "needs the reference data"]
fn fredi_5_0_states() {
    check_release("fredi-5.0-states", 3);
}

#[test]
#[ignore = "needs the reference data"]
fn the_plain_views_match_too() {
    for case in ["fredi-3.4/cases/sparse-cooling", "fredi-3.4/cases/sea-level", "fredi-5.0/cases/hot-2300"] {
        check(&full(), &reference().join(case), "--plain");
    }
}
