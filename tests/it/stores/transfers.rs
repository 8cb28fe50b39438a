//! Slow links and silent servers. The limit on silence is a second here, and each transfer takes several.

use std::time::{Duration, Instant};

use hyper::Method;

use super::{IN_2090, TEMP, start};
use crate::proxy::{Pace, Proxy};
use crate::server::reply;

#[test]
fn a_slow_transfer_outlasts_the_timeout_in_both_directions() {
    let (mut sandbox, server) = start();
    let proxy = Proxy::slow(&server, Pace(16 << 10, Duration::from_millis(20)));
    sandbox.set("AWS_ENDPOINT_URL", format!("http://127.0.0.1:{}", proxy.port));
    sandbox.set("BYDEGREE_NETWORK_TIMEOUT", 2);
    // Five megabytes, which take six seconds each way.
    sandbox.sql("-o s3://bucket/long.csv", "SELECT value, repeat('x', 1000) AS padding FROM range(5000)").ok();
    assert_eq!(sandbox.sql("", "SELECT sum(value) FROM 's3://bucket/long.csv'").numbers(), [12_497_500.0]);
}

#[test]
fn silence_and_refused_connections_are_named() {
    let (mut sandbox, server) = start();
    sandbox.set("BYDEGREE_NETWORK_TIMEOUT", 1);
    sandbox.write("s3/bucket/long.csv", format!("{TEMP}{}", "\n".repeat(100_000)));
    let stalled = Proxy::slow(&server, Pace(8 << 10, Duration::from_secs(3600)));
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    for (port, cause) in [(stalled.port, "silent for 1 s"), (closed, "Connection refused")] {
        sandbox.set("AWS_ENDPOINT_URL", format!("http://127.0.0.1:{port}"));
        sandbox.sql("--temp s3://bucket/long.csv", IN_2090).fails(1, &["s3://bucket/long.csv", cause]);
    }
    let web = format!("--temp http://127.0.0.1:{closed}/temp.csv");
    sandbox.sql(&web, IN_2090).fails(1, &["temp.csv", "Connection refused"]);
    sandbox.set("BYDEGREE_NETWORK_TIMEOUT", "soon");
    sandbox.sql(&web, IN_2090).fails(2, &["BYDEGREE_NETWORK_TIMEOUT", "seconds"]);
}

#[test]
fn a_store_that_asks_for_a_slower_pace_is_borne_with_for_twice_the_timeout() {
    let (mut sandbox, server) = start();
    let slow_down = || reply(503, "<Error><Code>SlowDown</Code></Error>");
    let mut first = None;
    server.intercept(move |_| slow_down().filter(|_| first.get_or_insert_with(Instant::now).elapsed().as_secs() < 4));
    assert_eq!(sandbox.sql("--temp s3://bucket/temp.csv", IN_2090).numbers(), [3.0]);
    assert!(server.state().requests < 30);
    server.intercept(move |_| slow_down());
    sandbox.set("BYDEGREE_NETWORK_TIMEOUT", 1);
    sandbox.sql("--temp s3://bucket/temp.csv", IN_2090).fails(1, &["s3://bucket/temp.csv", "too busy for 2 s"]);
}

#[test]
fn a_write_survives_replies_that_are_cut_short() {
    let (sandbox, server) = start();
    for (index, cuts) in
        [vec![Method::POST], vec![Method::POST, Method::PUT], vec![Method::GET]].into_iter().enumerate()
    {
        server.state().cut_replies = cuts;
        let target = format!("s3://bucket/set{index}/");
        sandbox.sql(&format!("--partition-by k -o {target}"), "SELECT 1 AS k, 7 AS v").ok();
        assert!(server.state().cut_replies.is_empty());
        assert_eq!(sandbox.sql("", &format!("SELECT sum(v) FROM '{target}'")).numbers(), [7.0]);
    }
}
