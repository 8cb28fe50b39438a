//! Queries that would run for hours without reading a row. How soon they stop is in the benchmark.

use std::process::Stdio;
use std::time::Duration;

use bydegree::Session;

use crate::daemon::{eventually, stays_busy};
use crate::sandbox::Sandbox;

/// One for each way in which an operator can be busy.
pub const ENDLESS: [&str; 7] = [
    "SELECT sum(sin(a.value + b.value)) FROM range(2000000) AS a, range(2000000) AS b",
    "SELECT count(*) FROM range(2000000) AS a JOIN range(2000000) AS b ON a.value < -1e3 * abs(b.value)",
    "SELECT count(*) FROM range(2000000) AS a JOIN range(2000000) AS b ON a.value % 2 = b.value % 2 AND a.value + b.value < 0",
    "SELECT count(*) FROM range(2000000) AS a WHERE value % 2 IN (SELECT value % 2 FROM range(2000000))",
    "SELECT count(*) FROM range(2000000) AS a WHERE value % 2 NOT IN (SELECT nullif(value % 2, 7) FROM range(2000000))",
    "SELECT max(m) FROM (SELECT median(sin(value)) OVER (ORDER BY value ROWS BETWEEN 1000000 PRECEDING AND 1000000 FOLLOWING) AS m FROM range(2000000))",
    "WITH RECURSIVE t AS (SELECT 1 AS n UNION ALL SELECT n FROM t) SELECT count(*) FROM t",
];

#[test]
fn dropping_a_query_frees_its_threads() {
    for sql in ENDLESS {
        let (ended, has_ended) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            let runtime = tokio::runtime::Runtime::new().unwrap();
            let frame =
                runtime.block_on(async { Session::open(crate::sandbox::options()).await?.sql(sql).await }).unwrap();
            let (give_up, given_up) = tokio::sync::oneshot::channel();
            std::thread::spawn(move || {
                std::thread::sleep(Duration::from_millis(1500));
                give_up.send(()).ok();
            });
            runtime.block_on(async {
                tokio::select! {
                    result = frame.collect() => panic!("{sql} ended: {result:?}"),
                    _ = given_up => {}
                }
            });
            // This waits for every thread.
            drop(runtime);
            ended.send(()).unwrap();
        });
        has_ended.recv_timeout(Duration::from_secs(60)).expect(sql);
    }
}

#[test]
fn ctrl_c_ends_a_busy_join_on_one_thread() {
    let sandbox = Sandbox::new();
    let command = format!("exec bydegree sql --threads 1 -o out.csv '{}'", ENDLESS[1]);
    let mut child = sandbox.command(&command).stderr(Stdio::piped()).spawn().unwrap();
    eventually("the query to start", || !sandbox.list("").is_empty() && stays_busy(&child, true));
    sandbox.shell(&format!("kill -INT {}", child.id())).ok();
    eventually("the program to end", || child.try_wait().unwrap().is_some());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("error: interrupted").count(), 1);
    assert_eq!(sandbox.list(""), [""; 0]);
}
