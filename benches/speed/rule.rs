//! A rule's domestic benefits: the cost of a tonne of three gases in each of 61 years, with 841 members, to 2300.

use std::path::Path;

use crate::measure::{self, Bench, Timing};

/// `fan` is the time of that question.
pub fn print(bench: &Bench, reference: &Path, fan: Timing) {
    for (name, folder) in [("fair-1.4.0", "fair"), ("ssp-economies", "ssp-economies"), ("scghg-2023", "scghg-2023")] {
        bench.time(&format!("data install {name} --from {}/{folder}/release", reference.display()), "", 1);
    }
    let rows = "SELECT value AS year, gas, -1e5 AS tonnes FROM generate_series(2020, 2080), (VALUES ('CO2'), ('CH4'), ('N2O')) AS gases(gas)";
    bench.time("sql -o rule.csv", rows, 1);
    let time =
        |flags: &str, runs| bench.time(&format!("rule --emissions-change rule.csv {flags} -o out.xlsx"), "", runs);
    let rows = [
        ("fan", fan),
        ("global", time("--social-cost scghg-2023", 5)),
        ("domestic, 183 pulses", time("--pack fredi-4.1 --emissions ssp245 --economy SSP2 --memory-limit 1G", 3)),
    ];
    measure::print("rule", &rows.map(|(name, time)| (name.to_owned(), time)), Some(0));
}
