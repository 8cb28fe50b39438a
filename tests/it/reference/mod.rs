//! Tests on the publishers' own data, which is read in place from `$BYDEGREE_REFERENCE`.

mod advice;
mod assumptions;
mod benefits;
mod cases;
mod checks;
#[cfg(feature = "cluster")]
mod cluster;
mod emissions;
mod ensemble;
mod explained;
mod fair;
mod flags;
mod flex;
mod fund;
mod methane;
mod plain;
mod publishers;
mod rules;
mod sv;
mod user_files;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use itertools::Itertools;

use crate::sandbox::Sandbox;
use crate::server::Server;

const RELEASES: [(&str, &str); 3] =
    [("fredi-3.4", "sysdata.rda"), ("fredi-4.1", "tmp_sysdata.rda"), ("fredi-5.0", "fredi_data_national.zip")];

pub fn reference() -> PathBuf {
    let folder = std::env::var("BYDEGREE_REFERENCE").expect("set BYDEGREE_REFERENCE to the folder of reference data");
    std::fs::canonicalize(&folder).unwrap_or_else(|error| panic!("{folder}: {error}"))
}

/// A home with every release installed.
fn home() -> &'static PathBuf {
    static HOME: OnceLock<PathBuf> = OnceLock::new();
    HOME.get_or_init(|| {
        let home = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("home");
        let mut sandbox = Sandbox::new();
        let server = Server::web(reference());
        sandbox.set("BYDEGREE_HOME", home.display());
        for (name, file) in RELEASES {
            sandbox.run(&format!("data install {name} --from {}/{name}/release/{file}", server.url)).ok();
        }
        sandbox.run(&format!("data install fredi-sv-3.4 --from {}/sv/release", server.url)).ok();
        sandbox.run(&format!("data install fund-3.10 --from '{}/fund/release'", reference().display())).ok();
        sandbox.run(&format!("data install fair-1.4.0 --from {}/fair/release", server.url)).ok();
        sandbox
            .run(&format!("data install fredi-methane --from {}/fredi-methane/release/ghgData.rda", server.url))
            .ok();
        for name in ["scghg-2023", "ssp-economies", "fredi-5.0-states"] {
            sandbox.run(&format!("data install {name} --from {}/{name}/release", server.url)).ok();
        }
        home
    })
}

/// Asserts that two files have the same columns and keys, and numbers within a relative tolerance and an absolute floor.
/// Returns the number of rows.
#[track_caller]
fn same_rows(sandbox: &Sandbox, got: &str, wanted: &str, keys: &[&str], (tolerance, floor): (f64, f64)) -> usize {
    let order = keys.iter().map(|key| format!("\"{key}\"")).collect::<Vec<_>>().join(", ");
    let [got, wanted] =
        [got, wanted].map(|file| sandbox.sql("", &format!("SELECT * FROM '{file}' ORDER BY {order}")).ok().stdout);
    assert_eq!(got.lines().count(), wanted.lines().count());
    for (got, wanted) in got.lines().zip(wanted.lines()) {
        let is_near = |(got, wanted): (&str, &str)| match (got.parse::<f64>(), wanted.parse::<f64>()) {
            (Ok(got), Ok(wanted)) => (got - wanted).abs() <= tolerance * wanted.abs() + floor,
            _ => got == wanted,
        };
        assert!(
            got.split(',').count() == wanted.split(',').count() && got.split(',').zip(wanted.split(',')).all(is_near),
            "\n{got}\n{wanted}"
        );
    }
    got.lines().count() - 1
}

/// A sandbox with every release installed, and with the reference data's `rff`, `fair`, `fredi-methane` and `user-files` in it.
/// The pack is the built-in one, unless a command names another.
pub fn full() -> Sandbox {
    let mut sandbox = with_no_pack_chosen();
    sandbox.set("BYDEGREE_PACK", "report");
    sandbox
}

fn with_no_pack_chosen() -> Sandbox {
    let home = home();
    let mut sandbox = Sandbox::new();
    sandbox.set("BYDEGREE_HOME", home.display());
    sandbox
        .shell(&format!("ln -s '{0}/rff' '{0}/fair' '{0}/fredi-methane' '{0}/user-files' .", reference().display()))
        .ok();
    sandbox
}

#[test]
#[ignore = "needs the reference data"]
fn the_full_examples_in_the_docs_print_what_they_say() {
    assert!(crate::docs::run_examples("```console full", with_no_pack_chosen) > 3);
}

#[test]
#[ignore = "needs the reference data"]
fn installing_from_the_web_asks_for_each_file_once() {
    let server = Server::web(reference());
    let asked = Arc::new(Mutex::new(Vec::new()));
    let record = Arc::clone(&asked);
    server.intercept(move |request| {
        record.lock().unwrap().push(request.uri().to_string());
        None
    });
    Sandbox::new().run(&format!("data install fund-3.10 --from {}/fund/release", server.url)).says(&["241 files"]).ok();
    let asked = asked.lock().unwrap();
    assert!(asked.len() > 200 && asked.iter().all_unique(), "{asked:?}");
}

#[test]
#[ignore = "needs the reference data"]
fn damage_to_a_release_or_to_an_installed_pack_is_found() {
    let sandbox = full();
    let release = std::fs::read(reference().join("fredi-3.4/release/sysdata.rda")).unwrap();
    sandbox.write("short.rda", &release[..release.len() - 1]);
    sandbox.run("data install fredi-3.4 --from short.rda").fails(1, &["short.rda", "damaged"]);
    sandbox.shell("cp -r $BYDEGREE_HOME/packs/fredi-3.4 copy && printf x | dd of=copy/curves.parquet bs=1 seek=999 conv=notrunc").ok();
    sandbox.run("run --pack ./copy").fails(1, &["curves.parquet", "checksum"]);
}

#[test]
#[ignore = "needs the reference data"]
fn each_release_has_its_sectors_totals_and_warnings() {
    let sandbox = full();
    for (pack, wanted) in
        [("fredi-3.4", [25.0, 22.0, 7.0]), ("fredi-4.1", [25.0, 22.0, 49.0]), ("fredi-5.0", [31.0, 26.0, 1.0])]
    {
        let sql = "SELECT count(DISTINCT sector), count(DISTINCT sector) FILTER (WHERE in_total), count(DISTINCT coalesce(state, region)) FROM variant_damages";
        assert_eq!(sandbox.sql(&format!("--pack {pack}"), sql).numbers(), wanted, "{pack}");
    }
    let total = "SELECT sum(annual_impacts) FROM totals";
    assert!(!sandbox.sql("--pack fredi-4.1", total).ok().says(&["Suicide"]).stderr.contains("known defect"));
    sandbox.write("slr.csv", "year,slr_cm\n2010,3\n2100,280\n");
    let published =
        sandbox.sql("--pack fredi-4.1 --slr slr.csv --as-published", total).says(&["known defect"]).numbers();
    assert!(sandbox.sql("--pack fredi-4.1 --slr slr.csv --strict", total).numbers() > published);
    // Where the releases give nothing below the lowest sea-level scenario, the documented line from zero is used.
    for pack in ["fredi-3.4", "fredi-4.1"] {
        assert!(
            sandbox
                .sql(
                    &format!("--pack {pack}"),
                    "SELECT sum(annual_impacts) FROM damages WHERE model_type = 'SLR' AND year = 2012"
                )
                .numbers()[0]
                > 0.0
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn release_5_0_by_state_is_as_far_from_the_national_one_as_its_notice_says() {
    let sql = "SELECT round(100 * (1 - states.annual_impacts / nation.annual_impacts), 1) FROM states.totals AS states
        JOIN nation.totals AS nation USING (year) WHERE year IN (2050, 2090) ORDER BY year";
    let outcome = full().sql("--pack states=fredi-5.0-states --pack nation=fredi-5.0", sql);
    assert_eq!(outcome.says(&["0.9% less", "0.6% less", "Marsh Migration (Secondary)"]).numbers(), [0.9, 0.6]);
}

#[test]
#[ignore = "needs the reference data"]
fn damages_above_the_top_sea_level_follow_the_two_highest_scenarios() {
    let sandbox = full();
    // The rule gives 5.0's own table, and a line that is straight through the top scenario.
    let errors = "SELECT count(*), max(abs(top_impact - impacts[-1]) / greatest(1, abs(top_impact))),
            max(abs(top_slope - (impacts[-1] - impacts[-2]) / (heights_cm[-1] - heights_cm[-2])) / greatest(1, abs(top_slope)))
        FROM sea_curves WHERE year >= 2030 AND heights_cm[-1] > heights_cm[-2]";
    for (pack, follows) in [("fredi-5.0", true), ("fredi-4.1", true), ("fredi-4.1 --as-published", false)] {
        let found = sandbox.sql(&format!("--pack {pack}"), errors).numbers();
        assert!(found[0] > 100.0 && (found[1].max(found[2]) < 1e-9) == follows, "{pack}: {found:?}");
    }
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn every_published_figure_is_met() {
    let home = bydegree::Home::at(tokio::task::spawn_blocking(home).await.unwrap());
    assert_eq!(crate::published::check_installed(home).await, 43);
}
