//! `--state`, `--region`, `--per`, `--adaptation` and `--preindustrial`, held to SQL on a pack of three states.

use itertools::Itertools;

use crate::sandbox::{ROOT, Sandbox, assert_near};

/// Six scenarios that differ in warming, in GDP and in where people live.
pub const STATES: &str = "--pack states --temp temp.csv --gdp gdp.csv --pop pop.csv";

pub fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp -r {ROOT}/tests/files/states .")).ok();
    let write = |name: &str, header: &str, rows: &dyn Fn(f64) -> String| {
        sandbox.write(name, format!("scenario,year,{header}\n{}", (1..=6).map(|id| rows(id.into())).join("")));
    };
    for (name, share) in [("temp.csv", 1.0), ("cooler.csv", 0.8), ("pulse.csv", 1.001)] {
        write(name, "temp_c_conus", &|id| format!("{id},2020,0.6\n{id},2050,{}\n", share * (1.0 + 0.5 * id)));
    }
    write("gdp.csv", "gdp_usd", &|id| format!("{id},2010,1.7e13\n{id},2050,{}e13\n", 3.0 + id * 5.0 % 6.0));
    write("pop.csv", "state,pop", &|id| {
        let people =
            [("Texas", 150, 150.0 + 20.0 * id), ("Oklahoma", 50, 90.0 - 5.0 * id), ("Ohio", 110, 100.0 + id * id)];
        people.map(|(state, now, later)| format!("{id},2010,{state},{now}e6\n{id},2050,{state},{later}e6\n")).concat()
    });
    sandbox
}

/// Each scenario's `dollars`, `person`, `gdp` and `deaths` in some places in 2050, from `damages` or `benefits`.
pub fn measures(table: &str, places: &str, sectors: &str) -> String {
    let kind = if table.starts_with("benefits") { "benefits" } else { "impacts" };
    format!(
        "SELECT scenario, dollars, dollars / people AS person, 100 * dollars / (people * gdp_percap) AS gdp, deaths
        FROM (
            SELECT scenario, year, sum(annual_{kind}) AS dollars,
                sum(physical_{kind}) FILTER (WHERE physical_measure = 'Premature Mortality') AS deaths
            FROM {table} WHERE year = 2050 AND {places} AND {sectors} GROUP BY scenario, year
        ) AS sums
        JOIN (SELECT scenario, year, sum(pop) AS people FROM population WHERE {places} GROUP BY scenario, year) AS people USING (scenario, year)
        JOIN drivers USING (scenario, year)"
    )
}

/// The last number on the summary's first line that starts so.
fn last_number(summary: &str, start: &str) -> f64 {
    let line = summary.lines().find(|line| line.starts_with(start)).unwrap_or_else(|| panic!("{summary}"));
    line.split_whitespace().last().unwrap().replace(',', "").parse().unwrap()
}

#[test]
fn a_summary_is_of_the_place_and_the_measure() {
    let sandbox = sandbox();
    for (flags, places, measure, said) in [
        ("--state tx --per person", "state = 'Texas'", "person", "Annual damages in Texas"),
        ("--region 'southern plains' --per gdp", "region = 'Southern Plains'", "gdp", "the nation's GDP per person"),
        (
            "--state Ohio,OK --region Midwest --per person --plain",
            "state <> 'Texas'",
            "person",
            "Ohio, Oklahoma and the Midwest",
        ),
        ("--per gdp", "true", "gdp", "in the contiguous US"),
    ] {
        let query =
            format!("SELECT avg({measure}), quantile({measure}, 0.95) FROM ({})", measures("damages", places, "true"));
        let summary = sandbox.run(&format!("run {STATES} {flags}")).ok().stdout;
        assert!(summary.contains(said), "{summary}");
        let shown = ["mean", "  95th"].map(|start| last_number(&summary, start));
        assert_near(&shown, &sandbox.sql(STATES, &query).numbers(), 1e-3);
    }
}

#[test]
fn rows_are_narrowed_and_a_measure_is_of_their_own_place() {
    let sandbox = sandbox();
    let total = |flags: &str, column: &str| {
        sandbox.run(&format!("run {STATES} {flags} -o rows.parquet")).ok();
        sandbox
            .sql("", &format!("SELECT sum({column}) FROM 'rows.parquet' WHERE year = 2050 AND state <> 'Oklahoma'"))
            .numbers()
    };
    let wanted = |flags: &str, table: &str, value: &str| {
        let texas = measures(table, "state = 'Texas'", "true");
        sandbox.sql(&format!("{STATES} {flags}"), &format!("SELECT sum({value}) FROM ({texas})")).numbers()
    };
    let region = "--region 'Southern Plains'";
    assert_near(&total(&format!("{region} --per person"), "per_person"), &wanted("", "damages", "person"), 1e-9);
    let own_income = total(&format!("{region} --per gdp --state-income TX=1.25"), "100 * gdp_share");
    assert_near(&own_income, &wanted("", "damages", "gdp / 1.25"), 1e-9);
    let avoided = total("--state TX --policy cooler.csv --per person", "per_person");
    assert_near(&avoided, &wanted("--policy cooler.csv", "benefits", "person"), 1e-9);
    assert_near(
        &total("--state TX --aggregate national", "annual_impacts"),
        &total("--state TX --aggregate none", "annual_impacts"),
        1e-9,
    );
}

#[test]
fn a_states_cost_of_a_tonne_is_its_part_of_the_nations() {
    let sandbox = sandbox();
    let npd = |flags: &str, rows: &str| {
        let call = "--pulse pulse.csv --pulse-year 2020 --pulse-tonnes 1e9 --max-year 2050 --ramsey 2";
        sandbox.run(&format!("npd {STATES} {call} {flags} -o rows.parquet")).ok();
        sandbox
            .sql("", &format!("SELECT sum(npd) FROM 'rows.parquet' WHERE {rows} GROUP BY scenario ORDER BY scenario"))
            .numbers()
    };
    let wanted = npd("--by state", "state <> 'Ohio'");
    for flags in ["--state TX,OK", "--region 'Southern Plains' --by sector", "--state TX,OK --by state"] {
        assert_near(&npd(flags, "true"), &wanted, 1e-9);
    }
}

#[test]
fn every_usual_chart_is_of_the_place() {
    let sandbox = sandbox();
    for kind in ["fan", "sectors --deaths", "map", "stack", "ribbon", "heatmap", "degrees"] {
        sandbox.run(&format!("plot {kind} {STATES} --state TX --per person -o chart.svg")).ok();
        let chart = sandbox.read("chart.svg");
        assert!(
            chart.contains("in Texas") && (chart.contains("per person") || chart.contains("per 100,000")),
            "{kind}"
        );
    }
}

#[test]
fn a_place_that_cannot_be_had_is_refused_with_the_fix() {
    let sandbox = sandbox();
    for (flags, said) in [
        ("--state Texs", "Did you mean \"Texas\""),
        ("--state AK", "not in the contiguous US"),
        ("--region Plains", "It has: Southern Plains, Midwest"),
        ("--per gdp --state-income TX=65000", "divided by the nation's"),
        ("--state-income TX=1.1", "needs --per gdp"),
    ] {
        sandbox.run(&format!("run {STATES} {flags}")).fails(2, &[said]);
    }
    sandbox.run("run --state TX").fails(2, &["has no states", "fredi-4.1"]);
}

#[test]
fn no_adaptation_is_the_unadapted_variant_unless_another_is_chosen() {
    let sandbox = sandbox();
    let total =
        |flags: &str| sandbox.sql(&format!("{STATES} {flags}"), "SELECT sum(annual_impacts) FROM totals").numbers();
    assert_near(&total("--adaptation none"), &total("--variants 'Roads=No Additional Adaptation'"), 1e-12);
    assert_near(&total("--adaptation none --variants 'Roads=Reactive Adaptation'"), &total(""), 1e-12);
    assert!(total("--adaptation none")[0] > total("")[0]);
}

#[test]
fn degrees_of_global_warming_state_their_offset() {
    let sandbox = Sandbox::new();
    let query = "SELECT DISTINCT temp_c FROM damages_by_degree(2090, 'global', [1.5])";
    assert_near(&sandbox.sql("", query).says(&["0.454 °C cooler"]).numbers(), &[1.421 * (1.5 - 0.454)], 1e-12);
    assert_near(
        &sandbox.sql("--preindustrial 0.69", query).says(&["0.69 °C cooler"]).numbers(),
        &[1.421 * 0.81],
        1e-12,
    );
    sandbox.run("plot degrees --preindustrial 0.69 --sectors Labor -o chart.svg").ok();
    let said = ["0.69 °C below 1986-2005", "Global warming above pre-industrial"];
    assert!(said.iter().all(|text| sandbox.read("chart.svg").contains(text)));
    sandbox.sql("--preindustrial 1850", query).fails(2, &["from 0 to 1.2"]);
}
