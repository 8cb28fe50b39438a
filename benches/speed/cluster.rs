//! A hundred thousand scenarios and a million, in one process and on a cluster. Every process is on this machine.

use std::path::Path;

use itertools::Itertools;

use crate::daemon::Daemon;
use crate::fair::write_pathways;
use crate::measure::Bench;
use crate::questions::BY_STATE;

const MEMBERS: usize = 841;
const FLAGS: &str = "sql --pack fredi-4.1 --emissions pathways.csv --max-year 2100 --extend flat";
/// Each one's name, output and query.
const QUESTIONS: [(&str, &str, &str); 2] = [
    ("mean by state and year", "-o out.parquet", BY_STATE),
    (
        "every total",
        "-o out --partition-by decade",
        "SELECT scenario, year, year / 10 * 10 AS decade, annual_impacts FROM totals",
    ),
];

/// The bytes that have crossed loopback, as Linux reports them.
fn network_bytes() -> Option<f64> {
    std::fs::read_to_string("/proc/net/dev").ok()?.split_once("lo:")?.1.split_whitespace().next()?.parse().ok()
}

/// Runs a question once, with so many executors of one core each, or in one process with two cores.
/// Gives the seconds, and the cells for memory and the network.
fn run(bench: &Bench, output: &str, query: &str, executors: usize) -> (f64, String) {
    let scheduler = (executors > 0).then(|| Daemon::start(bench, "cluster scheduler"));
    let url = scheduler.as_ref().map(|scheduler| format!("http://127.0.0.1:{}", scheduler.port));
    let start = |url| Daemon::start(bench, &format!("cluster executor --scheduler {url} --threads 1 --work-dir ."));
    let workers = url.iter().cycle().take(executors).map(start).collect_vec();
    let place = url.map_or("--threads 2".into(), |url| format!("--cluster {url} --cluster-parts 8"));
    let before = network_bytes();
    let timing = bench.time(&format!("{FLAGS} {output} {place}"), query, 1);
    let megabytes = network_bytes().zip(before).map(|(after, before)| (after - before) / 1e6);
    let cells = [
        timing.mebibytes.map(|size| format!("{size:.0}")),
        workers.iter().filter_map(Daemon::peak_mebibytes).max().map(|size| size.to_string()),
        megabytes.filter(|_| executors > 0).map(|size| format!("{size:.1}")),
    ];
    (timing.seconds, cells.map(Option::unwrap_or_default).join(" | "))
}

pub fn print(bench: &Bench, reference: &Path) {
    bench.time(&format!("data install fair-1.4.0 --from {}/fair/release", reference.display()), "", 1);
    println!("\n| cluster | scenarios | on | seconds | ratio | client's MiB | an executor's MiB | network MB |");
    println!("|---|--:|---|--:|--:|--:|--:|--:|");
    for ((name, output, query), pathways) in QUESTIONS.into_iter().cartesian_product([1, 119, 1190]) {
        write_pathways(bench, pathways);
        let mut alone = None;
        for (place, executors) in [("one process", 0), ("one executor", 1), ("two executors", 2)] {
            // One size is enough to show what a second executor adds.
            if executors != 1 || pathways == 119 {
                let (seconds, cells) = run(bench, output, query, executors);
                let ratio = seconds / *alone.get_or_insert(seconds);
                println!("| {name} | {} | {place} | {seconds:.2} | {ratio:.2} | {cells} |", pathways * MEMBERS);
            }
        }
    }
}
