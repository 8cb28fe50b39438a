//! What of FUND needs no download: the paper's Tables 1 and 2, and the refusal of bad calls.

use crate::sandbox::Sandbox;

/// Table 1's intervals and Table 2's last column, in the order of their rows.
const LOW: [f64; 16] = [
    -7.02, -12.05, -5.66, -11.98, -13.68, -4.04, -3.32, -2.66, -6.01, -16.94, -3.59, -9.34, -3.45, -4.17, -4.19, -4.21,
];
const HIGH: [f64; 16] =
    [9.20, 17.89, 7.24, 13.94, 17.68, 6.66, 6.24, 5.30, 8.11, 17.64, 5.85, 10.74, 6.31, 6.57, 6.63, 7.23];
pub const TRUE_MEANS: [f64; 16] =
    [0.141, 0.062, 0.168, 0.355, 0.116, 0.097, 0.075, 0.094, 0.164, 0.067, 0.058, 0.316, 0.192, 0.073, 0.051, 0.238];

/// One parameter's values in a column of `fund diagnose`.
pub fn diagnosed(sandbox: &Sandbox, arguments: &str, parameter: &str, column: &str) -> Vec<f64> {
    let stdout = sandbox.run(&format!("fund diagnose {arguments}")).ok().stdout;
    let rows =
        csv::Reader::from_reader(stdout.as_bytes()).into_deserialize::<std::collections::HashMap<String, String>>();
    rows.map(Result::unwrap)
        .filter(|row| row["parameter"] == parameter)
        .map(|row| row[column].parse().unwrap())
        .collect()
}

pub fn rounded(numbers: Vec<f64>, scale: f64) -> Vec<f64> {
    numbers.into_iter().map(|number| (number * scale).round() / scale).collect()
}

#[test]
fn the_papers_tables_come_out_as_printed() {
    let sandbox = Sandbox::new();
    assert_eq!(rounded(diagnosed(&sandbox, "--paper", "agtopt", "low_95"), 100.0), LOW);
    assert_eq!(rounded(diagnosed(&sandbox, "--paper", "agtopt", "high_95"), 100.0), HIGH);
    // The table prints ANZ's mean as 0.105, but works from the 0.1048 of FUND's own parameter file.
    let medians = |flags| rounded(diagnosed(&sandbox, flags, "agcbm", "true_median"), 1000.0);
    assert_eq!(medians("--paper --set 'agcbm.ANZ=~N(0.1048;0.085;min=0)'"), TRUE_MEANS);
    assert_eq!(medians("--paper")[4], 0.117);
    assert_eq!(rounded(diagnosed(&sandbox, "", "agcbm", "true_mean"), 100.0)[11], 0.37);
}

#[test]
fn draws_come_near_a_zero_denominator_as_often_as_they_should() {
    let sandbox = Sandbox::new();
    let column = |name| diagnosed(&sandbox, "denominators --within 0.1 --draws 5000", "agtopt", name);
    assert!(column("sds_from_mean").iter().all(|sds| *sds < 0.25));
    let expected = 5000.0 * column("chance").iter().sum::<f64>();
    let seen = column("draws_within").iter().sum::<f64>();
    assert!(expected > 1000.0 && (seen - expected).abs() < 4.0 * expected.sqrt(), "{seen} of {expected}");
    assert_eq!(
        diagnosed(&sandbox, "denominators --fix agtopt.USA --set 'agtopt.CAN=~N(1.6;0.001)'", "agtopt", "draws_within")
            [0],
        10_000.0
    );
}

#[test]
fn a_wrong_call_says_what_is_wrong() {
    let sandbox = Sandbox::new();
    sandbox.run("fund scc").fails(1, &["bydegree data install fund-3.10"]);
    sandbox.run("fund scc --without agricultur").fails(2, &["Did you mean \"agriculture\""]);
    sandbox.run("fund scc --discount-rate 3").fails(2, &["0.03 for 3%"]);
    sandbox.run("fund scc --year 2400 --last-year 2300").fails(2, &["--year"]);
    sandbox.run("fund diagnose --set 'agcbm=~N(1;1;min=9)'").fails(2, &["almost none"]);
    sandbox.write("mine/agcbm.csv", "# mine\nUSA,0.1\nMARS,0.2\n");
    sandbox.run("fund scc --parameters mine").fails(1, &["agcbm.csv, line 3", "MARS"]);
    sandbox.write("mine/agcmb.csv", "1\n");
    sandbox.run("fund scc --parameters mine").fails(1, &["agcmb.csv", "Did you mean \"agcbm\""]);
    sandbox.run("data install fund-3.10 --from mine").fails(1, &["is missing"]);
    sandbox.sql("", "SELECT * FROM fund.social_costs").fails(2, &["--fund"]);
}
