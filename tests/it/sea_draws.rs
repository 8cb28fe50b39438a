//! `--slr-draws`: the sea-level model's uncertainty, as one more part of a scenario's id.

use crate::sandbox::{Sandbox, assert_near};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", "scenario,year,temp_c_global\nlow,2000,0.1\nlow,2090,1.1\nhigh,2000,0.1\nhigh,2090,3\n");
    sandbox.write("gdp.csv", "scenario,year,gdp_usd\npoor,2010,2e13\npoor,2090,3e13\nrich,2010,2e13\nrich,2090,9e13\n");
    sandbox
}

#[test]
fn a_draws_sea_level_follows_from_its_parameters() {
    let sandbox = sandbox();
    let flags = "--temp temp.csv --slr-draws 3 --slr-seed 7";
    // The first year's rise, in cm.
    let query =
        "SELECT slr_cm, (slr_sensitivity * (temp_global_c - 0.1 + slr_disequilibrium) * (1 - 1 / slr_relaxation)
            + slr_background * exp(-1 / slr_background_decay)) / 10
        FROM annual_inputs JOIN scenarios USING (scenario) WHERE year = 2001 ORDER BY scenario";
    let pairs = sandbox.sql(flags, query).numbers();
    assert_eq!(pairs.len(), 12);
    pairs.chunks(2).for_each(|pair| assert_near(&pair[..1], &pair[1..], 1e-12));
    assert!(pairs[0] != pairs[2]);
}

#[test]
fn draws_multiply_the_scenarios_on_either_path_and_leave_other_sectors_alone() {
    let sandbox = sandbox();
    let flags = "--temp temp.csv --gdp gdp.csv --cross --slr-draws 3 --sectors 'Labor,Coastal Properties'";
    let totals = "SELECT annual_impacts FROM totals WHERE year = 2090 AND scenario <> 'low/poor/2' ORDER BY scenario";
    let fast = sandbox.sql(flags, totals).numbers();
    assert_eq!(fast.len(), 11);
    assert_near(&fast, &sandbox.sql(&format!("{flags} --plain"), totals).numbers(), 1e-12);
    let share = |sector: &str| {
        let results = format!(
            "SELECT scenario, annual_impacts FROM damages WHERE year = 2090 AND in_total AND sector = ''{sector}''"
        );
        sandbox.sql(flags, &format!("SELECT sum(share) FROM variance_shares('SELECT scenario, sum(annual_impacts) FROM ({results}) GROUP BY 1') WHERE part = 'slr_draw'")).numbers()[0]
    };
    assert!(share("Labor") < 1e-12 && share("Coastal Properties") > 1e-3);
    for id in ["low/poor/4", "low/mean/1", "lo/poor/1", "low/poor"] {
        sandbox.sql(flags, &format!("SELECT count(*) FROM benefits('{id}')")).fails(1, &[id]);
    }
    sandbox.sql(flags, "SELECT count(*) FROM benefits('low/poor/3') WHERE year = 2010").ok();
    sandbox.sql("--slr temp.csv --slr-draws 2", "SELECT 1").fails(2, &["--slr-draws", "--slr"]);
}
