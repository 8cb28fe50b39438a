//! The models that need their publishers' data give on a cluster what they give in one process.

use super::full;
use crate::cluster::Cluster;

#[test]
#[ignore = "needs the reference data"]
fn emissions_and_methane_run_on_the_executors() {
    let sandbox = full();
    let cluster = Cluster::start(&sandbox);
    sandbox.shell("cp $EXAMPLE/emissions.csv $EXAMPLE/rule.csv .").ok();
    let emissions = "--emissions ssp126,emissions.csv --members 20 --emissions-change rule.csv";
    let queries = [
        "SELECT pathway, year, avg(annual_impacts) FROM totals JOIN scenarios USING (scenario) GROUP BY ALL",
        "SELECT * FROM benefits WHERE year = 2090",
        "SELECT pathway, max(temp_global_c), count(*) FROM fair.policy_temperatures WHERE year > 2000 GROUP BY 1",
        "SELECT * FROM fair.pulse_concentrations WHERE year = 2040",
        "SELECT * FROM methane.benefits WHERE year = 2090",
    ];
    for query in queries {
        cluster.assert_all_sent(&sandbox, &format!("{emissions} --methane --pulse-year 2030 --pulse-gas ch4"), query);
    }
    let states = "SELECT year, state, year / 1000.0 AS o3_ppbv FROM methane.population WHERE year IN (2020, 2090)";
    sandbox.sql("--methane -o ozone.csv", states).ok();
    let commands = [
        "npd --emissions ssp245 --members 5 --pulse-gas ch4,n2o --pulse-year 2030 --ramsey 2 --max-year 2060 --ozone --format csv",
        "run --emissions ssp126,ssp370 --members 2 --economy matched --emissions-change $EXAMPLE/options.csv --ramsey 2 --sectors Labor --format csv",
        "sql --emissions ssp245 --members 2 --economy SSP2 --emissions-change $EXAMPLE/options.csv --sectors Labor --max-year 2060 --rule 'SELECT * FROM rule.present'",
        "methane --aggregate national --dollar-year 2020 --correct-asthma --format csv",
        "methane --o3 ozone.csv --max-year 2030 --aggregate national --format csv",
        "sv --emissions ssp245 --members 3 --impacts $EXAMPLE/sv/impacts.csv --demographics $EXAMPLE/sv/demographics.csv --county-population $EXAMPLE/sv/counties.csv",
    ];
    commands.iter().for_each(|command| cluster.assert_as_local(&sandbox, command));
}

#[test]
#[ignore = "needs the reference data"]
fn funds_draws_run_on_the_executors() {
    let sandbox = full();
    let cluster = Cluster::start(&sandbox);
    sandbox.write("mine/climatesensitivity.csv", "4.5\n");
    cluster.assert_all_sent(
        &sandbox,
        "--fund-draws 6 --fund-seed 3 --fund-last-year 2100",
        "SELECT * FROM fund.social_costs",
    );
    let commands = [
        "fund scc --draws 6 --seed 3 --last-year 2100 --parameters mine --by category",
        "fund scc --iwg --gas ch4 --last-year 2100",
        "fund experiments --draws 2",
    ];
    commands.iter().for_each(|command| cluster.assert_as_local(&sandbox, command));
}
