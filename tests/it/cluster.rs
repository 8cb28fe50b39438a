//! A scheduler, two executors and S3, all on loopback.

use std::process::Stdio;

use crate::daemon::{Daemon, eventually};
use crate::generate::{Generator, TABLES};
use crate::rows::{GDPS, TEMPS, write_parquet};
use crate::sandbox::{EXAMPLE, Outcome, ROOT, Sandbox};
use crate::server::Server;

const ON_S3: &str = "--temp s3://bucket/temp.parquet --gdp s3://bucket/gdp.parquet --max-year 2100";

struct Cluster {
    flag: String,
    executors: [Daemon; 2],
    _scheduler: Daemon,
}

impl Cluster {
    fn start(sandbox: &Sandbox) -> Self {
        let scheduler = Daemon::start(sandbox, "cluster scheduler --executor-timeout 8");
        let url = format!("http://127.0.0.1:{}", scheduler.port);
        let executors = [(); 2]
            .map(|()| Daemon::start(sandbox, &format!("cluster executor --scheduler {url} --threads 1 --work-dir .")));
        Self { flag: format!("--cluster {url} --cluster-parts 4"), executors, _scheduler: scheduler }
    }

    /// How many parts each executor has begun.
    fn work(&self) -> [usize; 2] {
        self.executors.each_ref().map(|executor| executor.said().matches("working on part").count())
    }
}

fn with_s3() -> (Sandbox, Server) {
    let mut sandbox = Sandbox::new();
    let server = Server::s3(&mut sandbox, true);
    let runtime = tokio::runtime::Runtime::new().unwrap();
    runtime.block_on(write_parquet(
        &server.root.join("bucket/temp.parquet"),
        &format!("{TEMPS} ORDER BY 1, 2"),
        101 * 50,
    ));
    runtime.block_on(write_parquet(&server.root.join("bucket/gdp.parquet"), &format!("{GDPS} ORDER BY 1, 2"), 19 * 50));
    (sandbox, server)
}

/// The same rows in any order, with numbers within 1e-9. Several results may follow each other.
#[track_caller]
fn assert_same(got: Outcome, wanted: Outcome, context: &str) {
    let rows = |outcome: Outcome| {
        let cell = |cell: &str| {
            cell.parse::<f64>()
                .ok()
                .filter(|_| cell.contains(['.', 'e']))
                .map_or((cell.to_owned(), 0.0), |number| (String::new(), number))
        };
        let mut rows: Vec<(Vec<String>, Vec<f64>)> =
            outcome.ok().stdout.lines().map(|line| line.split(',').map(cell).unzip()).collect();
        rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
        rows
    };
    crate::rows::assert_same(&rows(got), &rows(wanted), context);
}

#[test]
fn the_five_questions_get_the_local_answers_from_both_executors() {
    let (sandbox, _s3) = with_s3();
    let cluster = Cluster::start(&sandbox);
    for question in ["fan", "totals", "sectors", "regions", "cells"] {
        let local = format!("sql {ON_S3} -f {ROOT}/benches/questions/{question}.sql");
        let before = cluster.work();
        assert_same(sandbox.run(&format!("{local} {}", cluster.flag)), sandbox.run(&local), question);
        eventually("both executors to have worked", || {
            cluster.work().iter().zip(before).all(|(after, before)| *after > before)
        });
        let query = std::fs::read_to_string(format!("{ROOT}/benches/questions/{question}.sql")).unwrap();
        let plan =
            sandbox.sql(&format!("{ON_S3} {} --format table", cluster.flag), &format!("EXPLAIN {query}")).ok().stdout;
        assert!(plan.contains("physical_plan:\nClusterExec"), "not all of {question} is sent: {plan}");
    }
    // What crosses between executors comes from a partial aggregate.
    let plan = sandbox
        .sql(
            &format!("{ON_S3} {} --format table", cluster.flag),
            "EXPLAIN SELECT sector, year, avg(annual_impacts) FROM damages GROUP BY 1, 2",
        )
        .ok()
        .stdout;
    let steps = ["physical_plan:\nClusterExec", "RepartitionExec", "mode=Partial", "FoldExec", "ScenarioScanExec"]
        .map(|step| plan.find(step));
    assert!(steps[0].is_some() && steps.is_sorted(), "{plan}");
}

#[test]
fn run_npd_and_other_queries_get_the_local_answers() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    let sql =
        |query: &str| format!("sql {EXAMPLE} --policy $EXAMPLE/temp_policy.csv {}", shlex::try_quote(query).unwrap());
    sandbox.sql("-o kinds.parquet", "SELECT value AS scenario, value % 3 AS kind FROM range(1, 21)").ok();
    let commands = [
        format!("run {EXAMPLE} --sectors Labor,Rail --variants 'Rail=none' --max-year 2030 --format csv"),
        format!("run {EXAMPLE} --dollar-year 2020"),
        format!(
            "npd {EXAMPLE} --pulse $EXAMPLE/temp_pulse.csv --pulse-tonnes 1e9 --pulse-year 2020 --ramsey 2 --by sector --format csv"
        ),
        sql("SELECT * FROM ensemble"),
        sql("SELECT kind, sum(annual_impacts) FROM totals JOIN 'kinds.parquet' USING (scenario) GROUP BY 1"),
        sql("SELECT * FROM damages_by_degree(2050, 'conus', [2])"),
        sql("SELECT count(*), sum(year) FROM benefits"),
        sql(
            "SELECT scenario, rank() OVER (ORDER BY annual_impacts) FROM totals WHERE year = 2090 AND annual_impacts > (SELECT avg(annual_impacts) FROM totals)",
        ),
    ];
    for command in commands {
        let before = cluster.work();
        assert_same(sandbox.run(&format!("{command} {}", cluster.flag)), sandbox.run(&command), &command);
        assert_ne!(cluster.work(), before, "{command}");
    }
    let ranked = sql("SELECT scenario, year FROM totals ORDER BY annual_impacts DESC, scenario LIMIT 40");
    assert_eq!(sandbox.run(&format!("{ranked} {}", cluster.flag)).rows(), sandbox.run(&ranked).rows());
}

#[test]
fn random_queries_get_the_local_answers() {
    let sandbox = Sandbox::new();
    let mut generator = Generator::new(9);
    let cluster = Cluster::start(&sandbox);
    let options = generator.options(&sandbox);
    let tables = TABLES.map(|table| format!("--table {table}={table}.csv")).join(" ");
    let flags = format!(
        "--pack {} --max-year {} --temp temp.csv --policy policy.csv --gdp gdp.csv --pop pop.csv {tables}",
        options.packs[0],
        options.max_year.unwrap()
    );
    for index in 0..std::env::var("BYDEGREE_SEEDS").map_or(4, |seeds| seeds.parse().unwrap()) * 10 {
        let query = if index % 2 == 0 { generator.query() } else { generator.joining_query() };
        assert_same(sandbox.sql(&format!("{flags} {}", cluster.flag), &query), sandbox.sql(&flags, &query), &query);
    }
}

#[test]
fn with_an_executor_killed_the_answer_is_right_or_there_is_none() {
    let (sandbox, _s3) = with_s3();
    let mut cluster = Cluster::start(&sandbox);
    let query = format!("sql {ON_S3} 'SELECT model, count(*), max(annual_impacts) FROM impacts GROUP BY 1'");
    let client = sandbox
        .command(&format!("exec bydegree {query} {} -o out.csv", cluster.flag))
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    eventually("the executor to begin", || cluster.work()[0] > 0);
    cluster.executors[0].child.kill().unwrap();
    let ended = client.wait_with_output().unwrap();
    if ended.status.success() {
        assert_same(sandbox.shell("cat out.csv"), sandbox.run(&query), "after the loss");
    } else {
        assert!(String::from_utf8_lossy(&ended.stderr).contains("could not finish the query"), "{ended:?}");
        assert!(!sandbox.list(".").iter().any(|name| name.contains("out.csv") || name.ends_with(".partial")));
    }
}

#[test]
fn what_goes_wrong_on_a_cluster_is_explained() {
    let (mut sandbox, _s3) = with_s3();
    let mut scheduler = Daemon::start(&sandbox, "cluster scheduler");
    let flag = format!("--cluster 127.0.0.1:{}", scheduler.port);
    sandbox.sql(&flag, "SELECT 1").fails(1, &["has no executor"]);
    sandbox.sql("--cluster ftp://x", "SELECT 1").fails(2, &["scheduler's address"]);
    sandbox.set("AWS_SECRET_ACCESS_KEY", "wrong");
    let mut executor =
        Daemon::start(&sandbox, &format!("cluster executor --scheduler 127.0.0.1:{} --work-dir .", scheduler.port));
    sandbox.env.pop();
    sandbox
        .sql(&format!("{ON_S3} {flag} -o out.csv"), "SELECT * FROM totals")
        .fails(1, &["on the cluster", "s3://bucket/", "access denied"]);
    assert!(!sandbox.path("out.csv").exists());
    for daemon in [&mut executor, &mut scheduler] {
        daemon.signal("TERM");
        assert!(daemon.child.wait().unwrap().success());
    }
    assert!(!sandbox.list(".").iter().any(|name| name.starts_with("bydegree-executor")));
}

#[test]
fn the_rows_of_a_query_stay_on_the_client_and_picks_travel() {
    let sandbox = Sandbox::new();
    let scheduler = Daemon::start(&sandbox, "cluster scheduler");
    let _executor =
        Daemon::start(&sandbox, &format!("cluster executor --scheduler 127.0.0.1:{} --work-dir .", scheduler.port));
    let flag = format!("--cluster 127.0.0.1:{}", scheduler.port);
    sandbox.write(
        "runs.csv",
        "model,scenario,run,year,temp\na,low,1,2090,1\na,high,1,2090,3\nb,high,1,2090,4\nb,high,2,2090,5\n",
    );
    let sql = "SELECT avg(temp_c) FROM drivers JOIN scenarios USING (scenario) WHERE year = 2090 GROUP BY model ORDER BY model";
    let picked = format!("{flag} --temp runs.csv --temp-pick scenario=high");
    assert_eq!(sandbox.sql(&picked, sql).numbers(), [3.0, 4.5]);
    assert!(sandbox.sql(&picked, &format!("EXPLAIN {sql}")).ok().stdout.contains("ClusterExec"));
    let queried = format!(r#"{flag} --temp "SELECT * FROM 'runs.csv' WHERE scenario = 'high'""#);
    assert_eq!(sandbox.sql(&queried, sql).says(&["not on the cluster"]).numbers(), [3.0, 4.5]);
}
