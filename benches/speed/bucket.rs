//! A distant bucket, which is a real S3 on loopback that makes each request wait.

use std::path::Path;
use std::time::Duration;

use crate::measure::median_seconds;
use crate::questions::QUESTIONS;
use crate::sandbox::Sandbox;
use crate::server::Server;

const LATENCY: Duration = Duration::from_millis(40);
const INPUTS: [(&str, &str); 3] = [("temp", "temp_baseline"), ("gdp", "gdp"), ("pop", "pop")];
const POLARS: &str = "import polars, sys; polars.collect_all(polars.scan_parquet(source) for source in sys.argv[1:])";

/// `ensemble` is the folder of the inputs, and `model` is the flags that choose the pack.
pub fn print(ensemble: &Path, model: &str, home: &Path) {
    let mut sandbox = Sandbox::new();
    sandbox.set("BYDEGREE_HOME", home.display());
    sandbox.set("AWS_REGION", "us-east-1");
    sandbox.set("AWS_ALLOW_HTTP", true);
    let server = Server::s3(&mut sandbox, true);
    for (name, file) in INPUTS {
        let all = format!("FROM '{}/{file}.parquet'", ensemble.display());
        sandbox.sql(&format!("-o s3://bucket/{name}.parquet"), &format!("{all} ORDER BY scenario, year")).ok();
        for part in 0..200 {
            let rows = format!("{all} WHERE scenario BETWEEN {0} + 1 AND {0} + 50 ORDER BY scenario, year", part * 50);
            sandbox.sql(&format!("-o s3://bucket/{name}/part-{part:05}.parquet"), &rows).ok();
        }
    }
    let some = format!("FROM '{}/temp_baseline.parquet' WHERE scenario <= 2000", ensemble.display());
    sandbox.sql("-o s3://bucket/hive --partition-by scenario", &some).ok();

    let sql =
        |flags: &str, sql: &str| format!("bydegree sql {model} {flags} -- {}", shlex::try_quote(sql).expect("text"));
    let inputs = |ending: &str| INPUTS.map(|(name, _)| format!("--{name} s3://bucket/{name}{ending}")).join(" ");
    let (whole, fan) = (inputs(".parquet"), QUESTIONS[0].1);
    let one = "SELECT sum(annual_impacts) FROM totals WHERE scenario = 777";
    let mut commands = vec![
        ("fan, from disk", sql(&whole.replace("s3://", "s3/"), fan)),
        ("fan", sql(&whole, fan)),
        ("fan, with `--threads 8`", sql(&format!("{whole} --threads 8"), fan)),
        ("fan twice in one session", sql(&whole, &format!("{fan}; {fan}"))),
        ("fan again, with `--cache`", sql(&format!("{whole} --cache kept"), fan)),
        ("fan, from 200 parts of each input", sql(&inputs("/"), fan)),
        ("one scenario of 2,000 folders", sql("--temp s3://bucket/hive --extend flat", one)),
    ];
    if let Ok(python) = std::env::var("BYDEGREE_PYTHON") {
        // It cannot read the small parts from this server, which refuses a range that is longer than its object.
        let sources = INPUTS.map(|(name, _)| format!("s3://bucket/{name}.parquet")).join(" ");
        commands.push(("Polars, only reading the three inputs", format!("{python} -c '{POLARS}' {sources}")));
    }
    server.state().latency = LATENCY;
    println!("\n| bucket | seconds | ratio | requests | round trips |\n|---|--:|--:|--:|--:|");
    let mut unit = None;
    for (name, command) in commands {
        let seconds = median_seconds(3, || {
            server.state().requests = 0;
            server.state().round_trips = 0;
            sandbox.shell(&command).ok();
        });
        let (state, ratio) = (server.state(), seconds / *unit.get_or_insert(seconds));
        println!("| {name} | {seconds:.2} | {ratio:.1} | {} | {} |", state.requests, state.round_trips);
    }
}
