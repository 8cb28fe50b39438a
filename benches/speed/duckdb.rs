//! The benchmark questions beside DuckDB, which is given SQL with the curves summed by hand.

use std::path::Path;
use std::process::Command;

use crate::measure::{Bench, Timing, median_seconds};

const PEER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/fredi_in_duckdb.py");
/// Fails if two files differ. Both are sorted by all columns, whose keys come first.
const COMPARE: &str = "
import duckdb, math, sys
ours, theirs = (duckdb.sql(f\"from '{file}' order by all\").fetchall() for file in sys.argv[1:])
same = lambda a, b: a == b or isinstance(a, float) and math.isclose(a, b, rel_tol=1e-8, abs_tol=1)
sys.exit(len(ours) != len(theirs) or not all(all(map(same, a, b)) for a, b in zip(ours, theirs)))";

/// `ours` answers a question in `out.parquet`. The two answers must agree.
pub fn print(bench: &Bench, reference: &Path, questions: &[(&str, &str)], ours: impl Fn(&str) -> Timing) {
    let Ok(python) = std::env::var("BYDEGREE_PYTHON") else {
        return println!("\nSkipped DuckDB: set BYDEGREE_PYTHON to a Python that has it.");
    };
    let run = |arguments: &[&str]| {
        let mut command = Command::new(&python);
        command.args(arguments).current_dir(bench.path("")).env("BYDEGREE_REFERENCE", reference);
        command.status().expect("Python").success()
    };
    println!("\n| question | our seconds | DuckDB's seconds | DuckDB's time over ours |\n|---|--:|--:|--:|");
    for (name, sql) in questions {
        let our_seconds = ours(sql).seconds;
        // This one question cannot be folded, and asks about fewer scenarios.
        let trials = if *name == "cells" { "200" } else { "10000" };
        let peer = [PEER, name, "--trials", trials, "-o", "theirs.parquet"];
        let their_seconds = median_seconds(1, || assert!(run(&peer), "DuckDB failed"));
        assert!(run(&["-c", COMPARE, "out.parquet", "theirs.parquet"]), "the answers to {name} differ");
        println!("| {name} | {our_seconds:.2} | {their_seconds:.1} | {:.0} |", their_seconds / our_seconds);
    }
}
