//! FaIR's own results, for every case. Those of the `_expm1` columns are held to far less than those of FaIR unchanged.

use itertools::Itertools;

use super::{full, reference};
use crate::sandbox::Sandbox;

const FIVE: &str = "--members 2463,31449,182388,985373,1488439";

/// Asserts that a query gives a count of rows, and then errors that are each within a tolerance.
#[track_caller]
fn assert_within(sandbox: &Sandbox, flags: &str, query: &str, rows: usize, tolerances: &[f64]) {
    let got = sandbox.sql(flags, query).numbers();
    let is_within = got[1..].iter().zip_eq(tolerances).all(|(error, tolerance)| error <= tolerance);
    assert!(got[0] == rows as f64 && is_within, "{got:?} from {query}");
}

fn assert_temperatures(sandbox: &Sandbox, flags: &str, case: &str, rows: usize) {
    let query = format!(
        r#"SELECT count(*), max(abs(temp_global_c - "temp_C_global_expm1")), max(abs(temp_global_c - "temp_C_global"))
        FROM 'fair/cases/{case}/expected.parquet' AS wanted
        JOIN fair.temperatures AS ours ON pathway = scenario AND ours.member = wanted.member AND ours.year = wanted.year"#
    );
    assert_within(sandbox, flags, &query, rows, &[1e-9, 1e-6]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_eight_ssps_and_the_members_sensitivities() {
    let sandbox = full();
    assert_temperatures(&sandbox, "--emissions all --as-published", "ssps", 62_168);
    let query = "SELECT count(*), max(abs(ecs_c - ecs)), max(abs(tcr_c - tcr)), max(abs(temp_global_c + mean_1986_2005 - mean_1850_1900))
        FROM fair.members JOIN 'fair/cases/ssps/members.parquet' USING (member)
        JOIN (SELECT member, avg(temp_global_c) AS temp_global_c FROM fair.temperatures WHERE year BETWEEN 1850 AND 1900 GROUP BY member) USING (member)";
    assert_within(&sandbox, "--emissions ssp245 --as-published", query, 841, &[1e-9, 1e-9, 1e-6]);
}

#[test]
#[ignore = "needs the reference data"]
fn concentrations_and_forcing_at_every_bound() {
    let sandbox = full();
    let flags = format!("--emissions ssp119,ssp245,ssp585 --as-published {FIVE}");
    let error = |ours: &str, wanted: &str| format!("max(abs({ours} - {wanted}) / greatest(1, abs({wanted})))");
    let keys = "pathway = scenario AND ours.year = bound";
    let agents = [
        ("CO2", "co2"),
        ("CH4", "ch4"),
        ("N2O", "n2o"),
        ("Minor gases", "minor"),
        ("Aerosol-radiation interactions", "ari"),
        ("Aerosol-cloud interactions", "aci"),
        ("Ozone", "ozone"),
        ("Black carbon on snow", "snow"),
        ("Stratospheric water vapour", "h2o"),
        ("Land use", "land"),
        ("Solar", "solar"),
        ("Volcanic", "volcanic"),
    ];
    let of_agent = format!(
        "CASE agent {} END",
        agents.map(|(agent, column)| format!("WHEN '{agent}' THEN \"F_{column}\"")).join(" ")
    );
    for (file, tolerance) in [("expected_expm1", 1e-9), ("expected", 1e-6)] {
        let joined = format!(
            "AS ours JOIN 'fair/cases/trace/{file}.parquet' AS wanted ON {keys} AND ours.member = wanted.member"
        );
        let errors = ["co2_ppm", "ch4_ppb", "n2o_ppb", "eesc_ppt"]
            .map(|name| error(&format!("ours.{name}"), &format!("wanted.{name}")));
        let query = format!("SELECT count(*), {} FROM fair.concentrations {joined}", errors.join(", "));
        assert_within(&sandbox, &flags, &query, 15 * 551, &[tolerance; 4]);
        let query =
            format!("SELECT count({of_agent}), {} FROM fair.forcing {joined}", error("forcing_w_m2", &of_agent));
        assert_within(&sandbox, &flags, &query, 12 * 15 * 551, &[tolerance]);
    }
    let gases = sandbox.sql(&flags, "SELECT DISTINCT gas FROM fair.minor_gases WHERE year = 1750").rows().concat();
    let of_gas = format!("CASE gas {} END", gases.iter().map(|gas| format!("WHEN '{gas}' THEN \"{gas}\"")).join(" "));
    let query = format!(
        "SELECT count(*), {} FROM fair.minor_gases AS ours JOIN 'fair/cases/trace/minor_gases.parquet' AS wanted ON {keys}",
        error("concentration_ppt", &of_gas)
    );
    assert_within(&sandbox, &flags, &query, 40 * 3 * 551, &[1e-9]);
}

#[test]
#[ignore = "needs the reference data"]
fn a_pulse_of_each_gas() {
    let sandbox = full();
    for (gas, year) in ["CO2", "CH4", "N2O"].into_iter().cartesian_product([2020, 2030]) {
        let difference = "pulsed.temp_global_c - base.temp_global_c";
        let query = format!(
            r#"SELECT count(*), max(abs({difference} - "delta_C_expm1")), max(abs({difference} - "delta_C"))
            FROM (SELECT * FROM 'fair/cases/pulses/expected.parquet' WHERE pulse = '{gas}-{year}') AS wanted
            JOIN (SELECT * FROM fair.temperatures WHERE year > 2000) AS base USING (member, year)
            JOIN (SELECT * FROM fair.pulse_temperatures WHERE year > 2000) AS pulsed USING (member, year)"#
        );
        let flags = format!("--emissions ssp245 --as-published --pulse-gas {gas} --pulse-year {year}");
        assert_within(&sandbox, &flags, &query, 836 * 7 + 5 * (2302 - year), &[1e-12, 1e-7]);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_users_iamc_file() {
    let sandbox = full();
    let flags = "--emissions fair/cases/user-iamc/emissions.csv --as-published --extend flat";
    assert_temperatures(&sandbox, flags, "user-iamc", 13_042);
    let wanted = r#"CASE gas WHEN 'CO2 FFI' THEN "CO2 FFI" WHEN 'CO2 AFOLU' THEN "CO2 AFOLU" WHEN 'CH4' THEN "CH4" WHEN 'N2O' THEN "N2O" END"#;
    let query = format!(
        "SELECT count({wanted}), max(abs(emissions - {wanted})) FROM fair.emissions AS ours
        JOIN 'fair/cases/user-iamc/annual_emissions.parquet' AS wanted ON pathway = scenario AND ours.year = wanted.year"
    );
    assert_within(&sandbox, flags, &query, 4 * 582, &[1e-12]);
}

#[test]
#[ignore = "needs the reference data"]
fn nitrous_oxides_feedback() {
    let sandbox = full();
    let flags = "--emissions ssp370";
    assert_temperatures(&sandbox, flags, "n2o-feedback", 4013);
    let query = "SELECT count(*), max(abs(ours.n2o_ppb - wanted.n2o_ppb))
        FROM fair.concentrations AS ours JOIN 'fair/cases/n2o-feedback/expected.parquet' AS wanted USING (member, year)";
    assert_within(&sandbox, flags, query, 4013, &[1e-9]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_ssps_as_an_iamc_file_are_the_published_ones() {
    let sandbox = full();
    sandbox.sql("--emissions all -o published.parquet", "SELECT * FROM fair.emissions").ok();
    let query = "SELECT count(*), max(abs(ours.emissions - wanted.emissions) / greatest(1, abs(wanted.emissions)))
        FROM fair.emissions AS ours JOIN 'published.parquet' AS wanted USING (pathway, gas, year)";
    let flags = format!("--strict --emissions {}/fair/release/rcmip-5-1-0-corrected-nox.csv", reference().display());
    assert_within(&sandbox, &flags, query, 8 * 51 * 551, &[1e-8]);
}
