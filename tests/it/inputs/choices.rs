//! Picks, queries as sources, and what a run says of its inputs.

use super::{all_get, all_give, read, values};
use crate::pictures::texts;
use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

const RUNS: &str = "scenario,quantile,year,temp_c_conus\nlow,0.50,2090,1\nlow,0.95,2090,2\nhigh,0.50,2090,3\nhigh,0.95,2090,4\ndraft,,soon,?\n";
const TWO_GDPS: &str = "Country Name,Indicator Name,2010,2090\nUnited States,GDP (current US$),15e12,9e14\nUnited States,GDP (constant 2015 US$),16e12,7e13\n";

#[test]
fn rows_and_columns_are_picked_before_they_are_checked() {
    all_give(&[
        ("--temp --temp-pick quantile=0.5", RUNS, "high=3.0 low=1.0"),
        ("--temp --temp-pick Scenario=LOW", RUNS, "0.50=1.0 0.95=2.0"),
        ("--temp --temp-pick column=b", "year,a,b\n2090,junk,3\n", "1=3.0"),
        (
            "--temp --temp-pick variable=low --temp-pick variable=high",
            "year,variable,value\n2090,low,1\n2090,high,3\n",
            "high=3.0 low=1.0",
        ),
        ("--gdp --gdp-pick 'variable=GDP (constant 2015 US$)'", TWO_GDPS, "1=70.0"),
    ]);
    all_get(
        "error",
        &[
            ("--gdp", TWO_GDPS, &["several variables", "constant 2015", "--gdp-pick 'variable="]),
            ("--temp --temp-pick scenaro=low", RUNS, &["Did you mean \"scenario\""]),
            ("--temp --temp-pick scenario=low --temp-pick scenario=hihg", RUNS, &["hihg", "Did you mean \"high\""]),
            ("--temp --temp-pick scenario=draft --temp-pick quantile=0.5", RUNS, &["draft", "every other --temp-pick"]),
            ("--temp --temp-pick column=c", "year,a,b\n2090,1,3\n", &["\"a\", \"b\""]),
            ("--temp --temp-pick sheet=a", "year,temp\n2090,3\n", &["sheet", "no such column"]),
            ("--temp --temp-pick low", RUNS, &["KEY=VALUE"]),
            ("--temp --gdp-pick a=b", "year,temp\n2090,3\n", &["--gdp-pick needs --gdp"]),
        ],
    );
}

#[test]
fn two_picks_of_one_file_are_a_reference_and_a_policy() {
    let sandbox = Sandbox::new();
    sandbox.write("runs.csv", RUNS);
    let flags = "--temp runs.csv --temp-pick scenario=high --policy runs.csv --policy-pick scenario=low";
    let sql = "SELECT a.temp_c - b.temp_c FROM public.drivers a JOIN policy.drivers b USING (scenario, year) WHERE year = 2090";
    assert_eq!(sandbox.sql(flags, sql).numbers(), [2.0; 2]);
    sandbox.write("gdp.csv", "scenario,year,gdp_usd\nlow,2090,2e13\nhigh,2090,3e13\n");
    let lone = "--temp runs.csv --temp-pick scenario=low --temp-pick quantile=0.5 --gdp gdp.csv";
    sandbox.sql(lone, "SELECT 1").says(&["runs with every scenario of gdp.csv", "--gdp-pick"]).ok();
    sandbox.sql(&format!("{lone} --gdp-pick scenario=high -o out.parquet"), "SELECT 1").ok();
    assert!(sandbox.read("out.parquet").contains(r#""gdp_pick":["scenario=high"]"#));
}

#[test]
fn any_source_may_be_a_query_unless_it_is_a_file() {
    let sandbox = Sandbox::new();
    sandbox.write("monthly.csv", "year,month,t\n2090,1,2\n2090,2,4\n");
    sandbox.write("select this.csv", "year,temp\n2090,5\n");
    let yearly = r#""select year, avg(t) AS temp_c_conus from 'monthly.csv' group by year""#;
    assert_eq!(values(read(&sandbox, &format!("--temp {yearly}"))), "1=3.0");
    assert_eq!(values(read(&sandbox, "--temp 'select this.csv'")), "1=5.0");
    let flags = format!(
        r#"--temp {yearly} --weights "SELECT 1 AS scenario, 7 AS weight" --table t="WITH a AS (SELECT 2 AS x) SELECT * FROM a""#
    );
    assert_eq!(sandbox.sql(&flags, "SELECT weight * x FROM scenario_weights, t").numbers(), [14.0]);
    read(&sandbox, r#"--temp "SELECT yaer FROM 'monthly.csv'""#).fails(1, &["the query \"SELECT yaer", "year"]);
    read(&sandbox, r#"--temp "SELECT 1 AS x INTO t""#).fails(2, &["takes a query"]);
    read(&sandbox, "--temp 'with policy.csv'").fails(1, &["not found"]);
}

#[test]
fn a_run_names_its_defaults_and_inspect_the_sectors_that_ignore_an_input() {
    let sandbox = Sandbox::new();
    sandbox.run("run").says(&["uses the default temperature, GDP and population"]).ok();
    let run = sandbox.run(&format!("run {EXAMPLE} --sectors Labor,Rail")).ok();
    assert!(!run.stderr.contains("uses the default") && !run.stderr.contains("no effect"), "{}", run.stderr);
    let inspected = sandbox.run(&format!("inspect {EXAMPLE} --sectors Labor,Rail")).ok().stdout;
    // What it says is so.
    let named = inspected.lines().find_map(|line| line.split_once("--pop has no effect on ")).unwrap().1;
    assert!(named == "any sector" || named.contains("Rail"), "{named}");
    let rail = |flags| {
        sandbox.sql(flags, "SELECT avg(annual_impacts) FROM damages WHERE sector = 'Rail' AND in_total").numbers()
    };
    assert_near(&rail("--pop $EXAMPLE/pop.csv"), &rail(""), 1e-12);
}

#[test]
fn inspect_shows_how_each_input_was_read() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "slr.csv",
        "Sea level since 2000 (mm)\nregion,year,low,high,high_sd\nWorld,2090,450,900,5\nPacific,2090,1,1,1\n",
    );
    let shown = sandbox.run("inspect --slr slr.csv -o chart.svg").ok().stdout;
    for fact in [
        "multiplied by 0.1",
        "2000, by the title",
        "each column's header",
        "\"Pacific\"",
        "\"high_sd\"",
        "2: high, low",
        "90.00 in 2090",
        "--gdp: not given",
    ] {
        assert!(shown.contains(fact), "{fact} is not in {shown}");
    }
    assert!(
        ["high", "Sea level (cm)"].iter().all(|text| texts(&sandbox.read("chart.svg")).contains(&(*text).to_owned()))
    );
    let shown = sandbox.run(&format!("inspect {EXAMPLE} --policy $EXAMPLE/temp_policy.csv -o many.svg")).ok().stdout;
    assert!(shown.contains("--policy: ") && shown.contains("20: 1, 2"), "{shown}");
    assert!(sandbox.read("many.svg").contains("range of 20 scenarios"));
}
