//! The report: how long it takes to make, how large it is, and how soon it shows a change.

use std::path::Path;
use std::process::Command;

use crate::measure::{self, Bench, Timing};

/// `rff` has the flags of that ensemble, and `fan` is the time of that question on it.
pub fn print(bench: &Bench, reference: &Path, rff: &str, fan: Timing) {
    for (name, folder) in [("fair-1.4.0", "fair"), ("ssp-economies", "ssp-economies")] {
        bench.time(&format!("data install {name} --from {}/{folder}/release", reference.display()), "", 1);
    }
    let of_ssps = "--pack fredi-4.1 --emissions ssp126,ssp245,ssp370 --economy matched";
    let rows = [
        ("fan", fan),
        ("the page of the RFF ensemble", bench.time(&format!("report {rff} -o page.html"), "", 3)),
        ("the page of three SSPs by state", bench.time(&format!("report {of_ssps} -o page.html"), "", 3)),
    ];
    measure::print("page", &rows.map(|(name, time)| (name.to_owned(), time)), Some(0));
    let page = bench.path("page.html");
    println!("\nThe last page has {:.1} MB.", page.metadata().expect("the page").len() as f64 / 1e6);

    let mut reader = Command::new("node");
    reader.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/reader.js")).arg(&page);
    let output = reader.args(["Texas", "2050", "Dollars", "Roads"]).current_dir(bench.path("")).output();
    let seen = output.ok().and_then(|output| serde_json::from_slice::<serde_json::Value>(&output.stdout).ok());
    match seen.and_then(|seen| seen["slowest"].as_f64()) {
        Some(slowest) => println!("In Chromium, the slowest change of place takes {slowest:.0} ms."),
        None => println!("To time a change, install Chromium and Node.js, and put puppeteer-core on NODE_PATH."),
    }
}
