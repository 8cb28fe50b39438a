//! The social vulnerability module against EPA's own.

use serde_json::Value;

use super::{full, reference, same_rows};
use crate::sandbox::Sandbox;

const KEYS: [&str; 6] = ["variant", "scenario", "region", "svGroupType", "year", "driverUnit"];

fn with_data() -> Sandbox {
    let sandbox = full();
    sandbox.shell(&format!("ln -s '{}/sv' .", reference().display())).ok();
    sandbox
}

#[test]
#[ignore = "needs the reference data"]
fn both_cases_match_with_their_zeros_and_nulls() {
    let sandbox = with_data();
    let mut count = 0;
    for name in sandbox.list("sv/cases") {
        let case: Value = serde_json::from_str(&sandbox.read(&format!("sv/cases/{name}/case.json"))).unwrap();
        let folder = format!("sv/cases/{name}");
        let text = |key: &str| case[key].as_str().unwrap();
        let impacts: String = case["variants"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(label, path)| format!(" '{label}=sv/{}'", path.as_str().unwrap()))
            .collect();
        let pop = case["population"].as_str().map_or(String::new(), |file| format!("--pop {folder}/{file}"));
        let driver = if text("driver") == "slr_cm" { "--slr" } else { "--temp-type conus --temp" };
        let scenarios = format!(
            "--demographics {folder}/{} --weight {} {driver} {folder}/{} {pop} --extend flat -o out.parquet",
            text("demographics"),
            text("weight"),
            text("drivers")
        );
        for tables in [
            format!("--impacts{impacts} --county-population sv/{}", text("county_population")),
            format!("--sector '{}'", text("sector")),
        ] {
            sandbox.run(&format!("sv {tables} {scenarios}")).says(&["are not in the demographics"]).ok();
            count += same_rows(&sandbox, "out.parquet", &format!("{folder}/expected.parquet"), &KEYS, (1e-9, 0.0));
        }
    }
    assert_eq!(count, 2 * (340 + 1020));
}

#[test]
#[ignore = "needs the reference data"]
fn the_svi_files_as_downloaded_give_the_cases_results() {
    let sandbox = with_data();
    let folder = "sv/cases/extreme_temperature";
    let flags = format!(
        "--sector 'Extreme Temperature' --demographics 'sv/release/demographics_stand_in/*' --temp {folder}/drivers.csv --temp-type conus --extend flat"
    );
    sandbox.run(&format!("sv {flags} -o out.parquet")).ok();
    assert_eq!(same_rows(&sandbox, "out.parquet", &format!("{folder}/expected.parquet"), &KEYS, (1e-9, 0.0)), 340);
}

/// The view's own SQL, on the regional rows of a run that EPA published.
#[test]
#[ignore = "needs the reference data"]
fn the_national_difference_in_risk_is_that_of_epas_workbook() {
    let sandbox = with_data();
    let sql = format!(
        r#"CREATE VIEW regional_results AS SELECT scenario, year, "driverValue" AS driver_value, variant, "svGroupType" AS group_name,
            "impPop_sv" AS pop_sv, "impPop_ref" AS pop_ref, impact_sv, impact_ref,
            "national_highRiskPop_sv" AS national_high_sv, "national_highRiskPop_ref" AS national_high_ref FROM 'sv/published_labor/outputs.csv';
        SELECT count(*), max(abs(ours.difference_in_risk - theirs.difference_in_risk)), count(ours.difference_in_risk)
        FROM ({}) AS ours JOIN 'sv/published_labor/difference_in_risk.csv' AS theirs
        ON ours.group_name = theirs."svGroupType" AND ours.scenario = theirs.scenario AND ours.year = theirs.year"#,
        sandbox.run("views sv.national_results").ok().stdout
    );
    crate::sandbox::assert_near(&sandbox.sql("", &sql).numbers(), &[68.0, 0.0, 68.0], 1e-12);
}
