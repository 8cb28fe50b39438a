//! Flexible damage functions against the authors' estimation code.

use serde_json::Value;

use super::{reference, same_rows};
use crate::sandbox::{Sandbox, assert_near};

fn with_data() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("ln -s '{}/flex' .", reference().display())).ok();
    sandbox
}

#[track_caller]
fn assert_holds(got: &Value, wanted: &Value, place: &str) {
    match wanted {
        Value::Object(fields) => {
            fields.iter().for_each(|(name, value)| assert_holds(&got[name], value, &format!("{place}.{name}")))
        }
        Value::Array(items) => {
            assert_eq!(got.as_array().map(Vec::len), Some(items.len()), "{place}");
            items.iter().enumerate().for_each(|(index, item)| assert_holds(&got[index], item, place));
        }
        Value::Number(number) => {
            let got = got.as_f64().unwrap_or(f64::NAN);
            let wanted = number.as_f64().unwrap();
            assert!((got - wanted).abs() <= 1e-7 * wanted.abs(), "{place}: {got}, not {wanted}");
        }
        _ => assert_eq!(got, wanted, "{place}"),
    }
}

#[test]
#[ignore = "needs the reference data"]
fn both_cases_match_in_both_responses() {
    let sandbox = with_data();
    let mut count = 0;
    let json = |path: &str| serde_json::from_str::<Value>(&sandbox.read(path)).unwrap();
    for (name, (within, response)) in
        itertools::iproduct!(sandbox.list("flex/cases"), [("", "log"), ("/as_coded", "level")])
    {
        let folder = format!("flex/cases/{name}{within}");
        let panel = format!("flex/cases/{name}/panel.parquet");
        let case = json(&format!("{folder}/case.json"));
        let mut wanted = json(&format!("{folder}/expected_global.json"));
        let constraint = if case["constraint"]["type"] == "min" { "beta>=0" } else { "beta<=0" };
        sandbox.run(&format!("flex fit {panel} --constraint '{constraint}' --min-observations {} --gamma-response {response} -o fit.csv", case["min_observations"])).ok();
        for (from, to) in [("fit.csv".to_owned(), "got"), (format!("{folder}/expected_parameters.csv"), "wanted")] {
            sandbox
                .sql(
                    &format!("-o {to}.parquet"),
                    &format!("SELECT *, rank() OVER (PARTITION BY region ORDER BY gamma) AS k FROM '{from}'"),
                )
                .ok();
        }
        count += same_rows(&sandbox, "got.parquet", "wanted.parquet", &["region", "k"], (1e-7, 1e-18));

        sandbox.run(&format!("flex compare fit.csv {panel} -o compared.json")).ok();
        let mut got = json("fit__global_results.json");
        got["comparison"] = json("compared.json");
        for row in wanted["comparison"].as_array_mut().unwrap() {
            let worst: Vec<_> =
                row["worst_regions"].as_array().unwrap().iter().map(|region| region.as_str().unwrap()).collect();
            row["worst_regions"] = worst.join(", ").into();
            row["period"] = row.as_object_mut().unwrap().remove("year").unwrap().to_string().into();
        }
        assert_holds(&got, &wanted, &folder);
    }
    assert_eq!(count, 2 * 19 * (184 + 59));
}

#[test]
#[ignore = "needs the reference data"]
fn the_point_projection_gives_the_precursors_totals() {
    let sandbox = with_data();
    let file = "flex/precursor/ir_mortality_SSP3_rcp45_low.parquet";
    let tables = [
        ("parameters", "DISTINCT region, 0.17278073039902755 AS gamma, alpha, beta"),
        ("temp", r#"DISTINCT year_center AS year, "TT_used" AS t"#),
        ("income", "region, year_center AS year, exp(lgdp_diff) AS income"),
        ("wanted", "1 AS scenario, region, year_center AS year, flextotal AS damage"),
    ];
    for (name, columns) in tables {
        sandbox.sql(&format!("-o {name}.parquet"), &format!("SELECT {columns} FROM '{file}'")).ok();
    }
    sandbox.run("flex project parameters.parquet --temp temp.parquet --income income.parquet -o got.parquet").ok();
    assert_eq!(
        same_rows(&sandbox, "got.parquet", "wanted.parquet", &["scenario", "region", "year"], (1e-9, 0.0)),
        24_326 * 5
    );
    assert_near(&sandbox.sql("", "SELECT count(DISTINCT region) FROM 'got.parquet'").numbers(), &[24_326.0], 0.0);
}
