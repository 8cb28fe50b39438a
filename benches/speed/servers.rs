//! The server under load, and a cluster beside one process. All of it is on loopback.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use itertools::Itertools;
use tokio_postgres::{Client, NoTls};

use crate::measure::{self, Bench};
use crate::{BY_STATE, inputs, synthetic};

const CLIENTS: usize = 32;
const LOAD: Duration = Duration::from_secs(30);
/// Each takes a scenario as its parameter, and ends in a column of numbers.
const MIX: [(&str, &str); 3] = [
    (
        "fan",
        "SELECT year, avg(annual_impacts) + median(annual_impacts) FROM totals WHERE scenario <> $1 GROUP BY year ORDER BY year",
    ),
    (
        "by sector",
        "SELECT sector, avg(annual_impacts) FROM damages WHERE in_total AND scenario <> $1 GROUP BY sector ORDER BY sector",
    ),
    ("one scenario", "SELECT year, annual_impacts FROM totals WHERE scenario = $1 ORDER BY year"),
];
/// Clients differ in elasticity and scenario, in this many ways.
const KINDS: usize = 4;

struct Daemon {
    child: Child,
    port: u16,
}

impl Daemon {
    fn start(bench: &Bench, words: &str) -> Self {
        let mut child = Command::new(env!("CARGO_BIN_EXE_bydegree"))
            .args(words.split_whitespace().chain(["--listen", "127.0.0.1:0"]))
            .current_dir(bench.path(""))
            .env("BYDEGREE_HOME", "home")
            .stderr(Stdio::piped())
            .spawn()
            .expect("the program");
        let mut lines = BufReader::new(child.stderr.take().expect("a pipe")).lines().map_while(Result::ok);
        let port = lines.find_map(|line| line.split_once("listening on 127.0.0.1:")?.1.parse().ok()).expect(words);
        std::thread::spawn(move || lines.count());
        Self { child, port }
    }

    /// As Linux reports it.
    fn peak_mebibytes(&self) -> Option<usize> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<usize>().ok()? / 1024)
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

async fn connect(server: &Daemon, kind: usize) -> Client {
    let settings = format!("host=127.0.0.1 port={} user=bench options='-c elasticity={}'", server.port, kind % 2);
    let (client, connection) = tokio_postgres::connect(&settings, NoTls).await.expect("a connection");
    tokio::spawn(connection);
    client
}

/// The answer, and the milliseconds that it took.
async fn ask(client: &Client, question: usize, kind: usize) -> (Vec<f64>, f64) {
    let (start, sql) = (Instant::now(), MIX[question].1);
    let statement = client.prepare_typed(sql, &[tokio_postgres::types::Type::INT4]).await.expect(sql);
    let rows = client.query(&statement, &[&(kind as i32 + 1)]).await.expect(sql);
    (rows.iter().map(|row| row.get(1)).collect(), start.elapsed().as_secs_f64() * 1e3)
}

/// Every answer is checked against the one that a client gets alone. An error or a wrong answer ends the benchmark.
#[tokio::main(flavor = "current_thread")]
pub async fn serve(bench: &Bench, model: &str) {
    let inputs = inputs(&synthetic::ensemble(&bench.path("serve"), 1_000));
    let server = Daemon::start(bench, &format!("serve {model} {inputs} --memory-limit 1G"));
    let mut alone = Vec::new();
    for kind in 0..KINDS {
        let client = connect(&server, kind).await;
        for question in 0..MIX.len() {
            alone.push(ask(&client, question, kind).await);
        }
    }
    let start = Instant::now();
    let work = async |number: usize| {
        let (client, kind, mut times) = (connect(&server, number % KINDS).await, number % KINDS, Vec::new());
        for question in (number..).map(|turn| turn % MIX.len()).take_while(|_| start.elapsed() < LOAD) {
            let ((got, time), (wanted, _)) = (ask(&client, question, kind).await, &alone[kind * MIX.len() + question]);
            assert!(
                !got.is_empty()
                    && got.iter().zip_eq(wanted).all(|(got, wanted)| (got - wanted).abs() <= 1e-9 * wanted.abs())
            );
            times.push((question, time));
        }
        times
    };
    let times = futures::future::join_all((0..CLIENTS).map(work)).await.into_iter().flatten().into_group_map();
    println!(
        "\n| serve | answers | ms, alone | median ms | 99th percentile ms | median over alone |\n|---|--:|--:|--:|--:|--:|"
    );
    for (question, (name, _)) in MIX.iter().enumerate() {
        let sorted = times[&question].iter().copied().sorted_by(f64::total_cmp).collect_vec();
        let (count, single) = (sorted.len(), alone[(KINDS - 1) * MIX.len() + question].1);
        let (median, slow) = (sorted[count / 2], sorted[count * 99 / 100]);
        println!("| {name} | {count} | {single:.0} | {median:.0} | {slow:.0} | {:.0} |", median / single);
    }
    server.peak_mebibytes().inspect(|peak| println!("\nThe server's peak was {peak} MiB."));
}

/// Two executors of one core each, so that both sides have the same two cores.
pub fn cluster(bench: &Bench, pack: &str) {
    let scheduler = Daemon::start(bench, "cluster scheduler");
    let url = format!("http://127.0.0.1:{}", scheduler.port);
    let _executors =
        [(); 2].map(|()| Daemon::start(bench, &format!("cluster executor --scheduler {url} --threads 1 --work-dir .")));
    let every_row = "SELECT scenario, year, state, sum(annual_impacts) FROM damages WHERE in_total GROUP BY ALL";
    let mut rows = Vec::new();
    for (name, sql, count) in
        [("mean", BY_STATE, 1), ("mean", BY_STATE, 10_000), ("mean", BY_STATE, 50_000), ("every row", every_row, 2_000)]
    {
        let inputs = inputs(&synthetic::ensemble(&bench.path(&format!("cluster{count}")), count));
        for (place, flags) in
            [("one process", "--threads 2".into()), ("cluster", format!("--cluster {url} --cluster-parts 4"))]
        {
            let timing =
                bench.time(&format!("sql --pack {pack} --max-year 2300 {inputs} {flags} -o out.parquet"), sql, 3);
            rows.push((format!("{name}, {count} scenarios, {place}"), measure::Timing { mebibytes: None, ..timing }));
        }
    }
    measure::print("cluster", &rows, Some(2));
}
