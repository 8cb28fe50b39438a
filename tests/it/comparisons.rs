//! What `run`, `plot` and `report` show of a policy, of a reference, and of a few named scenarios.

use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

const FEW: &str = "--max-year 2050 --sectors 'Air Quality,Labor,Coastal Properties'";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("named.csv", "scenario,year,temp_c_conus\nbase,2000,0.2\nbase,2050,3\nit's low,2000,0.2\nit's low,2050,1\nmid,2000,0.2\nmid,2050,2\n");
    sandbox
}

/// The rows of a page's charts, as it offers them.
fn data_of(page: &str) -> Vec<String> {
    let links = page.split("charset=utf-8,").skip(1).map(|rest| rest.split('"').next().unwrap());
    links.map(|data| percent_encoding::percent_decode_str(data).decode_utf8().unwrap().into_owned()).collect()
}

/// A number in the line of some CSV that begins so.
fn cell(csv: &str, start: &str, position: usize) -> f64 {
    csv.lines().find_map(|line| line.strip_prefix(start)).unwrap().split(',').nth(position).unwrap().parse().unwrap()
}

#[test]
fn a_policys_page_and_rows_are_those_of_the_view_benefits() {
    let sandbox = sandbox();
    sandbox
        .sql(
            &format!("{EXAMPLE} -o cooler.csv"),
            "SELECT scenario, year, 0.8 * temp_c AS temp_c_conus FROM annual_inputs",
        )
        .ok();
    let flags = format!("{EXAMPLE} {FEW} --policy cooler.csv");
    let each = "SELECT sum(annual_benefits) AS dollars FROM benefits WHERE in_total AND year = 2050 GROUP BY scenario";
    let wanted = sandbox.sql(&flags, &format!("SELECT avg(dollars), quantile(dollars, 0.95) FROM ({each})")).numbers();
    sandbox.run(&format!("report {flags} -o page.html")).ok();
    let page = sandbox.read("page.html");
    let data = data_of(&page);
    assert_near(&[cell(&data[0], "2050,", 1), cell(&data[0], "2050,", 2)], &wanted, 1e-9);
    let sectors = ["Air Quality,", "Labor,", "Coastal Properties,"].map(|sector| cell(&data[1], sector, 0));
    assert_near(&[sectors.iter().sum()], &wanted[..1], 1e-9);
    assert!(page.contains("deaths avoided a year") && page.contains("present value in 2010, to 2050, at 2%"));

    sandbox.run(&format!("run {flags} --discount-rate 0.03 --base-year 2020 -o rows.parquet")).ok();
    let present = sandbox.sql(&flags, "SELECT sum(present_benefits) FROM present_benefits(0.03, 2020)").numbers();
    assert_near(&sandbox.sql("", "SELECT sum(discounted_benefits) FROM 'rows.parquet'").numbers(), &present, 1e-9);
    assert!(sandbox.run(&format!("run {flags}")).ok().stdout.starts_with("Annual damages avoided by the policy"));
    sandbox.run(&format!("run {flags} --reference 1")).fails(2, &["--reference cannot be used with --policy"]);
    sandbox.run(&format!("plot degrees {flags} -o a.svg")).fails(2, &["are for the charts fan"]);
}

#[test]
fn named_scenarios_stand_side_by_side_and_against_a_reference() {
    let sandbox = sandbox();
    let flags = format!("--temp named.csv {FEW}");
    let [base, low, mid] =
        sandbox.sql(&flags, "SELECT annual_impacts FROM totals WHERE year = 2050 ORDER BY scenario").numbers()[..]
    else {
        panic!("three scenarios")
    };
    for (more, wanted) in [("", [low, mid]), ("--reference base", [base - low, base - mid])] {
        sandbox.run(&format!("report {flags} {more} -o page.html")).ok();
        let fan = &data_of(&sandbox.read("page.html"))[0];
        assert_near(&[cell(fan, "it's low,2050,", 1), cell(fan, "mid,2050,", 1)], &wanted, 1e-9);
        assert_eq!(fan.contains("base,"), more.is_empty());
    }
    for kind in ["ribbon", "heatmap", "sectors --deaths"] {
        sandbox.run(&format!("plot {kind} {flags} -o chart.svg")).ok();
        assert!(sandbox.read("chart.svg").contains("mid"), "{kind}");
    }
    let summary = sandbox.run(&format!("run {flags}")).ok().stdout;
    assert!(summary.lines().any(|line| line.starts_with("mid ")) && !summary.contains("mean"), "{summary}");
    sandbox.run(&format!("run {flags} --reference bse")).fails(2, &["Did you mean \"base\""]);
}

#[test]
fn a_reference_lends_its_economy_to_the_others() {
    let sandbox = sandbox();
    // The coolest is by far the richest, so in its own economy it has the most damages.
    let growth = [("base", 3e13), ("it's low", 9e14), ("mid", 5e13)]
        .map(|(id, gdp)| format!("{id},2010,1.7e13\n{id},2050,{gdp}\n"));
    sandbox.write("gdp.csv", format!("scenario,year,gdp_usd\n{}", growth.concat()));
    let flags = format!("--temp named.csv --gdp gdp.csv --gdp-unit dollars {FEW}");
    let in_2050 = |flags: &str, scenario: &str| {
        let sql = format!("SELECT annual_impacts FROM totals WHERE year = 2050 AND scenario = '{scenario}'");
        sandbox.sql(flags, &sql).numbers()[0]
    };
    assert!(in_2050(&flags, "it''s low") > in_2050(&flags, "base"));
    let shared = format!("{flags} --gdp-pick scenario=base");
    let wanted = in_2050(&shared, "base") - in_2050(&shared, "it''s low");
    let said = "valued under the GDP and population of base";
    for (more, scenario) in [
        ("--reference base", "it''s low"),
        ("--reference base --plain", "it''s low"),
        ("--reference base/base --cross", "it''s low/mid"),
    ] {
        sandbox.run(&format!("run {flags} {more} -o rows.parquet")).ok().says(&[said]);
        let sql =
            format!("SELECT sum(annual_benefits) FROM 'rows.parquet' WHERE year = 2050 AND scenario = '{scenario}'");
        assert_near(&sandbox.sql("", &sql).numbers(), &[wanted], 1e-9);
    }
    assert!(sandbox.run(&format!("run {flags} --reference base")).ok().stdout.contains(said));
    sandbox.run(&format!("report {flags} --reference base -o page.html")).ok();
    let page = sandbox.read("page.html");
    assert_near(&[cell(&data_of(&page)[0], "it's low,2050,", 1)], &[wanted], 1e-9);
    assert!(page.contains(said) && !sandbox.run(&format!("run {shared} --reference base")).ok().stdout.contains(said));
}

#[test]
fn a_draw_is_compared_with_the_same_draw_of_the_reference() {
    let sandbox = sandbox();
    let flags = format!("--temp named.csv --slr-draws 3 {FEW}");
    sandbox.run(&format!("run {flags} --reference base -o rows.csv")).ok();
    let got = sandbox
        .sql("", "SELECT sum(annual_benefits) FROM 'rows.csv' WHERE scenario = 'mid/2' AND year = 2050")
        .numbers();
    let both = sandbox
        .sql(
            &flags,
            "SELECT annual_impacts FROM totals WHERE scenario IN ('base/2', 'mid/2') AND year = 2050 ORDER BY scenario",
        )
        .numbers();
    assert_near(&got, &[both[0] - both[1]], 1e-9);
}
