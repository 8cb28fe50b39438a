//! The 10,000 RFF-SP futures of Hartin et al. (2023).

use super::full;
use crate::sandbox::{Sandbox, assert_near};

const MODEL: &str = "--pack fredi-3.4 --elasticity 1 --max-year 2300";
const RFF: &str = "--temp rff/temp_baseline.parquet --gdp rff/gdp.parquet --pop rff/pop.parquet";
const PULSE: &str = "--pulse rff/temp_co2_pulse_2020.parquet --pulse-tonnes 3666666666.6666665 --pulse-year 2020";

/// How many rows of `want` have a row in `got.parquet` whose values are within the tolerance.
fn matches(sandbox: &Sandbox, want: &str, keys: &str, values: &[&str], tolerance: f64) -> f64 {
    let near = values
        .iter()
        .map(|value| format!("abs(w.{value} - g.{value}) <= {tolerance:e} * greatest(1, abs(w.{value}))"))
        .collect::<Vec<_>>()
        .join(" AND ");
    sandbox
        .sql("", &format!("SELECT count(*) FROM {want} w JOIN 'got.parquet' g USING ({keys}) WHERE {near}"))
        .numbers()[0]
}

#[test]
#[ignore = "needs the reference data"]
fn the_benchmark_questions_have_no_wrong_row() {
    let sandbox = full();
    let questions = [
        ("totals", "scenario, year", &["annual_impacts"][..], 29_100.0),
        ("fan", "year", &["mean", "median"], 291.0),
        ("sectors", "sector", &["mean", "worst"], 22.0),
        ("regions", "scenario, region", &["present_value"], 70_000.0),
        ("cells", "model", &["cells", "worst"], 8.0),
    ];
    for (name, keys, values, rows) in questions {
        sandbox
            .run(&format!("sql {MODEL} {RFF} -o got.parquet -f {}/benches/questions/{name}.sql", crate::sandbox::ROOT))
            .ok();
        assert_eq!(matches(&sandbox, &format!("'rff/expected/{name}.parquet'"), keys, values, 1e-9), rows, "{name}");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn sector_means_in_2090_are_the_published_ones() {
    let sandbox = full();
    let means = "SELECT sector, avg(total) AS mean FROM (SELECT scenario, sector, sum(annual_impacts) AS total FROM damages WHERE in_total AND year = 2090 GROUP BY 1, 2) GROUP BY 1";
    sandbox.sql(&format!("{MODEL} {RFF} -o got.parquet"), means).ok();
    // The paper used the release before 3.4, in which these three differ.
    let published = "(SELECT * FROM 'rff/published/baseline_impacts_nat_2050-2100_stats.parquet'
        WHERE year = 2090 AND sector NOT IN ('Coastal Properties', 'High Tide Flooding and Traffic', 'Inland Flooding'))";
    assert_eq!(matches(&sandbox, published, "sector", &["mean"], 1e-12), 17.0);
}

#[test]
#[ignore = "needs the reference data"]
fn files_of_one_trial_each_give_the_same_totals_fast_and_plain() {
    let sandbox = full();
    for (flags, trials, rows) in [("", "*", 12.0), ("--plain", "[7]", 1.0)] {
        let inputs = format!(
            "--temp 'rff/per-trial/temp_baseline_{trials}.csv' --gdp 'rff/per-trial/gdp_{trials}.csv' --pop 'rff/per-trial/pop_{trials}.csv'"
        );
        sandbox.sql(&format!("{MODEL} {inputs} {flags} -o got.parquet"), "SELECT * FROM totals").ok();
        assert_eq!(
            matches(&sandbox, "'rff/expected/totals.parquet'", "scenario, year", &["annual_impacts"], 1e-9),
            rows * 291.0
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn net_present_damages_match_for_every_trial() {
    let sandbox = full();
    for (column, flags) in [
        ("constant_3_percent", "--discount-rate 0.03"),
        ("ramsey_bounded", "--rho 0.001974588 --eta 1.24445902 --bound-by-gdp"),
    ] {
        sandbox.run(&format!("npd {MODEL} {RFF} {PULSE} {flags} -o got.parquet")).ok();
        assert_eq!(
            matches(
                &sandbox,
                &format!("(SELECT scenario, {column} AS npd FROM 'rff/expected/npd.parquet')"),
                "scenario",
                &["npd"],
                1e-7
            ),
            10_000.0
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_papers_twenty_sectors_come_within_a_percent_of_its_mean() {
    let sandbox = full();
    sandbox.run(&format!("npd {MODEL} {RFF} {PULSE} --ramsey 2 --bound-by-gdp --variants 'Mental Health=none,Vibrio=none' -o got.parquet")).ok();
    assert_near(&sandbox.sql("", "SELECT avg(npd) * 113.648 / 104.691 FROM 'got.parquet'").numbers(), &[32.33], 0.01);
}
