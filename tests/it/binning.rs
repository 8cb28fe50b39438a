//! Binning synthetic studies whose answers are known.

use std::fmt::Write;

use crate::sandbox::{Sandbox, assert_near};

/// Each model warms by a degree in this many years, from the middle of the baseline.
const MODELS: [(&str, f64); 2] = [("fast", 14.0), ("slow", 25.0)];

/// A table with a row for each model and year, whose value depends on the warming and the year.
fn table(
    sandbox: &Sandbox,
    name: &str,
    header: &str,
    years: impl Iterator<Item = i32> + Clone,
    value: impl Fn(f64, i32) -> String,
) {
    let mut text = format!("model,year,{header}\n");
    for (model, pace) in MODELS {
        years.clone().for_each(|year| {
            writeln!(text, "{model},{year},{}", value((f64::from(year) - 1995.5) / pace, year)).unwrap()
        });
    }
    sandbox.write(name, text);
}

fn study() -> Sandbox {
    let sandbox = Sandbox::new();
    table(&sandbox, "temps.csv", "temp_c", 1986..2100, |warming, _| (11.0 + warming).to_string());
    table(&sandbox, "impacts.csv", "value", 2006..2100, |warming, _| (100.0 * warming).to_string());
    sandbox
}

const BIN: &str = "bin --sector New --temps temps.csv -o new";

/// The warming in a model's arrival year: half a year past the whole degree.
fn at_arrival(degree: i32, pace: f64) -> f64 {
    f64::from(degree) + 0.5 / pace
}

#[test]
fn a_known_curve_and_its_arrival_years_come_back() {
    let sandbox = study();
    sandbox.run(&format!("{BIN} --impacts impacts.csv")).ok();
    let ask = |sql: &str| sandbox.sql("--pack new --temp $EXAMPLE/temp.csv", sql);
    let years = ask("SELECT arrival_year FROM pack_arrivals ORDER BY model, degrees_c").numbers();
    // The slow model would reach 4 degrees in 2096, too late for a whole window, and never reaches 6.
    assert_eq!(years, [2010.0, 2024.0, 2038.0, 2052.0, 2066.0, 2080.0, 2021.0, 2046.0, 2071.0]);
    let curve = ask("SELECT value FROM pack_curves WHERE degrees_c > 1 ORDER BY model, degrees_c").numbers();
    let wanted: Vec<_> = (2..=6)
        .map(|degree| at_arrival(degree, 14.0))
        .chain([2, 3].map(|degree| at_arrival(degree, 25.0)))
        .map(|warming| 100.0 * warming)
        .collect();
    assert_near(&curve, &wanted, 1e-9);
    assert_eq!(ask("SELECT DISTINCT model FROM impacts WHERE extrapolated").rows().concat(), ["slow"]);

    sandbox.run(&format!("{BIN} --impacts impacts.csv --window 5")).ok();
    assert_eq!(ask("SELECT max(arrival_year) FROM pack_arrivals WHERE model = 'slow'").numbers(), [2096.0]);
}

#[test]
fn eras_run_from_zero_and_are_extended() {
    let sandbox = study();
    table(&sandbox, "eras.csv", "value", [2030, 2050].into_iter(), |_, year| (year - 1995).to_string());
    sandbox.run(&format!("{BIN} --impacts eras.csv")).fails(1, &["eras.csv", "--eras"]);
    sandbox.run(&format!("{BIN} --impacts eras.csv --eras --extends report")).ok();
    let offsets = "SELECT arrival_year - value FROM pack_curves JOIN pack_arrivals USING (sector, model, degrees_c)";
    assert_near(&sandbox.sql("--pack new", offsets).numbers(), &[1995.0; 9], 1e-12);
}

#[test]
fn impacts_go_per_person_or_per_another_scalar() {
    let sandbox = study();
    let size = |year: i32| 1e6 + 1e4 * f64::from(year - 2000);
    table(&sandbox, "totals.csv", "state,cases", 2000..2100, |warming, year| {
        format!("OH,{}", 2e-6 * warming * size(year))
    });
    sandbox.write("size.csv", format!("state,year,value\nOhio,2000,{}\nOhio,2100,{}\n", size(2000), size(2100)));
    sandbox.write("run.csv", "year,temp_c_conus\n2010,2\n2090,2\n");
    for flag in ["--per-person", "--per"] {
        sandbox.run(&format!("{BIN} --impacts totals.csv {flag} size.csv --physical-measure Cases --price 5")).ok();
        let cases = 2e-6 * at_arrival(2, 14.0) * size(2050);
        let found = sandbox.sql("--pack new --temp run.csv --temp-rebase 0", "SELECT physical_impacts, annual_impacts FROM impacts WHERE year = 2050 AND model = 'fast' AND region = 'Midwest'");
        assert_near(&found.numbers(), &[cases, 5.0 * cases], 1e-9);
    }
}

#[test]
fn both_methods_give_adjustment_factors() {
    let sandbox = study();
    table(&sandbox, "dynamic.csv", "value", 2006..2100, |warming, year| {
        (100.0 * warming * 1.01_f64.powi(year - 2010)).to_string()
    });
    table(&sandbox, "late.csv", "value", 2006..2100, |warming, _| (180.0 * warming).to_string());
    sandbox.write("run.csv", "year,temp_c_conus\n2010,2\n2090,2\n");
    for (flags, factor) in [("--dynamic dynamic.csv", 1.01_f64.powi(40)), ("--late late.csv", 1.4)] {
        sandbox.run(&format!("{BIN} --impacts impacts.csv {flags}")).ok();
        let growth = "SELECT max(annual_impacts) / min(annual_impacts) FROM totals WHERE year IN (2010, 2050)";
        assert_near(&sandbox.sql("--pack new --temp run.csv --temp-rebase 0", growth).numbers(), &[factor], 1e-9);
    }
}

#[test]
fn a_sea_level_study_is_smoothed_by_scenario() {
    let sandbox = Sandbox::new();
    sandbox.write("heights.csv", "model,year,slr_cm\nfast,2000,0\nfast,2100,100\nslow,2000,0\nslow,2100,50\n");
    // Noise that any eleven years in a row cancel.
    table(&sandbox, "impacts.csv", "value", 2000..=2100, |warming, year| {
        (1400.0 * warming + f64::from(year % 11 - 5)).to_string()
    });
    sandbox.run("bin --sector Shore --sea-levels heights.csv --impacts impacts.csv -o new").ok();
    sandbox.write("slr.csv", "scenario,year,slr_cm\n1,2050,12.5\n2,2050,37.5\n");
    let found = sandbox
        .sql("--pack new --slr slr.csv", "SELECT annual_impacts FROM totals WHERE year = 2050 ORDER BY scenario")
        .numbers();
    assert_near(&found, &[54.5 * 56.0 / 2.0, 54.5 * (56.0 + 100.0) / 2.0], 1e-9);
}

#[test]
fn a_study_that_cannot_be_binned_is_refused() {
    let sandbox = study();
    for (edit, phrases) in [
        ("sed -i /,1990,/d temps.csv", &["temps.csv", "annual"][..]),
        ("sed -i /,198.,/d temps.csv", &["temps.csv", "--anomalies"]),
        ("sed -i /slow/d temps.csv", &["temps.csv", "slow"]),
        (
            "sed -i '1s/.*/model,year,low,high/; 2,$s/$/,1/' impacts.csv",
            &["impacts.csv", "Name it \"value\"", "low, high"],
        ),
        ("echo fast,2050,1 >> impacts.csv", &["impacts.csv, line 190", "repeated"]),
        ("echo fast,2100,Inf >> impacts.csv", &["impacts.csv, line 190", "finite"]),
    ] {
        let sandbox = study();
        sandbox.shell(edit).ok();
        sandbox.run(&format!("{BIN} --impacts impacts.csv")).fails(1, phrases);
        assert!(!sandbox.path("new").exists());
    }
    sandbox.run(&format!("{BIN} --impacts impacts.csv --window 10")).fails(2, &["odd"]);
    sandbox.write("new/thesis.docx", "mine");
    sandbox.run(&format!("{BIN} --impacts impacts.csv")).fails(1, &["left alone"]);
}

#[test]
fn a_pack_that_was_edited_is_replaced_only_with_overwrite() {
    let sandbox = study();
    let bin = |flags: &str| sandbox.run(&format!("{BIN} --impacts impacts.csv {flags}"));
    bin("").ok();
    bin("--price 2").ok();
    for edit in ["sed -i '$d' curves.csv", "sed -i s/binned/fitted/ pack.toml", "rm arrivals.csv"] {
        let state = || sandbox.shell("cksum new/*").ok().stdout;
        sandbox.shell(&format!("cd new && {edit}")).ok();
        let edited = state();
        bin("--price 2").fails(1, &["edited", "--overwrite"]);
        assert_eq!(state(), edited);
        bin("--price 2 --overwrite").ok();
        assert_ne!(state(), edited);
        bin("--price 2").ok();
    }
}
