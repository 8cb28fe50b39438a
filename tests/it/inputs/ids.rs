//! Ids of several columns, and the table `scenarios`.

use super::{all_get, all_give, read, values};
use crate::rows::{TEMPS, write_parquet};
use crate::sandbox::Sandbox;

const RUNS: &str =
    "Model,Scenario,quantile,2050,2090\nA/1,low,0.05,1,1\nA/1,low,0.5,1,2\nB,low,0.5,1,3\nB,high,0.5,1,4\n";

#[test]
fn keys_join_only_where_one_is_not_enough() {
    all_give(&[
        ("--temp", RUNS, "A/1/low/0.05=1.0 A/1/low/0.5=2.0 B/high/0.5=4.0 B/low/0.5=3.0"),
        ("--temp", "model,year,temp\na,2090,1\nb,2090,2\n", "a=1.0 b=2.0"),
        ("--temp", "year,temp,source\n2020,0.6,observed\n2090,3,projected\n", "1=3.0"),
        (
            "--temp",
            "id,scenario,ecs,era,year,temp\n1,s,2,past,2020,0.5\n2,s,2,next,2090,1\n3,s,4.5,past,2020,0.5\n4,s,4.5,next,2090,2\n",
            "2=1.0 4.5=2.0",
        ),
        ("--temp", "scenario,model,year,temp,co2\nlow,a,2090,1,400\nhigh,b,2090,2,600\n", "high=2.0 low=1.0"),
        ("--temp", "model,year,low,high\na,2090,1,2\nb,2090,3,4\n", "a/high=2.0 a/low=1.0 b/high=4.0 b/low=3.0"),
    ]);
    all_get(
        "error",
        &[
            (
                "--temp",
                "year,temp,source\n2020,0.6,old\n2050,1,old\n2050,2,new\n2090,3,new\n",
                &["year 2050 is repeated"],
            ),
            ("--temp", "model,scenario,year,temp\na/b,c,2090,1\na,b/c,2090,2\nx,c,2090,2\n", &["the same id"]),
        ],
    );
}

#[test]
fn scenarios_has_each_part_and_a_join_to_it_folds() {
    let sandbox = Sandbox::new();
    sandbox.write("runs.csv", RUNS);
    let ask = |sql: &str| sandbox.sql("--temp runs.csv --temp-type conus", sql);
    assert_eq!(
        ask("SELECT * FROM scenarios ORDER BY 1 LIMIT 1").ok().stdout,
        "scenario,model,scenario_name,quantile\nA/1/low/0.05,A/1,low,0.05\n"
    );
    let by_model = "FROM drivers JOIN scenarios USING (scenario) WHERE quantile = 0.5 AND year = 2090 GROUP BY model ORDER BY model";
    assert_eq!(ask(&format!("SELECT avg(temp_c) {by_model}")).numbers(), [2.0, 3.5]);
    let damages = format!("SELECT sum(annual_impacts) {}", by_model.replace("drivers", "damages"));
    assert!(ask(&format!("EXPLAIN {damages}")).ok().stdout.contains("strategy=Moments"));
    crate::sandbox::assert_near(
        &ask(&damages).numbers(),
        &sandbox.sql("--temp runs.csv --temp-type conus --plain", &damages).numbers(),
        1e-9,
    );
    assert_eq!(sandbox.sql("", "SELECT * FROM scenarios").numbers(), [1.0]);

    sandbox.write("weights.csv", "model,weight\nA/1,1\nB,3\n");
    assert_eq!(
        sandbox
            .sql(
                "--temp runs.csv --temp-type conus --weights weights.csv",
                "SELECT weight FROM scenario_weights ORDER BY scenario"
            )
            .numbers(),
        [1.0, 1.0, 3.0, 3.0]
    );
    sandbox.write("gdp.csv", "model,scenario,year,gdp_usd\nX,SSP1,2010,2e13\nY,SSP2,2010,3e13\n");
    let crossed = sandbox.sql(
        "--temp runs.csv --temp-type conus --gdp gdp.csv --extend flat --cross",
        "SELECT scenario, climate, economy, model, gdp_model FROM scenarios ORDER BY 1 DESC LIMIT 1",
    );
    assert_eq!(crossed.rows(), [["B/low/0.5/SSP2", "B/low/0.5", "SSP2", "B", "Y"]]);
}

#[test]
fn inputs_pair_by_the_names_of_their_keys_and_not_their_order() {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", "run,member,year,temp_c_conus\n1,1,2090,1\n1,2,2090,2\n2,1,2090,3\n2,2,2090,4\n");
    sandbox.write("gdp.csv", "member,run,year,gdp_usd\n1,1,2010,1e13\n2,1,2010,2e13\n1,2,2010,3e13\n2,2,2010,4e13\n");
    let sql = "SELECT gdp_usd / temp_c FROM drivers WHERE year = 2090";
    assert_eq!(sandbox.sql("--temp temp.csv --gdp gdp.csv --extend flat", sql).numbers(), [1e13; 4]);
}

#[tokio::test]
async fn files_and_large_parquet_have_keys_too() {
    let sandbox = Sandbox::new();
    sandbox.write("t_low.csv", "run,year,temp\n1,2090,1\n2,2090,2\n");
    sandbox.write("t_high.csv", "run,year,temp\n1,2090,3\n2,2090,4\n");
    assert_eq!(values(read(&sandbox, "--temp 't_*.csv'")), "high/1=3.0 high/2=4.0 low/1=1.0 low/2=2.0");
    assert_eq!(values(read(&sandbox, "--temp 't_*.csv' --temp-pick run=2")), "high=4.0 low=2.0");

    let keyed = format!(
        "SELECT scenario % 200 AS run, 'm' || (scenario - 1) / 200 AS model, year, temp_c_conus FROM ({TEMPS})"
    );
    write_parquet(
        &sandbox.path("keyed.parquet"),
        &keyed.replace("(scenario - 1) / 200", "((scenario - 1) / 200)"),
        5000,
    )
    .await;
    for name in ["p_a.parquet", "p_b.parquet"] {
        write_parquet(&sandbox.path(name), &format!("{TEMPS} ORDER BY 1, 2"), 5000).await;
    }
    let ask = |flags: &str, sql: &str| sandbox.sql(&format!("--temp {flags}"), sql).numbers();
    let of = |id: &str| format!("SELECT temp_c FROM drivers WHERE year = 2090 AND scenario = {id}");
    let wanted = ask("p_a.parquet", &of("207"));
    assert_eq!(ask("keyed.parquet", &of("'7/m1'")), wanted);
    assert_eq!(ask("keyed.parquet --temp-pick model=m1", &of("7")), wanted);
    assert_eq!(ask("'p_*.parquet'", &of("'b/207'")), wanted);
    assert_eq!(ask("p_a.parquet", "SELECT count(*), max(scenario) FROM scenarios"), [400.0; 2]);
}
