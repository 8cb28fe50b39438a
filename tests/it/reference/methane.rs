//! The methane and ozone module: R's own results, users' inputs, and emissions.

use itertools::Itertools;

use super::{full, reference, same_rows};
use crate::descriptions::assert_all_described;
use crate::flags::try_flags;
use crate::sandbox::{Sandbox, assert_near};

const KEYS: [&str; 6] = ["sector", "impactType", "region", "state", "model", "year"];
const OZONE: &str = "fredi-methane/cases/ozone/o3.csv";
const PEOPLE: &str = "fredi-methane/cases/methane-nox-2300/pop.csv";

fn write(sandbox: &Sandbox, name: &str, text: &str) {
    sandbox.write(name, text.replace(';', "\n") + "\n");
}

fn numbers(sandbox: &Sandbox, flags: &str, query: &str) -> Vec<f64> {
    sandbox.sql(&format!("--methane --max-year 2050 {flags}"), query).numbers()
}

#[test]
#[ignore = "needs the reference data"]
fn every_case_gives_rs_numbers() {
    let sandbox = full();
    let cases = std::fs::read_dir(reference().join("fredi-methane/cases")).unwrap().map(|case| case.unwrap().path());
    let cases = cases.collect_vec();
    assert!(cases.len() >= 4);
    for case in cases {
        let settings: serde_json::Map<_, _> =
            serde_json::from_slice(&std::fs::read(case.join("case.json")).unwrap()).unwrap();
        let flag = |(key, value): (&String, &serde_json::Value)| match value.as_str() {
            _ if ["pack", "about"].contains(&key.as_str()) => String::new(),
            Some(file) if file.ends_with(".csv") => format!("--{key} '{}'", case.join(file).display()),
            _ => format!("--{} {value}", key.replace('_', "-")),
        };
        let flags = settings.iter().map(flag).join(" ");
        let steps = if settings.contains_key("aggregate") { "" } else { "--aggregate none" };
        let wanted = format!("'{}/expected.parquet'", case.display());
        let columns = KEYS
            .iter()
            .chain(&["driverValue", "physical_impacts", "annual_impacts"])
            .map(|name| format!("\"{name}\""))
            .join(", ");
        sandbox.sql("-o wanted.parquet", &format!("SELECT {columns} FROM {wanted}")).ok();
        // The long case is slow enough once.
        for engine in ["", "--plain"].into_iter().take(if settings.contains_key("ch4") { 1 } else { 2 }) {
            sandbox.run(&format!("methane {flags} {steps} {engine} --as-published -o all.parquet")).ok();
            let query = format!("SELECT {columns} FROM 'all.parquet' WHERE year IN (SELECT year FROM {wanted})");
            sandbox.sql("-o got.parquet", &query).ok();
            assert!(same_rows(&sandbox, "got.parquet", "wanted.parquet", &KEYS, (1e-9, 0.0)) > 10);
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn summed_totals_are_those_of_the_plain_views() {
    let sandbox = full();
    write(&sandbox, "ch4.csv", "scenario,year,ch4_ppm;a,2015,0.1;a,2050,-0.2;b,2020,2;b,2050,1");
    write(&sandbox, "nox.csv", "year,NOx (kt);2020,9000;2050,3000");
    write(&sandbox, "pop.csv", "scenario,year,pop;x,2010,3e8;x,2050,4e8;y,2020,3e8;y,2050,2e8");
    let flags = "--ch4 ch4.csv --nox nox.csv --pop pop.csv --cross --elasticity 0.7 --dollar-year 2020 --max-year 2050";
    for asthma in ["", "--correct-asthma"] {
        let query = "SELECT * EXCLUDE (scenario) FROM methane.totals WHERE year > 2030 ORDER BY scenario, year";
        let of =
            |engine| sandbox.run(&format!("methane {flags} {asthma} {engine} --format csv --sql '{query}'")).numbers();
        assert_eq!(of("").len(), 4 * 20 * 8);
        assert_near(&of(""), &of("--plain"), 1e-11);
    }
    let cases = |flags| numbers(&sandbox, flags, "SELECT round(asthma_cases) FROM methane.totals WHERE year = 2020");
    assert_eq!([cases(""), cases("--correct-asthma")], [[64_191.0], [144_199.0]]);
    let summary = sandbox.run("methane").ok().says(&["all the methane in the air", "2.2 times higher"]);
    assert!(summary.stdout.contains("dollars_if_corrected") && summary.stderr.lines().count() == 2, "{summary:?}");
    let dollars = |flags, table| {
        numbers(&sandbox, flags, &format!("SELECT annual_impacts FROM methane.{table} WHERE year = 2030"))
    };
    assert_eq!(dollars("", "other_asthma_totals"), dollars("--correct-asthma", "totals"));
    assert_eq!(dollars("--correct-asthma", "other_asthma_totals"), dollars("", "totals"));
    assert!(!sandbox.sql("--methane", "SELECT * FROM totals").ok().stderr.contains("methane"));
    sandbox.run("methane --max-year 2110").fails(1, &["ends in 2100", "--extend"]);
    sandbox.run("methane --max-year 2110 --extend flat").ok();
}

#[test]
#[ignore = "needs the reference data"]
fn alaska_and_hawaii_keep_their_people_and_the_rows_add_up() {
    let sandbox = full();
    let people = "SELECT coalesce(sum(pop), 0) FROM methane.population WHERE state IN ('Alaska', 'Hawaii') AND year >= 2098 GROUP BY year ORDER BY year";
    let mended = sandbox.sql("--methane --strict", people).numbers();
    assert!(mended[0] > 1e6 && mended == [mended[0]; 3], "{mended:?}");
    let published = sandbox.sql("--methane --as-published", people).says(&["Alaska or Hawaii"]).numbers();
    assert_eq!(published, [mended[0], 0.0, 0.0]);
    sandbox.run("methane --max-year 2050 -o rows.csv").ok();
    let total = numbers(&sandbox, "", "SELECT sum(annual_impacts) FROM methane.totals");
    assert_near(&sandbox.sql("", "SELECT sum(annual_impacts) FROM 'rows.csv'").numbers(), &total, 1e-11);
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn its_tables_are_checked() {
    let mut options = crate::sandbox::options();
    options.home = bydegree::Home::at(tokio::task::spawn_blocking(super::home).await.unwrap());
    options.methane = Some(bydegree::MethaneInputs::default());
    options.unchecked = true;
    let session = bydegree::Session::open(options).await.unwrap();
    assert!(crate::checks::try_pairs(&session, include_str!("../../checks/methane.txt"), false, "\n").await > 5);
    let wrong = "methane --format csv --sql 'SELECT sum(annual_impacts) FROM methane.impacts'";
    full().run(wrong).fails(1, &["climate models", "--unchecked"]);
}

#[test]
#[ignore = "needs the reference data"]
fn ozone_by_model_gives_what_the_methane_that_made_it_gives() {
    let sandbox = full();
    sandbox.sql("--methane --max-year 2050 -o o3.csv", "SELECT state, model, year, o3_ppbv FROM methane.ozone").ok();
    let query = "SELECT * EXCLUDE (scenario) FROM methane.totals ORDER BY year";
    assert_near(&numbers(&sandbox, "--o3 o3.csv", query), &numbers(&sandbox, "", query), 1e-11);
}

#[test]
#[ignore = "needs the reference data"]
fn population_at_any_level_keeps_its_total() {
    let sandbox = full();
    let by_region =
        "SELECT region, year, sum(pop) AS pop FROM methane.population JOIN methane.states USING (state) GROUP BY 1, 2";
    sandbox.sql("--methane --max-year 2050 -o regions.csv", by_region).ok();
    sandbox.sql("-o nation.csv", "SELECT year, sum(pop) AS pop FROM 'regions.csv' GROUP BY 1").ok();
    sandbox.sql("-o seven.csv", "SELECT * FROM 'regions.csv' WHERE region NOT IN ('Alaska', 'Hawaii')").ok();
    let query = "SELECT deaths, annual_impacts FROM methane.totals ORDER BY year";
    let wanted = numbers(&sandbox, "", query);
    for file in ["regions.csv", "nation.csv", "seven.csv"] {
        let got = sandbox.run(&format!("methane --max-year 2050 --pop {file} --format csv --sql '{query}'")).numbers();
        assert_near(&got, &wanted, 1e-11);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_population_of_the_contiguous_states_takes_the_other_two_from_the_default() {
    let sandbox = full();
    let people = "SELECT state, year, pop FROM methane.population WHERE state NOT IN ('Alaska', 'Hawaii')";
    sandbox.sql("--methane --max-year 2030 -o contiguous.csv", people).ok();
    let query = "SELECT deaths, annual_impacts FROM methane.totals ORDER BY year";
    let given = sandbox.sql("--methane --max-year 2030 --pop contiguous.csv", query);
    let got = given.says(&["contiguous.csv", "no Alaska or Hawaii", "default population"]).numbers();
    assert_near(&got, &sandbox.sql("--methane --max-year 2030", query).numbers(), 1e-11);
}

#[test]
#[ignore = "needs the reference data"]
fn rs_sums_by_impact_type_add_up_to_those_by_sector() {
    let sandbox = full();
    for level in ["national", "conus"] {
        let sums = |level: &str| {
            sandbox.run(&format!("methane --max-year 2025 --aggregate {level} -o table.parquet")).ok();
            let query = "SELECT sum(annual_impacts), max(pop), max(gdp_percap) FROM 'table.parquet' GROUP BY sector, year ORDER BY sector, year";
            sandbox.sql("", query).numbers()
        };
        assert_near(&sums(&format!("{level}-impacttype")), &sums(level), 1e-11);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn bad_input_is_refused_where_r_carries_on() {
    let sandbox = full();
    let cases: &[(&str, &str, &[&str])] = &[
        ("ch4", "year,CH4_ppbv;2025,100;2100,100", &["starts in 2025", "2020 or before"]),
        ("ch4", "year,CH4 (Mt);2020,380;2100,100", &["Mt"]),
        ("ch4", "year,value,unit;2020,380,furlongs;2100,100,furlongs", &["furlongs", "--ch4-unit"]),
        ("nox", "year,NOx_Mt;2020,10;2100,0.1", &["0.1 Mt in 2100", "changes sign"]),
        ("o3", "state,model,year,O3_ppbv;Ohio,GISS-E2,2020,1", &["line 2", "Did you mean \"GISS-E2-R\""]),
        ("o3", "state,year,O3_pptv;Ohio,2020,1", &["--o3-unit"]),
    ];
    for (flag, text, phrases) in cases {
        write(&sandbox, "bad.csv", text);
        sandbox.run(&format!("methane --{flag} bad.csv")).fails(1, phrases).says(&["bad.csv"]);
    }
    for ((flag, file), state) in itertools::iproduct!([("o3", OZONE), ("pop", PEOPLE)], ["California", "Hawaii"]) {
        sandbox.shell(&format!("grep -v {state} {file} > bad.csv")).ok();
        sandbox.run(&format!("methane --{flag} bad.csv")).fails(1, &["bad.csv", state]);
    }
    sandbox.run(&format!("methane --o3 {OZONE} --ch4 bad.csv")).fails(2, &["--o3", "--ch4"]);
    Sandbox::new().run("methane").fails(1, &["bydegree data install fredi-methane"]);
}

#[test]
#[ignore = "needs the reference data"]
fn emissions_give_what_a_file_of_their_methane_gives() {
    let sandbox = full();
    write(&sandbox, "rule.csv", "year,CH4 (Mt);2030,-1");
    let fair = "--emissions ssp245 --members 2 --sectors Labor";
    let flags = format!("{fair} --emissions-change rule.csv --pulse-gas ch4 --pulse-year 2030");
    // A year's methane is the mean of that on its first day and on the next year's.
    let yearly =
        "SELECT a.member AS scenario, a.year, (a.ch4_ppb + b.ch4_ppb) / 2 AS ch4_ppbv FROM fair.concentrations AS a
        JOIN fair.concentrations AS b ON a.member = b.member AND a.year + 1 = b.year WHERE a.year >= 2020";
    sandbox.sql(&format!("{fair} --max-year 2060 -o ch4.csv"), yearly).ok();
    let totals = "SELECT year, sum(annual_impacts) FROM methane.totals GROUP BY year ORDER BY year";
    assert_near(&numbers(&sandbox, &flags, totals), &numbers(&sandbox, "--ch4 ch4.csv", totals), 1e-11);

    let benefits = "SELECT avg(value) / 1e6 FROM (SELECT sum(annual_benefits * discount_factor(year, 0.02, 2030)) AS value FROM methane.benefits GROUP BY scenario)";
    let call = format!("npd {fair} --max-year 2050 --ozone --pulse-gas ch4 --pulse-year 2030 --discount-rate 0.02");
    sandbox.run(&format!("{call} -o costs.csv")).ok();
    let cost = sandbox.sql("", "SELECT avg(npd) FROM 'costs.csv' WHERE effect = 'ozone'").numbers();
    // A tonne less saves what a tonne more costs, but for the curve in methane's lifetime.
    assert_near(&numbers(&sandbox, &flags, benefits), &cost, 1e-3);
    assert!(cost[0] > 50.0 && sandbox.run(&call).ok().stdout.contains("together"));
    let flags = format!("{flags} --methane --max-year 2050");
    assert!(assert_all_described(&sandbox, &flags, "'methane'", &["ozone_npd(2030, 1e6, 0.02)"]) > 100);
}

#[test]
#[ignore = "needs the reference data"]
fn every_flag_has_an_effect() {
    let sandbox = full();
    for (name, text) in [
        ("ch4.csv", "year,ch4_ppbv;2020,100;2030,50"),
        ("short.csv", "year,ch4_ppbv;2020,100;2021,50"),
        ("factors.csv", "year,factor;2015,1.2;2020,1"),
        ("nox.csv", "year,nox_mt;2020,10;2030,5"),
        ("gdp.csv", "year,gdp;2020,2e13;2030,3e13"),
        ("pop.csv", "year,pop;2020,3e8;2030,4e8"),
        ("either.csv", "year\tch4_ppbv;2020\t1,500;2030\t1,250"),
        ("other.csv", "year,CH4 (Mt);2021,-1"),
        ("index.csv", "year,index;2015,100;2020,120"),
    ] {
        write(&sandbox, name, text);
    }
    let of_file = |name| {
        format!(
            "--{name} {name}.csv\n--{name} {name}.csv --{name}-pick nothing=1\n--{name} {name}.csv --{name}-unit nothing"
        )
    };
    sandbox.shell(&format!("cp {OZONE} o3.csv")).ok();
    let own = format!(
        "{}\n--correct-asthma\n--ch4 short.csv --extend trend\n--ch4 short.csv --fredi-conventions\n--aggregate conus\n--output out/other.csv\n--cross\n--ch4 either.csv --decimal comma\n--members 2 --emissions ssp245",
        ["ch4", "nox", "o3"].map(of_file).join("\n")
    );
    try_flags(&sandbox, "methane", "--max-year 2022 --format csv", &own, |_| true);
    write(&sandbox, "ozone.sql", "SELECT round(sum(annual_impacts)) FROM methane.totals");
    let is_own = |flag: &str| ["ch4", "nox", "o3", "correct-asthma"].iter().any(|start| flag.starts_with(start));
    try_flags(&sandbox, "sql", "--methane --max-year 2022 --file ozone.sql", &own, is_own);
}
