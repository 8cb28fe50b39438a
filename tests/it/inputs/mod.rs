//! Other publishers' kinds of scenario file, made up: each is read rightly, or refused with the cause and the fix.

pub mod advice;
mod choices;
mod damage;
mod ids;
mod labels;
mod netcdf;
mod order;
mod round_trip;
pub mod sheets;
mod tables;
mod years;

use crate::sandbox::{Outcome, Sandbox};

/// Each scenario's value of the input in 2090, which for a temperature is that of the contiguous US.
/// So is the warming of a file that does not say whose it is.
fn read(sandbox: &Sandbox, flags: &str) -> Outcome {
    let column = match &flags[..5] {
        "--tem" => "temp_c",
        "--slr" => "slr_cm",
        "--gdp" => "gdp_usd / 1e12",
        _ => "national_pop / 1e6",
    };
    let query = format!("SELECT scenario, round({column}, 6) FROM drivers WHERE year = 2090 ORDER BY scenario");
    match sandbox.sql(flags, &query) {
        asked if asked.stderr.contains("does not say whether its warming is global") => {
            sandbox.sql(&format!("{flags} --temp-type conus"), &query)
        }
        outcome => outcome,
    }
}

/// As `low=1.0 high=2.0`.
#[track_caller]
fn values(outcome: Outcome) -> String {
    outcome.rows().iter().map(|row| row.join("=")).collect::<Vec<_>>().join(" ")
}

/// The flags begin with the input's own, as in `--temp --temp-unit F`.
fn read_text(flags: &str, text: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", text);
    let (flag, rest) = flags.split_once(' ').unwrap_or((flags, ""));
    read(&sandbox, &format!("{flag} in.csv {rest}"))
}

/// Flags, a file, and what it gives with no warning.
#[track_caller]
fn all_give(cases: &[(&str, &str, &str)]) {
    let faults = cases.iter().filter_map(|(flags, text, wanted)| {
        let outcome = read_text(flags, text);
        let stderr = outcome.stderr.clone();
        let is_quiet = outcome.code == Some(0) && !stderr.contains("warning:");
        let got = if is_quiet { values(outcome) } else { outcome.stdout };
        (got != *wanted).then(|| format!("{flags} {text:?} gave {got}, not {wanted}\n{stderr}"))
    });
    let faults = faults.collect::<Vec<_>>().join("\n");
    assert!(faults.is_empty(), "{faults}");
}

/// Flags, a file, and phrases of the one error or warning that it gets.
#[track_caller]
fn all_get(kind: &str, cases: &[(&str, &str, &[&str])]) {
    let faults = cases.iter().filter_map(|(flags, text, phrases)| {
        let stderr = read_text(flags, text).stderr;
        let is_it = |line: &str| line.starts_with(kind) && phrases.iter().all(|phrase| line.contains(phrase));
        (!stderr.lines().any(is_it)).then(|| format!("{flags} {text:?} gave no {kind} with {phrases:?}\n{stderr}"))
    });
    let faults = faults.collect::<Vec<_>>().join("\n");
    assert!(faults.is_empty(), "{faults}");
}
