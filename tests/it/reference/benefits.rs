//! A rule's benefits on the publishers' data, and the SSPs' economies.

use super::{full, reference};
use crate::descriptions::assert_all_described;
use crate::sandbox::{Sandbox, assert_near};

const OPTIONS: &str = "option,year,gas,tonnes\nmild,2030,CO2,-4e7\nmild,2031,CO2,-6e7\nstrict,2031,CO2,-9e7\nstrict,2032,CH4,-2e6\nstrict,2032,N2O,5e4\n";
const CLIMATE: &str = "--pack fredi-4.1 --emissions ssp245 --members 12 --economy SSP2";

fn with_options() -> Sandbox {
    let sandbox = full();
    sandbox.write("options.csv", OPTIONS);
    sandbox
}

#[test]
#[ignore = "needs the reference data"]
fn epas_table_gives_the_reference_case() {
    let (sandbox, case) = (full(), reference().join("scghg-2023/cases/three-options"));
    let of = |table: &str| format!("SELECT rate, present_value, annualized FROM {table} ORDER BY option, rate, gas");
    let flags = format!("--emissions-change '{}/rule.csv' --social-cost scghg-2023 --base-year 2025", case.display());
    let wanted = sandbox.sql("", &of(&format!("'{}/expected.csv'", case.display()))).numbers();
    assert_eq!(wanted.len(), 81);
    assert_near(&sandbox.sql(&flags, &of("rule.present")).numbers(), &wanted, 1e-9);
}

#[test]
#[ignore = "needs the reference data"]
fn a_domestic_cost_is_that_of_npd_with_the_fast_path_or_without() {
    let sandbox = with_options();
    let costs = |flags: &str| {
        let sql = "SELECT cost_per_tonne FROM rule.scenario_costs WHERE rate = 0.025 AND gas = 'CH4' ORDER BY scenario";
        sandbox.sql(&format!("{flags} --emissions-change options.csv --rule"), sql).numbers()
    };
    let small = "--emissions ssp245 --members 2 --economy SSP3 --sectors 'Labor,Coastal Properties' --max-year 2060";
    for (flags, more) in [
        (CLIMATE, "--max-year 2300"),
        (small, ""),
        (&format!("{CLIMATE} --vary climate_model=any --vary vsl=choice\\(5e6,2e7\\)"), ""),
    ] {
        sandbox.run(&format!("npd {flags} {more} --pulse-gas ch4 --pulse-year 2032 --ramsey 2.5 -o npd.csv")).ok();
        assert_near(&costs(flags), &sandbox.sql("", "SELECT npd FROM 'npd.csv' ORDER BY scenario").numbers(), 1e-7);
    }
    assert_near(&costs(&format!("{small} --plain")), &costs(small), 1e-7);
}

#[test]
#[ignore = "needs the reference data"]
fn tonnes_times_costs_agree_with_running_each_option_whole_and_the_parts_add_up() {
    let sandbox = with_options();
    let flags = format!("{CLIMATE} --emissions-change options.csv --base-year 2031");
    let sum = |table: &str| {
        format!(
            "(SELECT option, sum(present_value) AS {table} FROM rule.{table} WHERE rate = 0.02 {} GROUP BY 1)",
            if table == "present" { "AND scope = 'domestic'" } else { "" }
        )
    };
    let sql = format!(
        "SELECT present, sectors, states FROM {} JOIN {} USING (option) JOIN {} USING (option) ORDER BY option",
        sum("present"),
        sum("sectors"),
        sum("states")
    );
    let found = sandbox.sql(&format!("{flags} --social-cost scghg-2023"), &sql).numbers();
    assert_near(&found, &[[found[0]; 3], [found[3]; 3]].concat(), 1e-9);
    sandbox
        .run(&format!("run {flags} --max-year 2300 --ramsey 2 --dollar-year 2020 --sectors Labor -o whole.parquet"))
        .ok();
    let whole = "SELECT sum(discounted_benefits) / 12 FROM 'whole.parquet' GROUP BY split_part(scenario, '/', 1) ORDER BY split_part(scenario, '/', 1)";
    let of_labor = "SELECT present_value FROM rule.totals WHERE rate = 0.02 ORDER BY option";
    let by_costs = sandbox.sql(&format!("{flags} --dollar-year 2020 --sectors Labor"), of_labor).numbers();
    assert_near(&by_costs, &sandbox.sql("", whole).numbers(), 0.03);
    let whole =
        "SELECT sum(run_whole) FROM rule.parts WHERE kind = 'sector' AND rate = 0.02 GROUP BY option ORDER BY option";
    assert_near(&sandbox.sql(&format!("{flags} --dollar-year 2020"), whole).numbers(), &[found[0], found[3]], 0.03);
    assert!(assert_all_described(&sandbox, &format!("{flags} --sectors Labor"), "'rule'", &[]) > 80);
}

#[test]
#[ignore = "needs the reference data"]
fn each_option_is_a_side_and_gives_what_it_gives_alone() {
    let sandbox = with_options();
    let flags = "--emissions ssp126,ssp370 --members 3 --economy matched --emissions-change options.csv";
    let total = |more: &str, rows: &str| {
        let sql = format!(
            "SELECT sum(annual_benefits) FROM benefits JOIN scenarios USING (scenario) WHERE year = 2060 AND {rows}"
        );
        sandbox.sql(&format!("{flags} {more}"), &sql).numbers()
    };
    let alone = total("--emissions-change-pick option=strict", "pathway = 'ssp370'");
    assert_near(&total("", "option = 'strict' AND baseline = 'ssp370'"), &alone, 1e-9);
    let summary = sandbox.run(&format!("run {flags}")).ok().stdout;
    let said = ["mild/ssp126", "strict/ssp370", "Present values are in 2030", "bydegree rule differs"];
    assert!(said.iter().all(|phrase| summary.contains(phrase)), "{summary}");
    sandbox.run(&format!("report {flags} --ramsey 2 -o page.html")).ok();
    let said = ["the Ramsey rate of 2%", "the policy cuts CO2 from fuels and industry by", "US warming avoided"];
    assert!(said.iter().all(|phrase| sandbox.read("page.html").contains(phrase)));
    sandbox.run(&format!("rule {flags}")).fails(2, &["one baseline"]);
    // The gap between options is no uncertainty.
    let drawn =
        "--emissions ssp245 --members 1 --emissions-change options.csv --sample 200 --vary 'vsl=uniform(6e6,14e6)'";
    sandbox.run(&format!("plot variance {drawn} -o shares.svg")).ok();
    assert!(sandbox.read("shares.svg").contains("Under mild."));
}

#[test]
#[ignore = "needs the reference data"]
fn ozone_is_apart_and_funds_costs_are_its_own() {
    let sandbox = with_options();
    let flags = format!("{CLIMATE} --sectors Labor --emissions-change options.csv --rule");
    let deaths = "SELECT sum(avoided_deaths) / 12 FROM methane.benefits WHERE scenario LIKE 'strict/%'";
    let found = sandbox
        .sql(
            &flags,
            &format!("SELECT avoided_deaths, ({deaths}) FROM rule.ozone WHERE option = 'strict' AND rate = 0.02"),
        )
        .numbers();
    assert!(found[0] > 0.0, "{found:?}");
    assert_near(&found[..1], &found[1..], 1e-9);
    let cost = "SELECT cost_per_tonne FROM rule.annual WHERE gas = 'CH4' AND rate = 0.025";
    let of_fund = "--fund-gas ch4 --fund-year 2032 --fund-last-year 2300 --fund-discount-rate 0.025";
    let wanted = sandbox.sql(of_fund, "SELECT social_cost FROM fund.social_costs").numbers();
    assert_near(&sandbox.sql("--emissions-change options.csv --social-cost fund-3.10", cost).numbers(), &wanted, 1e-9);
}

#[test]
#[ignore = "needs the reference data"]
fn each_ssp_grows_as_its_files_say() {
    let sandbox = full();
    let growth =
        "SELECT late.gdp_percap / early.gdp_percap, late.national_pop / early.national_pop FROM drivers AS early
        JOIN drivers AS late USING (scenario) WHERE early.year = 2015 AND late.year = 2300 ORDER BY scenario";
    let wanted = [4.799507, 1.364645, 3.554408, 1.431960, 2.025208, 0.518391, 5.137818, 0.895480, 19.112880, 2.693717];
    let flags = "--pack fredi-4.1 --max-year 2300 --emissions ssp245 --members 1";
    assert_near(&sandbox.sql(&format!("{flags} --economy all"), growth).numbers(), &wanted, 1e-6);
    assert_near(&sandbox.sql(&format!("{flags} --economy matched"), growth).numbers(), &wanted[2..4], 1e-6);
    let early = |flags: &str| {
        sandbox.sql(flags, "SELECT gdp_usd, national_pop FROM drivers WHERE year <= 2015 ORDER BY year").numbers()
    };
    assert_near(&early("--economy SSP5"), &early(""), 1e-12);
    sandbox.run(&format!("run {flags}")).fails(1, &["--economy", "SSP1 to SSP5"]);
    for command in ["run", "npd --pulse-year 2030 --ramsey 2"] {
        let summary = sandbox.run(&format!("{command} --emissions ssp245 --members 2 --economy SSP1,SSP3")).ok().stdout;
        assert!(["SSP1 ", "SSP3 "].iter().all(|side| summary.lines().any(|line| line.starts_with(side))), "{summary}");
    }
    let people = "SELECT national_pop FROM methane.drivers WHERE year = 2100";
    let [small, large] =
        ["SSP3", "SSP5"].map(|ssp| sandbox.sql(&format!("--methane --economy {ssp}"), people).numbers()[0]);
    assert!(large > 2.4 * small, "{small} {large}");
}
