//! FUND against its publisher's validation data and the Working Group's values.

use std::collections::HashMap;

use bydegree::{FundInputs, Gas, Home, Session};
use clap::ValueEnum;

use super::{full, home, reference};
use crate::fund::{TRUE_MEANS, diagnosed, rounded};
use crate::pictures::texts;
use crate::rows::rows;
use crate::sandbox::{Sandbox, assert_near};

/// Our columns that the publisher does not save.
const OURS_ALONE: [&str; 5] = ["globso2", "tempin2010", "log_ypc_ratio", "so2", "other"];

type Record = HashMap<String, String>;

fn records(text: &str) -> Vec<Record> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn expected(name: &str) -> Vec<Record> {
    records(&std::fs::read_to_string(reference().join("fund/expected").join(name)).unwrap())
}

fn scc(sandbox: &Sandbox, flags: &str) -> Vec<Record> {
    records(&sandbox.run(&format!("fund scc {flags}")).ok().stdout)
}

fn costs(sandbox: &Sandbox, flags: &str) -> Vec<f64> {
    scc(sandbox, flags).iter().map(|row| row["social_cost"].parse().unwrap()).collect()
}

async fn open(inputs: FundInputs) -> Session {
    let mut options = crate::sandbox::options();
    (options.home, options.fund) = (Home::at(tokio::task::spawn_blocking(home).await.unwrap()), Some(inputs));
    Session::open(options).await.unwrap()
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn every_variable_that_we_keep_matches() {
    let session = open(FundInputs::default()).await;
    session
        .register_table("theirs", reference().join("fund/expected/variables.parquet").to_str().unwrap())
        .await
        .unwrap();
    session.sql("CREATE TABLE wanted AS SELECT * FROM theirs WHERE year > 1950").await.unwrap();
    let mut checked = Vec::new();
    for (table, keys, scope) in [("world", "year", "IS NULL"), ("regions", "year, region", "IS NOT NULL")] {
        session.sql(&format!("CREATE TABLE {table} AS SELECT * FROM fund.{table}")).await.unwrap();
        let frame = session.sql(&format!("SELECT * EXCEPT (draw, scenario, {keys}) FROM {table}")).await.unwrap();
        for name in frame.schema().fields().iter().map(|field| field.name()) {
            let sql = format!(
                "SELECT 1e0 * count(*), 1e0 * count(*) FILTER (WHERE (abs({name} - value) <= 1e-8 * abs(value)) IS NOT TRUE)
                 FROM {table} JOIN (SELECT {keys}, value FROM wanted WHERE variable = '{name}' AND region {scope}) USING ({keys})"
            );
            let [count, wrong] = rows(&session, &sql).await[0].1[..] else { panic!() };
            let rows_wanted = if table == "world" { 1050.0 } else { 1050.0 * 16.0 };
            assert_eq!(
                count,
                if OURS_ALONE.contains(&name.as_str()) { 0.0 } else { rows_wanted },
                "the rows of {name}"
            );
            assert_eq!(wrong, 0.0, "the wrong values of {name}");
            checked.extend((count > 0.0).then(|| name.clone()));
        }
    }
    let categories = rows(&session, "SELECT category FROM fund.categories WHERE category <> 'other'").await;
    assert_eq!(categories.len(), 18);
    assert!(
        categories
            .iter()
            .map(|row| &*row.0[0])
            .chain(["temp", "population", "income", "loss"])
            .all(|name| checked.iter().any(|other| other == name)),
        "{checked:?}"
    );
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn the_384_social_costs_match() {
    let mut count = 0;
    let mut known = HashMap::new();
    for row in expected("deterministic_sc_values_v3-13-0.csv").iter().filter(|row| row["pulse_size"] == "1.0e7") {
        let mut inputs = FundInputs::default();
        (inputs.gas, inputs.year, inputs.last_year) =
            (Gas::from_str(&row["gas"], true).ok(), row["year"].parse().ok(), row["last_year"].parse().ok());
        (inputs.eta, inputs.prtp, inputs.equity_weights) =
            (row["eta"].parse().ok(), row["prtp"].parse().ok(), row["equity_weights"] == "true");
        let region =
            HashMap::from([("0", "world"), ("1", "USA"), ("10", "LAM")])[&*row["equity_weights_normalization_region"]];
        inputs.equity_region = inputs.equity_weights.then(|| region.into());
        let key = format!("{inputs:?}");
        if !known.contains_key(&key) {
            known.insert(
                key.clone(),
                rows(&open(inputs).await, "SELECT social_cost FROM fund.social_costs").await[0].1[0],
            );
        }
        assert!((known[&key] - row["SC"].parse::<f64>().unwrap()).abs() <= 1e-5, "{} for {row:?}", known[&key]);
        count += 1;
    }
    assert_eq!(count, 384);
}

#[test]
#[ignore = "needs the reference data"]
fn the_working_groups_values_match() {
    let sandbox = full();
    let wanted = expected("iwg_modal_sc_values.csv");
    assert_near(&costs(&sandbox, ""), &[2.055_927], 1e-6);
    assert_eq!(wanted.len(), 225);
    let mut runs = HashMap::new();
    for row in &wanted {
        let flags = format!(
            "--iwg --by scenario --gas {} --year {} --discount-rate {}",
            row["gas"], row["year"], row["discount_rate"]
        );
        let run = runs.entry(flags.clone()).or_insert_with(|| scc(&sandbox, &flags));
        let got: f64 =
            run.iter().find(|ours| ours["scenario"].eq_ignore_ascii_case(&row["scenario"])).unwrap()["social_cost"]
                .parse()
                .unwrap();
        let theirs: f64 = row["sc_usd2007_per_tonne"].parse().unwrap();
        if row["gas"] == "N2O" {
            // A known difference, which docs/guide/fund.md describes.
            assert!((1.0001..1.0005).contains(&(got / theirs)), "{got} for {row:?}");
        } else {
            assert!((got - theirs).abs() <= 1e-4, "{got} for {row:?}");
        }
    }
    assert_near(&costs(&sandbox, "--iwg"), &[6.704], 1e-4);
}

#[test]
#[ignore = "needs the reference data"]
fn the_parts_match_and_add_up() {
    let sandbox = full();
    let wanted = expected("derived_decomposition.csv");
    assert_eq!(wanted.len(), 220);
    for run in wanted.chunk_by(|a, b| (&a["model"], &a["scenario"]) == (&b["model"], &b["scenario"])) {
        let flags = format!(
            "--year 2010 --discount-rate 0.03 --last-year 2300 --scenario '{}' {}",
            run[0]["scenario"],
            if run[0]["model"] == "iwg-3.8" { "--iwg" } else { "" }
        );
        let by = |part: &str| {
            scc(&sandbox, &format!("{flags} --by {part}"))
                .into_iter()
                .map(|row| (row["category"].clone(), row["social_cost"].parse::<f64>().unwrap()))
        };
        let mut got: HashMap<_, _> = by("category").collect();
        let total = costs(&sandbox, &flags)[0];
        assert_eq!(got.len(), 15);
        assert_near(&[got.values().sum()], &[total], 1e-7);
        got.extend(by("agriculture").chain([
            ("total".into(), total),
            ("dice_total".into(), costs(&sandbox, &format!("{flags} --damage-function dice"))[0]),
        ]));
        for row in run {
            assert!(
                (got[&row["part"]] - row["usd_per_tco2"].parse::<f64>().unwrap()).abs() <= 1e-5,
                "{} for {row:?}",
                got[&row["part"]]
            );
        }
    }
    let flags = "--year 2010 --discount-rate 0.03 --last-year 2300";
    assert_near(
        &costs(&sandbox, &format!("{flags} --without agriculture,heating")),
        &[5.173_206 + 1.824_987 + 1.163_615],
        1e-6,
    );
    assert_near(&[costs(&sandbox, &format!("{flags} --by region")).iter().sum()], &[5.173_206], 1e-6);
}

#[test]
#[ignore = "needs the reference data"]
fn the_views_weigh_every_part_by_income_and_count_only_those_asked_for() {
    let sandbox = full();
    let ask =
        |flags: &str, sql: &str| sandbox.run(&format!("fund scc --year 2020 --last-year 2060 {flags} --sql \"{sql}\""));
    // Water costs so much that the cap on market damages binds, and "other" is not zero.
    let equity = "--equity-weights --prtp 0.01 --eta 2 --set wrbm=-0.9";
    let header = ask(equity, "SELECT * EXCLUDE (scenario, draw, region) FROM fund.present_values LIMIT 1").ok().stdout;
    let parts = header.lines().next().unwrap().split(',');
    let sums =
        |weight: &str| parts.clone().map(|part| format!("sum({part} * {weight})")).collect::<Vec<_>>().join(", ");
    let weight = "power(reference_ypc / ypc, 2) / power(1.01, year - 2020)";
    let wanted = ask(equity, &format!("SELECT {} FROM fund.marginal_damages", sums(weight))).numbers();
    let got = ask(equity, &format!("SELECT {} FROM fund.present_values", sums("1"))).numbers();
    let ratios = got.iter().zip(wanted).map(|(got, wanted)| got / wanted).collect::<Vec<_>>();
    assert_near(&ratios, &[1.0; 21], 1e-9);

    let counted = |without: &str, view: &str| {
        ask(&format!("--without {without}"), &format!("SELECT count(DISTINCT category) FROM fund.{view}")).numbers()
    };
    assert_eq!(counted("agriculture", "agriculture_costs"), [0.0]);
    assert_eq!(counted("water", "category_costs"), [15.0]);

    let draws = ask("--draws 6", "SELECT avg(social_cost), stddev(social_cost) / sqrt(6) FROM fund.social_costs");
    let bar = ask("--draws 6", "SELECT mean, standard_error FROM fund.paper_parts WHERE part = 'total'");
    assert_near(&bar.numbers(), &draws.numbers(), 1e-9);
}

#[test]
#[ignore = "needs the reference data"]
fn draws_depend_only_on_the_seed_the_draw_and_the_parameter() {
    let sandbox = full();
    let flags = "--last-year 2100 --seed 3";
    let drawn = costs(&sandbox, &format!("{flags} --draws 12 --threads 1"));
    assert_near(&costs(&sandbox, &format!("{flags} --draws 8 --threads 2")), &drawn[..8], 1e-12);
    assert_ne!(costs(&sandbox, "--last-year 2100 --seed 4 --draws 1")[0], drawn[0]);
    let best = costs(&sandbox, flags)[0];
    assert_near(
        &costs(&sandbox, &format!("{flags} --draws 12 --uncertainty")),
        &drawn.iter().map(|cost| cost - best).collect::<Vec<_>>(),
        1e-9,
    );
    // Fixing one parameter leaves the draws of the others as they were.
    let temps = |more: &str| {
        sandbox
            .run(&format!(
                "fund scc {flags} --draws 5 {more} --sql 'SELECT temp FROM fund.world WHERE year = 1989 ORDER BY draw'"
            ))
            .numbers()
    };
    assert_eq!(temps("--fix-fertilization --agriculture equation-3"), temps(""));
    assert_ne!(temps("--fix climatesensitivity"), temps(""));
    let of_iwg = |more: &str| costs(&sandbox, &format!("{flags} --iwg --scenario IMAGE {more}"));
    assert_eq!(of_iwg("--fix climatesensitivity"), of_iwg(""));
    sandbox.write("mine/climatesensitivity.csv", "# As a spreadsheet saves it,,\r4.5,,\r,,\r");
    let hotter = costs(&sandbox, &format!("{flags} --set climatesensitivity=4.5"));
    assert!(hotter == costs(&sandbox, &format!("{flags} --parameters mine")) && hotter[0] != best);
    assert_eq!(rounded(diagnosed(&sandbox, "", "agcbm", "true_median"), 1000.0), TRUE_MEANS);
}

#[test]
#[ignore = "needs the reference data"]
fn a_draw_that_fails_is_shown() {
    let sandbox = full();
    let outcome =
        sandbox.run("fund scc --last-year 2050 --draws 20 --set 'seas=~N(0;1)'").says(&["of 20 draws failed"]);
    let rows = outcome.rows();
    assert!(rows.len() == 20 && (3..18).contains(&rows.iter().filter(|row| row[1].is_empty()).count()), "{rows:?}");
    sandbox.run("fund scc --last-year 2025").says(&["comes after 2025"]).ok();
    sandbox.run("fund scc --parameters lost").fails(1, &["no folder lost"]);
    sandbox.run("fund scc --set seas=-1").fails(1, &["best-guess run failed"]);
    sandbox.run("fund scc --set currtax=10").fails(2, &["no abatement"]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_experiments_run_beside_the_papers_figures() {
    let sandbox = full();
    let table = records(&sandbox.run("fund experiments --draws 8 --charts charts").says(&["FUND 3.5"]).ok().stdout);
    let cell = |experiment: &str, part: &str, column: &str| {
        table.iter().find(|row| row["experiment"] == experiment && row["part"] == part).unwrap()[column]
            .parse::<f64>()
            .unwrap()
    };
    let best = [("total", 6.704), ("cooling and heating", 6.76), ("agriculture", -2.33), ("12 other categories", 2.28)];
    assert_near(&best.map(|(part, _)| cell("Best guess", part, "social_cost")), &best.map(|(_, cost)| cost), 3e-3);
    assert_eq!(cell("Equation 3", "total", "paper"), 17.98);
    let alone = costs(&sandbox, "--iwg --draws 8 --agriculture equation-2 --fix-optimum");
    assert_near(&[cell("Equation 2, optimum fixed", "total", "social_cost")], &[alone.iter().sum::<f64>() / 8.0], 1e-9);
    let fixed = |column| cell("Fertilization fixed", "total", column);
    assert_near(
        &[fixed("paper_change"), fixed("change")],
        &[15.75, fixed("social_cost") - cell("Monte Carlo", "total", "social_cost")],
        1e-9,
    );
    assert!(sandbox.read("charts/figure_5.svg").contains("a mean of 0.366"));
    assert_eq!(sandbox.list("charts").len(), 12);
    assert!(texts(&sandbox.read("charts/figure_1.svg")).contains(&"5.85".to_owned()));
}

#[test]
#[ignore = "needs the reference data"]
fn a_changed_digit_in_the_installed_files_stops_a_run() {
    let sandbox = Sandbox::new();
    let install = format!("data install fund-3.10 --from '{}/fund/release'", reference().display());
    sandbox.run(&install).ok();
    sandbox.shell("sed -i s/1/2/ home/data/fund-3.10/data/pop0.csv").ok();
    sandbox.run("fund scc").fails(1, &["pop0.csv", "Install fund-3.10 again"]);
    sandbox.run(&install).ok();
    sandbox.run("fund scc").ok();
}
