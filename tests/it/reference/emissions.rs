//! From emissions to damages: users' files, rules, pulses, economies and bad input.

use super::full;
use crate::descriptions::{SV, assert_all_described};
use crate::sandbox::{Sandbox, assert_near};

const FEW: &str = "--members 3 --max-year 2060 --sectors 'Labor,Coastal Properties'";

fn with_files(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = full();
    for (name, text) in files {
        sandbox.write(name, text.replace(';', "\n") + "\n");
    }
    sandbox
}

#[test]
#[ignore = "needs the reference data"]
fn fairs_temperatures_give_what_a_file_of_them_gives() {
    let sandbox = full();
    let flags = format!("--emissions ssp585,SSP1-2.6 --pulse-year 2030 {}", FEW.replace('3', "18"));
    for table in ["temperatures", "pulse_temperatures"] {
        sandbox.sql(&format!("{flags} -o {table}.csv"), &format!("SELECT * FROM fair.{table} WHERE year > 1990")).ok();
    }
    let of_files = format!("--temp temperatures.csv --pulse pulse_temperatures.csv {}", FEW.replace("--members 3", ""));
    let query = "SELECT member, annual_impacts, npd FROM totals JOIN scenarios USING (scenario) JOIN npd(2030, 1e9, 0.02) USING (scenario)
        WHERE year = 2060 AND pathway = 'ssp126' ORDER BY scenario";
    let wanted = sandbox.sql(&of_files, query).numbers();
    assert_eq!(wanted.len(), 3 * 18);
    for engine in ["", "--plain", "--threads 1 --memory-limit 200M"] {
        assert_near(&sandbox.sql(&format!("{flags} {engine}"), query).numbers(), &wanted, 1e-9);
    }
    sandbox.sql(&flags, "FROM npd(2030, 1e6, 0.02)").fails(1, &["the pulse that was run is 1e9 tonnes in 2030"]);
    assert!(
        assert_all_described(
            &sandbox,
            &flags,
            "'fair'",
            &["variance_shares('SELECT scenario, year, temp_c FROM drivers')"]
        ) > 40
    );
}

#[test]
#[ignore = "needs the reference data"]
fn every_command_that_takes_temperatures_takes_emissions() {
    let sandbox = full();
    let flags = format!("--emissions ssp126,ssp370 {FEW}");
    let summary = sandbox.run(&format!("run {flags}")).ok().says(&["history ends in 2014"]).stdout;
    let mean = sandbox
        .sql(&flags, "SELECT avg(annual_impacts) / 1e9 FROM totals WHERE year = 2060 AND scenario LIKE 'ssp370/%'")
        .numbers()[0];
    assert!(
        summary.lines().any(|line| line.starts_with("ssp370") && line.ends_with(&format!("{mean:.2} billion"))),
        "{summary}"
    );
    assert!(sandbox.run(&format!("inspect {flags}")).ok().stdout.contains("2: \"ssp126\", \"ssp370\""));
    let explained = sandbox.run("explain --emissions ssp245 --sector Labor --year 2050 --scenario ssp245/2463").ok();
    assert!(explained.stdout.contains("FaIR, under --emissions ssp245"));
    sandbox.run(&format!("report {flags} -o page.html")).ok();
    assert!(sandbox.read("page.html").contains("FaIR 2.2"));
    sandbox.run(&format!("plot variance {flags} -o shares.svg")).ok();
    assert!(["pathway", "member", "interaction"].iter().all(|part| sandbox.read("shares.svg").contains(part)));
    let rows = sandbox.run(&format!(
        "sv {SV} --emissions ssp245 --members 2 --sql 'SELECT count(DISTINCT scenario) FROM sv.national_results'"
    ));
    assert_eq!(rows.numbers(), [2.0]);
}

#[test]
#[ignore = "needs the reference data"]
fn economies_are_shared_or_paired_by_pathway_or_crossed() {
    let sandbox = with_files(&[(
        "gdp.csv",
        "scenario,year,gdp_usd;SSP1,2010,1e13;SSP1,2060,3e13;SSP3,2010,1e13;SSP3,2060,2e13;SSP5,2010,1e13;SSP5,2060,5e13",
    )]);
    let flags = format!("--emissions ssp126,ssp370 --gdp gdp.csv {FEW}");
    let query =
        "SELECT count(*), sum(gdp_usd) / 1e13 FROM drivers WHERE year = 2060 GROUP BY scenario LIKE 'ssp3%' ORDER BY 2";
    assert_eq!(
        sandbox.sql(&flags, query).says(&["SSP3 with ssp370", "Left out: \"SSP5\""]).numbers(),
        [3.0, 6.0, 3.0, 9.0]
    );
    assert_eq!(sandbox.sql(&format!("{flags} --gdp-pick scenario=SSP5"), query).numbers(), [3.0, 15.0, 3.0, 15.0]);
    assert_eq!(sandbox.sql(&format!("{flags} --cross"), query).numbers(), [9.0, 30.0, 9.0, 30.0]);
    assert_eq!(
        sandbox.sql(&flags, "SELECT count(DISTINCT scenario) FROM damages_by_degree(2060, 'conus', [2])").numbers(),
        [2.0]
    );
    let parts = "SELECT part FROM variance_shares('SELECT scenario, annual_impacts FROM totals WHERE year = 2060') ORDER BY part";
    assert_eq!(
        sandbox.sql(&format!("{flags} --cross"), parts).rows().concat(),
        ["economy", "interaction", "member", "pathway"]
    );
    sandbox.run("run --emissions ssp245 --gdp gdp.csv").fails(1, &["gdp.csv", "pathway ssp245", "--cross"]);
}

#[test]
#[ignore = "needs the reference data"]
fn every_layout_and_unit_gives_the_same_emissions() {
    let sandbox = with_files(&[
        (
            "iamc.csv",
            "Model,Scenario,Region,Variable,Unit,2020,2060;M,mine,World,Emissions|CO2,Mt CO2/yr,44009,0;M,mine,World,Emissions|CH4,Mt CH4/yr,400,200;M,mine,Asia,Emissions|CH4,Mt CH4/yr,9,9;M,mine,World,Population,million,7800,9000",
        ),
        (
            "long.csv",
            "scenario,year,gas,value,unit;mine,2020,CO2,12.011,GtC;mine,2060,CO2,0,GtC;mine,2020,methane,400000,kt;mine,2060,methane,200,Tg",
        ),
        ("mine.csv", "Year,CO₂ (Gt),ch4_tonnes;2020,44.009,4e8;2040,,3e8;2060,0,2e8"),
        ("parts/co2.csv", "pathway,year,co2;mine,2020,44009;mine,2060,0"),
        ("parts/ch4.csv", "pathway,year,ch4;mine,2020,400;mine,2060,200"),
    ]);
    let query = "SELECT sum(emissions) FROM fair.emissions WHERE pathway = 'mine' AND year = 2040 AND gas IN ('CO2 FFI', 'CO2 AFOLU', 'CH4') GROUP BY unit ORDER BY unit";
    for source in
        ["iamc.csv", "long.csv", "mine.csv", "'parts/*.csv' --emissions-unit Mt", "\"SELECT * FROM 'long.csv'\""]
    {
        let outcome = sandbox.sql(&format!("--strict --emissions {source}"), query).says(&[
            "CO2 is not split",
            "ssp245 gives the years before 2020",
            "N2O",
        ]);
        assert_near(&outcome.numbers(), &[22.0045, 300.0], 1e-12);
    }
    sandbox.write("high.csv", "year,CH4 (Mt)\n2020,600\n2050,600\n");
    sandbox
        .run("run --emissions high.csv --members 3")
        .ok()
        .says(&["warning: high.csv, pathway high: CH4 steps to 600", "ends in 2050"]);
}

#[test]
#[ignore = "needs the reference data"]
fn a_rules_benefits_are_its_tonnes_times_the_cost_of_each() {
    let sandbox = with_files(&[("rule.csv", "year,gas,tonnes;2030,CH4,-1e5;2031,CH4,-2e5;2031,CO2,-5e7")]);
    let flags = format!("--emissions ssp245 {FEW}");
    let costs = sandbox
        .run(&format!("npd {flags} --pulse-gas ch4,co2 --pulse-year 2030-2031 --discount-rate 0.02 -o costs.csv"))
        .ok();
    let tonnes = "VALUES ('CH4', 2030, 1e5), ('CH4', 2031, 2e5 / 1.02), ('CO2', 2031, 5e7 / 1.02)";
    let query = format!(
        "SELECT sum(npd * tonnes) FROM 'costs.csv' JOIN ({tonnes}) AS rule(gas, year, tonnes) USING (gas, year) GROUP BY scenario ORDER BY scenario"
    );
    let benefits = sandbox.sql(
        &format!("{flags} --emissions-change rule.csv"),
        "SELECT present_benefits FROM present_benefits(0.02, 2030) ORDER BY scenario",
    );
    // Damages are not quite linear in emissions.
    assert_near(&benefits.numbers(), &sandbox.sql("", &query).numbers(), 2e-3);
    assert!(!costs.stderr.contains("warning"), "{}", costs.stderr);
    let table = sandbox.run(&format!("npd {flags} --pulse-gas co2,n2o --pulse-year 2030,2040 --ramsey 2")).ok().stdout;
    assert!(table.lines().any(|line| line.split_whitespace().eq(["year", "CO2", "N2O"])), "{table}");
    let cost = |more: &str| sandbox.run(&format!("npd {flags} --pulse-year 2030 --ramsey 2 {more} --format csv"));
    let first = |more: &str| cost(more).rows()[0][1].parse::<f64>().unwrap();
    // The feedback has only begun to tell by 2060.
    let mended = first("--pulse-gas n2o") / first("--pulse-gas n2o --as-published");
    assert!((0.9..0.99).contains(&mended), "{mended}");
    assert_near(&[first("--pulse-tonnes 1000 --strict")], &[first("")], 1e-4);
    cost("--pulse-tonnes 1").fails(1, &["rounding"]);
    let pulsed = |call: &str| sandbox.sql(&format!("{flags} --pulse-year 2030"), &format!("SELECT * FROM {call}"));
    pulsed("npd(2030, 1e9, 0.02)").ok();
    pulsed("npd(2031, 1e9, 0.02)").fails(1, &["Write npd(2030, 1e9"]);
    pulsed("npd_by('sector', 2030, 1e6, 0.02)").fails(1, &["Write npd(2030, 1e9"]);
}

#[test]
#[ignore = "needs the reference data"]
fn a_cooler_pathway_avoids_damages_whatever_its_economy() {
    let gdp = "scenario,year,gdp_usd;SSP2,2010,1.7e13;SSP2,2100,3e14;SSP3,2010,1.7e13;SSP3,2100,3e13";
    let sandbox = with_files(&[("gdp.csv", gdp)]);
    let avoided = |more: &str| {
        let flags = format!("--emissions ssp245,ssp370 --members 2 --gdp gdp.csv {more}");
        sandbox.run(&format!("run {flags} --reference ssp370 -o rows.parquet")).ok();
        sandbox
            .sql(
                "",
                "SELECT sum(annual_benefits) FROM 'rows.parquet' WHERE year = 2090 GROUP BY scenario ORDER BY scenario",
            )
            .numbers()
    };
    let own = avoided("");
    assert!(own.len() == 2 && own.iter().all(|dollars| *dollars > 0.0), "{own:?}");
    assert_near(&own, &avoided("--gdp-pick scenario=SSP3"), 1e-9);
}

#[test]
#[ignore = "needs the reference data"]
fn bad_emissions_are_refused_with_the_place_and_the_fix() {
    let sandbox = full();
    let pathways: &[(&str, &[&str])] = &[
        ("year,gas,value,unit;2020,methan,380,Mt", &["Did you mean \"methane\""]),
        ("year,gas,value,unit;2020,CH4,380,Mt CH5/yr", &["line 2", "Mt CH5/yr", "--emissions-unit"]),
        ("year,gas,value,unit;2020,CH4,9,Gt CO2e", &["speaks of CO2-equivalents", "CH4=Gt CO2e AR5"]),
        ("year,GHG (Gt CO2e);2020,55", &["CO2-equivalents cannot be run"]),
        ("Region,Variable,Unit,2020,2030;USA,Emissions|CO2,Mt CO2/yr,5000,4000", &["only regional rows", "USA"]),
        ("Variable,Unit,2020,2030;Emissions|CO2,Gt,40,40;Emissions|CH4|Waste,Mt,70,70", &["CH4 has parts", "no total"]),
        ("year,sector,co2_gt;2020,Power,15;2020,Cars,8", &["\"sector\" holds parts", "sum("]),
        ("gas,unit,2020,203O,2040;CO2,Gt,40,30,20", &["column 4", "\"203O\" is no year"]),
        ("gas,unit,2020,,2040;CO2,Gt,40,30,20", &["column 4", "\"\" is no year"]),
        ("year,gas,value,unit;2020,CO2,40,Gt;2030,,30,Gt", &["a row has no gas"]),
        ("year,co2;2020,40000", &["states no unit", "--emissions-unit"]),
        ("year,co2_gt;2020,40;2030,lots", &["line 3", "\"lots\", which is not a number"]),
        ("year,co2_gt;2020,40;2030,-900", &["pathway bad", "leaves FaIR's range", "CO2 falls below zero"]),
        ("year,sf6_mt;2020,900", &["not plausible for the world", "--unchecked"]),
    ];
    let changes: &[(&str, &[&str])] = &[
        ("year,gas,reduction;2030,CO2,1e6", &["speaks of cuts"]),
        ("year,gas,value,unit;2030,CO2,-5,MT", &["metric tons or megatonnes"]),
        ("year,CH4 (Gt);2030,-5", &["cuts 5000 Mt CH4", "Check its unit"]),
        ("year,co2_t;1990,-1e9", &["after the baseline"]),
        ("scenario,year,co2;a,2030,-1e9;b,2030,-2e9", &["several series", "--emissions-change-pick"]),
    ];
    for (flags, cases) in [("--extend flat --emissions", pathways), ("--emissions ssp245 --emissions-change", changes)]
    {
        for (text, phrases) in cases {
            sandbox.write("bad.csv", text.replace(';', "\n") + "\n");
            sandbox
                .sql(&format!("{flags} bad.csv {FEW}"), "SELECT avg(temp_c) FROM drivers")
                .fails(1, phrases)
                .says(&["bad.csv"]);
        }
    }
    sandbox
        .write("gaps.csv", "scenario,year,gas,value,unit\nlow,2020,CO2,40,Gt\nlow,2030,CO2,,Gt\nLow,2040,CO2,40,Gt\n");
    sandbox.run("inspect --emissions gaps.csv").ok().says(&[
        "line 3",
        "no emission for 2030",
        "is run as a pathway of its own",
    ]);
    sandbox.run("run --emissions ssp254").fails(2, &["Did you mean \"ssp245\""]);
    sandbox.run("run --emissions ssp245 --temp bad.csv").fails(2, &["--emissions cannot be used with --temp"]);
    Sandbox::new().run("run --emissions ssp245").fails(1, &["bydegree data install fair-1.4.0"]);
}
