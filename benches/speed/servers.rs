//! The server under load, and how soon a query stops. All of it is on loopback.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use itertools::Itertools;
use tokio_postgres::{Client, NoTls};

use crate::daemon::Daemon;
use crate::measure::Bench;
use crate::{inputs, synthetic};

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

async fn connect(server: &Daemon, kind: usize) -> Client {
    let settings = format!("host=127.0.0.1 port={} user=bench options='-c elasticity={}'", server.port, kind % 2);
    let (client, connection) = tokio_postgres::connect(&settings, NoTls).await.expect("a connection");
    tokio::spawn(connection);
    client
}

/// The answer, and the milliseconds that it took.
async fn ask(client: &Client, question: usize, kind: usize) -> (Vec<f64>, f64) {
    let start = Instant::now();
    let sql = MIX[question].1;
    let statement = client.prepare_typed(sql, &[tokio_postgres::types::Type::INT4]).await.expect(sql);
    let rows = client.query(&statement, &[&(kind as i32 + 1)]).await.expect(sql);
    (rows.iter().map(|row| row.get(1)).collect(), start.elapsed().as_secs_f64() * 1e3)
}

/// Every answer is checked against the one that a client gets alone. An error or a wrong answer ends the benchmark.
#[tokio::main(flavor = "current_thread")]
pub async fn serve(bench: &Bench, model: &str) {
    let inputs = inputs(&synthetic::ensemble(&bench.path("serve"), 1_000));
    let server = Daemon::start(bench, &format!("serve --no-password {model} {inputs} --memory-limit 1G"));
    let mut alone = Vec::new();
    for kind in 0..KINDS {
        let client = connect(&server, kind).await;
        for question in 0..MIX.len() {
            let mut answers = Vec::new();
            for _ in 0..5 {
                answers.push(ask(&client, question, kind).await);
            }
            answers.sort_by(|a, b| a.1.total_cmp(&b.1));
            alone.push(answers.swap_remove(2));
        }
    }
    let start = Instant::now();
    let work = async |number: usize| {
        let client = connect(&server, number % KINDS).await;
        let kind = number % KINDS;
        let mut times = Vec::new();
        for question in (number..).map(|turn| turn % MIX.len()).take_while(|_| start.elapsed() < LOAD) {
            let (got, time) = ask(&client, question, kind).await;
            let (wanted, _) = &alone[kind * MIX.len() + question];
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
        let count = sorted.len();
        let single = alone[(KINDS - 1) * MIX.len() + question].1;
        let median = sorted[count / 2];
        let slow = sorted[count * 99 / 100];
        println!("| {name} | {count} | {single:.0} | {median:.0} | {slow:.0} | {:.1} |", median / single);
    }
    server.peak_mebibytes().inspect(|peak| println!("\nThe server's peak was {peak} MiB."));
}

/// Plans that would run for hours without reading a row.
const ENDLESS: [(&str, &str); 4] = [
    ("cross join", "SELECT sum(sin(a.value + b.value)) FROM range(2000000) a, range(2000000) b"),
    (
        "join with no match",
        "SELECT count(*) FROM impacts a JOIN impacts b ON a.annual_impacts < -1e9 * abs(b.annual_impacts) - 1e15",
    ),
    ("semi-join", "SELECT count(*) FROM range(2000000) WHERE value % 2 IN (SELECT value % 2 FROM range(2000000))"),
    (
        "running median",
        "SELECT max(m) FROM (SELECT median(sin(value)) OVER (ORDER BY value ROWS BETWEEN 1000000 PRECEDING AND 1000000 FOLLOWING) AS m FROM range(2000000))",
    ),
];
const HEAD_START: Duration = Duration::from_secs(1);

/// How long after a timeout, a cancel or Ctrl-C a query has both answered and stopped computing.
#[cfg(target_os = "linux")]
#[tokio::main(flavor = "current_thread")]
pub async fn interrupts(bench: &Bench) {
    let example = concat!("--temp ", env!("CARGO_MANIFEST_DIR"), "/data/example/temp.csv");
    let server = Daemon::start(bench, &format!("serve --no-password {example}"));
    let client = connect(&server, 0).await;
    println!("\n| ms to stop | timeout | cancel | Ctrl-C |\n|---|--:|--:|--:|");
    for (name, sql) in ENDLESS {
        let due = Instant::now() + HEAD_START;
        client.batch_execute("SET statement_timeout = '1s'").await.expect("a setting");
        client.batch_execute(sql).await.expect_err(sql);
        let timeout = server.idle_since() - due;

        client.batch_execute("RESET statement_timeout").await.expect("a setting");
        let due = Instant::now() + HEAD_START;
        let cancel = async {
            tokio::time::sleep_until(due.into()).await;
            client.cancel_token().cancel_query(NoTls).await.expect("a cancel");
        };
        tokio::join!(client.batch_execute(sql), cancel).0.expect_err(sql);
        let cancel = server.idle_since() - due;

        let mut command = Command::new(env!("CARGO_BIN_EXE_bydegree"));
        let mut program = command
            .arg("sql")
            .args(example.split_once(' ').map(<[_; 2]>::from).expect("a flag"))
            .arg(sql)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .expect("the program");
        std::thread::sleep(HEAD_START);
        let due = Instant::now();
        Command::new("kill").args(["-INT", &program.id().to_string()]).status().expect("kill");
        assert!(!program.wait().expect("its end").success());
        println!("| {name} | {} | {} | {} |", timeout.as_millis(), cancel.as_millis(), due.elapsed().as_millis());
    }
}
