//! Benefits, the cost of a tonne and the other analyses, each against the same thing worked out another way.

use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

const PULSE: &str = "--pulse $EXAMPLE/temp_pulse.csv --pulse-tonnes 1e9 --pulse-year 2020 --max-year 2090";

#[test]
fn benefits_are_differences_of_impacts() {
    let sandbox = Sandbox::new();
    let by_sector = |flags: &str, sql: &str| {
        sandbox.sql(flags, &format!("{sql} AND in_total GROUP BY sector ORDER BY sector")).numbers()
    };
    let damages = |flags: &str, scenario: i32| {
        by_sector(flags, &format!("SELECT sum(annual_impacts) FROM damages WHERE scenario = {scenario}"))
    };
    let less = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>();
    let paired = by_sector(
        &format!("{EXAMPLE} --policy $EXAMPLE/temp_policy.csv"),
        "SELECT sum(annual_benefits) FROM benefits WHERE scenario = 9",
    );
    assert_near(&paired, &less(damages(EXAMPLE, 9), damages(&EXAMPLE.replace("temp.csv", "temp_policy.csv"), 9)), 1e-9);
    let in_economy_of_20 = |scenario: i32| {
        let picks = format!("--temp-pick scenario={scenario} --gdp-pick scenario=20 --pop-pick scenario=20");
        by_sector(&format!("{EXAMPLE} {picks}"), "SELECT sum(annual_impacts) FROM damages WHERE true")
    };
    assert_near(
        &by_sector(EXAMPLE, "SELECT sum(annual_benefits) FROM benefits(20) WHERE scenario = 9"),
        &less(damages(EXAMPLE, 20), in_economy_of_20(9)),
        1e-9,
    );
    for (side, scenario) in [("reference", 20), ("policy", 9)] {
        let sql = format!("SELECT sum({side}_impacts) FROM benefits(20) WHERE scenario = 9");
        assert_near(&by_sector(EXAMPLE, &sql), &in_economy_of_20(scenario), 1e-9);
    }
    assert_eq!(
        sandbox.sql(EXAMPLE, "SELECT count(DISTINCT scenario), max(scenario) FROM benefits(20)").numbers(),
        [19.0; 2]
    );
    sandbox.sql(EXAMPLE, "SELECT * FROM benefits(21)").fails(1, &["id of one of the scenarios"]);
    sandbox.shell("grep -v '^7,' $EXAMPLE/temp_policy.csv > short.csv").ok();
    sandbox.sql("--temp $EXAMPLE/temp.csv --policy short.csv", "SELECT 1").fails(1, &["scenario 7", "short.csv"]);
}

#[test]
fn levels_and_adaptation_give_the_reports_figures() {
    let sandbox = Sandbox::new();
    let billions = |sql: &str, wanted: &[f64]| {
        assert_near(&sandbox.sql("", sql).numbers().iter().map(|usd| usd / 1e9).collect::<Vec<_>>(), wanted, 1e-9)
    };
    billions(
        "SELECT annual_impacts FROM impacts_by_degree(2090) WHERE sector = 'Roads' AND in_total ORDER BY degrees_c",
        &[5.3, 10.8, 19.0, 31.7, 35.5, 52.7],
    );
    billions(
        "SELECT annual_impacts FROM damages_by_height(2070, [25, 40]) WHERE sector = 'Coastal Properties' AND in_total ORDER BY slr_cm",
        &[5.1, 6.2],
    );
    billions(
        "SELECT avoided_impacts FROM adaptation WHERE sector = 'Roads' AND year = 2090 ORDER BY variant",
        &[152.0 - 6.1, 152.0 - 19.0],
    );
    // The report: 1.5 and 2 global degrees since pre-industrial times are 1.5 and 2.2 in CONUS.
    assert_eq!(
        sandbox
            .sql("", "SELECT DISTINCT round(temp_c, 1) FROM damages_by_degree(2090, 'global', [1.5, 2]) ORDER BY 1")
            .numbers(),
        [1.5, 2.2]
    );
    let total =
        |flags: &str| sandbox.sql(flags, "SELECT annual_impacts / 1e9 FROM totals WHERE year = 2090").numbers()[0];
    assert_near(
        &[total("--variants 'roads=No Additional Adaptation,Rail=none'") - total("")],
        &[152.0 - 19.0 - 20.3],
        1e-9,
    );
}

#[test]
fn a_level_gives_one_year_of_the_sectors_that_it_drives() {
    let sandbox = Sandbox::new();
    for (table, sector) in [
        ("damages_by_degree(2050, 'conus', 2)", "Labor"),
        ("impacts_by_degree(2050, 'conus', 2)", "Labor"),
        ("damages_by_height(2050, 25)", "Coastal Properties"),
    ] {
        let sql = format!("SELECT DISTINCT year, sector FROM {table}");
        assert_eq!(sandbox.sql("--sectors 'Labor,Coastal Properties'", &sql).rows(), [["2050", sector]], "{table}");
    }
}

#[test]
fn years_before_the_pulse_do_not_count() {
    let sql = "SELECT min(year) FROM bounded_damages('pulse_totals', 2030, false)";
    assert_eq!(Sandbox::new().sql(&format!("{EXAMPLE} --pulse $EXAMPLE/temp_pulse.csv"), sql).numbers(), [2030.0]);
}

#[test]
fn the_range_by_degree_is_across_models() {
    let flags = format!("--pack {}/tests/files/pack_v1 --elasticity 0", crate::sandbox::ROOT);
    let found = Sandbox::new().sql(
        &flags,
        "SELECT lowest_model, annual_impacts, highest_model, models FROM impacts_by_degree(2050, 'conus', 2)",
    );
    assert_near(&found.numbers(), &[400.0, 600.0, 800.0, 2.0], 1e-12);
}

#[test]
fn npd_follows_its_formula_and_its_parts_add_up() {
    let sandbox = Sandbox::new();
    let years = "SELECT annual_impacts, gdp_usd, national_pop FROM totals JOIN drivers USING (scenario, year) WHERE scenario = 3 AND year >= 2020 ORDER BY year";
    let base = sandbox.sql(EXAMPLE, years).numbers();
    let pulse = sandbox.sql(&EXAMPLE.replace("temp.csv", "temp_pulse.csv"), years).numbers();
    let by_hand = |rho: f64, eta: f64, is_bounded: bool| {
        let bound = |row: &[f64]| if is_bounded { row[0] / (1.0 + row[0] / row[1]) } else { row[0] };
        let consumption = |row: &[f64]| (row[1] - bound(row)) / row[2];
        let term = |(year, (row, pulsed)): (i32, (&[f64], &[f64]))| {
            (consumption(&base) / consumption(row)).powf(eta) / (1.0 + rho).powi(year) * (bound(pulsed) - bound(row))
        };
        (0..).zip(base.chunks(3).zip(pulse.chunks(3))).map(term).sum::<f64>() / 1e9
    };
    for (flags, wanted) in [
        ("--discount-rate 0.03", by_hand(0.03, 0.0, false)),
        ("--ramsey 2 --bound-by-gdp", by_hand(0.001_974_588, 1.244_459_02, true)),
    ] {
        let rows = |more: &str| {
            sandbox.run(&format!("npd {EXAMPLE} {PULSE} {flags} {more} --format csv")).says(&["contiguous US"]).rows()
        };
        let of_third = |rows: Vec<Vec<String>>| {
            rows.iter().filter(|row| row[0] == "3").map(|row| row.last().unwrap().parse::<f64>().unwrap()).sum::<f64>()
        };
        assert_near(&[of_third(rows("")), of_third(rows("--by sector"))], &[wanted; 2], 1e-7);
    }
    sandbox
        .run(&format!("npd {EXAMPLE} {PULSE} --ramsey 2 --elasticity 8"))
        .fails(1, &["damages pass GDP", "--bound-by-gdp"]);
    sandbox.run(&format!("npd {EXAMPLE} {PULSE}")).fails(2, &["--discount-rate"]);
    sandbox.run(&format!("npd {EXAMPLE} {PULSE} --discount-rate 0.03 --by state")).fails(2, &["no states"]);
}

#[test]
fn npd_runs_to_2300_or_needs_a_last_year() {
    let sandbox = Sandbox::new();
    let long = format!(
        "npd {EXAMPLE} --pulse $EXAMPLE/temp_pulse.csv --pulse-tonnes 1e9 --pulse-year 2020 --discount-rate 0.02"
    );
    sandbox.run(&long).fails(1, &["temp.csv", "ends in 2100", "--max-year", "--extend"]);
    sandbox.write("temp.csv", "year,temp_c_conus\n2020,1\n2021,1\n2300,5\n");
    sandbox.write("pulse.csv", "year,temp_c_conus\n2020,1\n2021,1.001\n2300,5.001\n");
    sandbox.write("gdp.csv", "year,gdp_usd\n2010,1.7e13\n2300,4e14\n");
    sandbox.write("pop.csv", "year,pop\n2010,3e8\n2300,5e8\n");
    let npd = "npd --temp temp.csv --pulse pulse.csv --pulse-tonnes 1e9 --discount-rate 0.02 --format csv";
    sandbox.run(&format!("{npd} --pulse-year 2020")).fails(2, &["npd needs --max-year"]);
    let whole = format!("{npd} --gdp gdp.csv --pop pop.csv");
    let cost = |more: &str| sandbox.run(&format!("{whole} --pulse-year 2020 {more}")).numbers();
    assert_eq!(cost(""), cost("--max-year 2300"));
    assert!(cost("")[1] > 1.2 * cost("--max-year 2090")[1]);
    sandbox.run(&format!("{whole} --pulse-year 2021")).ok();
    sandbox.run(&format!("{whole} --pulse-year 2022")).fails(1, &["already differ from the others in 2021"]);
}

#[test]
fn another_climate_needs_its_own_sea_level() {
    let sandbox = Sandbox::new();
    sandbox.write("slr.csv", "year,slr_cm\n2090,80\n");
    sandbox.write("lower.csv", "year,slr_cm\n2090,50\n");
    let flags = "--temp $EXAMPLE/temp.csv --slr slr.csv --policy $EXAMPLE/temp_policy.csv";
    sandbox.run(&format!("run {flags}")).fails(2, &["needs --policy-slr"]);
    sandbox.run(&format!("sql {} 'SELECT 1'", flags.replace("--policy", "--pulse"))).fails(2, &["needs --pulse-slr"]);
    let coastal = "SELECT min(annual_benefits) FROM benefits WHERE sector = 'Coastal Properties' AND year = 2090";
    assert!(sandbox.sql(&format!("{flags} --policy-slr lower.csv"), coastal).numbers()[0] > 1e9);
}

#[test]
fn all_but_switches_each_sector_off_in_any_total() {
    let sandbox = Sandbox::new();
    let flags = format!("{EXAMPLE} --sectors Labor,Rail,Wildfire --pulse $EXAMPLE/temp_pulse.csv");
    let linear = "SELECT difference FROM all_but('SELECT year, sum(annual_impacts) FROM totals WHERE year > 2088 GROUP BY year') ORDER BY sector, year";
    let own = "SELECT sum(annual_impacts) FROM damages WHERE in_total AND year > 2088 GROUP BY sector, year ORDER BY sector, year";
    assert_near(&sandbox.sql(&flags, linear).numbers(), &sandbox.sql(&flags, own).numbers(), 1e-9);
    let shares = "SELECT sum(share) FROM all_but('SELECT sum(annual_impacts) FROM totals')";
    assert_near(&sandbox.sql(&flags, shares).numbers(), &[1.0], 1e-9);
    let median = "SELECT median(npd) FROM npd(2020, 1e9, 0.002, 1.2, true)";
    let without_rail =
        sandbox.sql(&flags, &format!("SELECT all_but FROM all_but('{median}') WHERE sector = 'Rail'")).numbers();
    assert_near(&without_rail, &sandbox.sql(&flags.replace("Rail,", ""), median).numbers(), 1e-9);
}

#[test]
fn the_runs_of_all_but_share_one_pass_and_each_gives_what_it_would_alone() {
    let sandbox = Sandbox::new();
    let sectors = ["Coastal Properties", "Labor", "Rail", "Wildfire"];
    let run = |sectors: &[&str], query: &str| {
        sandbox.sql(&format!("{EXAMPLE} --sectors '{}'", sectors.join(",")), query).numbers()
    };
    for query in [
        "SELECT sum(x) FROM (SELECT max(annual_impacts) AS x FROM totals GROUP BY scenario)",
        "SELECT sum(x) FROM (SELECT max(x) AS x FROM (SELECT scenario, sum(annual_impacts * sqrt(year)) AS x FROM damages
            WHERE variant <> 'Main' GROUP BY scenario, year, model_type) GROUP BY scenario)",
        "SELECT sum(x) FROM (SELECT median(x) AS x FROM (SELECT scenario, sum(annual_impacts) AS x FROM damages GROUP BY scenario, sector) GROUP BY scenario)",
    ] {
        let together = run(&sectors, &format!("SELECT all_but FROM all_but('{}') ORDER BY sector", query.replace('\'', "''")));
        let alone = sectors.map(|off| run(&sectors.into_iter().filter(|sector| *sector != off).collect::<Vec<_>>(), query)[0]);
        assert_near(&together, &alone, 1e-12);
    }
}

#[test]
fn summaries_follow_the_weights() {
    let sandbox = Sandbox::new();
    let totals = sandbox
        .sql(EXAMPLE, "SELECT annual_impacts FROM totals WHERE year = 2090 AND scenario IN (1, 20) ORDER BY scenario")
        .numbers();
    let weights: String = (1..=20)
        .map(|id| format!("{id}.0,{}\n", [(1, 3), (20, 1)].iter().find(|pair| pair.0 == id).map_or(0, |pair| pair.1)))
        .collect();
    sandbox.write("weights.csv", format!("scenario,weight\n{weights}"));
    let middle = (totals[0] + totals[1]) / 2.0;
    let sql =
        format!("SELECT mean, median, chance FROM ensemble JOIN chance_above({middle}) USING (year) WHERE year = 2090");
    assert_near(
        &sandbox.sql(&format!("{EXAMPLE} --weights weights.csv"), &sql).numbers(),
        &[0.75 * totals[0] + 0.25 * totals[1], 0.9 * totals[0] + 0.1 * totals[1], 0.25],
        1e-12,
    );
    let equal = sandbox.sql(EXAMPLE, "SELECT quantile(annual_impacts, 0.95), avg(annual_impacts / gdp_usd) FROM totals JOIN drivers USING (scenario, year) WHERE year = 2090").numbers();
    assert_near(
        &sandbox.sql(EXAMPLE, "SELECT p95, mean_gdp_share FROM ensemble WHERE year = 2090").numbers(),
        &equal,
        1e-12,
    );
    sandbox.write("few.csv", "scenario,weight\n1,1\n");
    sandbox.sql(&format!("{EXAMPLE} --weights few.csv"), "SELECT 1").fails(1, &["few.csv", "scenario 2 has no weight"]);
}

#[test]
fn analyses_are_the_same_on_the_plain_views() {
    let sandbox = Sandbox::new();
    sandbox.shell("for name in temp temp_pulse; do grep -E '^(s|1,|2,)' $EXAMPLE/$name.csv > $name.csv; done").ok();
    let flags = "--temp temp.csv --pulse temp_pulse.csv --max-year 2030 --sectors 'Labor,Coastal Properties'";
    let sql = "SELECT sum(npd) FROM npd_by('sector', 2020, 1e9, 0.01, 1, true)
        UNION ALL SELECT sum(annual_benefits) FROM benefits(2)
        UNION ALL SELECT sum(highest_model) FROM impacts_by_degree(2030, 'global', 2) WHERE in_total ORDER BY 1";
    assert_near(&sandbox.sql(flags, sql).numbers(), &sandbox.sql(&format!("{flags} --plain"), sql).numbers(), 1e-9);
}

#[test]
fn variance_is_split_among_the_parts_of_the_id() {
    let sandbox = Sandbox::new();
    let rows = |line: fn(i32, i32) -> String| {
        [-1, 1].into_iter().flat_map(|a| [-1, 0, 1].map(|b| line(a, b))).collect::<String>()
    };
    sandbox.write("temp.csv", format!("model,run,year,temp_c_conus\n{}", rows(|a, b| format!("{a},{b},2090,3\n"))));
    let shares = |flags: &str, rows: &str| {
        let query = format!(
            "SELECT scenario, step, 1e6 + step * (3 * model + 6 * run + 3 * model * run) FROM scenarios, (VALUES (1), (2)) AS steps(step) {rows}"
        );
        sandbox.sql(
            &format!("--temp temp.csv {flags}"),
            &format!("SELECT variance, share FROM variance_shares('{query}') WHERE step = 2 ORDER BY part"),
        )
    };
    // The variances of model, of run and of their product are 1, 2/3 and 2/3.
    assert_near(&shares("", "").numbers(), &[24.0, 6.0 / 39.0, 36.0, 9.0 / 39.0, 96.0, 24.0 / 39.0], 1e-9);
    // With twice the weight on the middle run, the last two are a half.
    sandbox.write("weights.csv", "run,weight\n-1,1\n0,2\n1,1\n");
    let weighted = shares("--strict --weights weights.csv --max-year 2090", "").numbers();
    assert_near(&weighted, &[18.0, 4.5 / 31.5, 36.0, 9.0 / 31.5, 72.0, 18.0 / 31.5], 1e-9);
    let of = |columns: &str| {
        let query = format!("SELECT scenario, {columns}, 3 * model + 6 * run FROM scenarios");
        sandbox.sql("--temp temp.csv", &format!("SELECT variance FROM variance_shares('{query}') ORDER BY part"))
    };
    assert_near(&of("model, run").numbers(), &[0.0, 9.0, 24.0], 1e-9);
    of("model AS a, run AS b").fails(1, &["tell every scenario apart"]);
    shares("", "WHERE model + run < 2").fails(1, &["too few scenarios", "every combination of model and run"]);
    sandbox.sql("", "FROM variance_shares('FROM totals')").fails(1, &["two parts or more"]);
}
