//! The benchmarks behind `docs/validation/performance.md`: `cargo bench [-- SECTION...]`.
//!
//! They run on the built-in pack and a seeded synthetic ensemble. With `$BYDEGREE_REFERENCE`, they run on EPA's packs
//! and the RFF ensemble. A time is the median of whole processes, and ratios are between times of the same run.

mod bucket;
mod cluster;
mod daemon;
mod duckdb;
mod fair;
mod kernels;
mod layouts;
mod measure;
mod methane;
mod models;
mod page;
mod python;
mod questions;
mod rule;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/it/sandbox.rs"]
mod sandbox;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/it/server.rs"]
mod server;
mod servers;
mod synthetic;

use std::path::{Path, PathBuf};

use measure::Bench;
use questions::QUESTIONS;

fn inputs(folder: &Path) -> String {
    format!("--temp {0}/temp_baseline.parquet --gdp {0}/gdp.parquet --pop {0}/pop.parquet", folder.display())
}

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let wants = |section: &str| chosen.is_empty() || chosen.iter().any(|name| name == section);
    let bench = Bench::new();
    let reference = std::env::var_os("BYDEGREE_REFERENCE")
        .map(|folder| std::fs::canonicalize(folder).expect("the reference folder"));
    let releases = [
        ("fredi-3.4", "sysdata.rda"),
        ("fredi-4.1", "tmp_sysdata.rda"),
        ("fredi-5.0", "fredi_data_national.zip"),
        ("fredi-5.0-states", ""),
    ];
    if let Some(reference) = &reference {
        let install = |(name, file): (&str, &str)| {
            (
                format!("install {name}"),
                bench.time(&format!("data install {name} --from {}/{name}/release/{file}", reference.display()), "", 1),
            )
        };
        let run = |(name, _): (&str, &str)| {
            (format!("run {name}"), bench.time(&format!("run --pack {name} --aggregate all -o out.parquet"), "", 5))
        };
        let installs = releases.map(install);
        if wants("releases") {
            measure::print("releases", &installs.into_iter().chain(releases.map(run)).collect::<Vec<_>>(), None);
        }
    }
    let model =
        format!("--pack {} --elasticity 1 --max-year 2300", if reference.is_some() { "fredi-3.4" } else { "report" });
    let ask = |inputs: &str, sql: &str, runs| bench.time(&format!("sql {model} {inputs} -o out.parquet"), sql, runs);
    let fan = QUESTIONS[0].1;

    let ensemble = || -> PathBuf {
        let synthetic = || synthetic::ensemble(&bench.path("questions"), 10_000);
        reference.as_ref().map_or_else(synthetic, |reference| reference.join("rff"))
    };
    if wants("questions") {
        questions::print(&bench, &model, &ensemble(), reference.is_some());
    }
    if wants("bucket") {
        bucket::print(&ensemble(), &model, &bench.path("home"));
    }
    if wants("order") {
        layouts::orders(&bench, &model);
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("assumptions")) {
        questions::assumptions(&bench, &reference.join("rff"));
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("everyday")) {
        questions::everyday(&bench, reference);
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("duckdb")) {
        duckdb::print(&bench, reference, &QUESTIONS, |sql| ask(&inputs(&reference.join("rff")), sql, 5));
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("python")) {
        python::print(&bench, reference);
    }
    if wants("growth") {
        let row = |count: usize| {
            (
                format!("fan, {count} scenarios"),
                ask(
                    &format!("--memory-limit 1G {}", inputs(&synthetic::ensemble(&bench.path("growth"), count))),
                    fan,
                    3,
                ),
            )
        };
        measure::print("growth", &[1_000, 10_000, 100_000].map(row), Some(1));
    }
    if wants("files") {
        let folder = synthetic::small_files(&bench.path("files"), 10_000);
        let globs = format!("--temp {0}/temp_*.csv --gdp {0}/gdp_*.csv --pop {0}/pop_*.csv", folder.display());
        measure::print("files", &[("fan, from 30,000 CSV files".into(), ask(&globs, fan, 3))], None);
    }
    if wants("layouts") {
        layouts::print(&bench);
    }
    if wants("serve") {
        servers::serve(&bench, &model);
    }
    #[cfg(target_os = "linux")]
    if wants("interrupts") {
        servers::interrupts(&bench);
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("cluster") && cfg!(feature = "cluster")) {
        cluster::print(&bench, reference);
    }
    if wants("sv") {
        models::sv(&bench);
    }
    if wants("flex") {
        models::flex(&bench);
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("fund")) {
        models::fund(&bench, reference);
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("fair")) {
        fair::print(&bench, reference);
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("rule")) {
        rule::print(&bench, reference, ask(&inputs(&reference.join("rff")), fan, 5));
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("page")) {
        let rff = inputs(&reference.join("rff"));
        page::print(&bench, reference, &format!("{model} {rff}"), ask(&rff, fan, 5));
    }
    if let Some(reference) = reference.as_ref().filter(|_| wants("methane")) {
        methane::print(&bench, reference, ask(&inputs(&reference.join("rff")), fan, 5));
    }
    if wants("kernels") {
        kernels::print(&synthetic::ensemble(&bench.path("kernels"), 2_000));
    }
}
