//! A distant bucket: how many requests a question sends, and how many of them wait for each other.

use std::time::Duration;

use super::{FAN, start, write_ensemble};
use crate::rows::TEMPS;
use crate::sandbox::{Sandbox, assert_near};
use crate::server::Server;

const INPUTS: &str = "--temp s3://bucket/temp.parquet --gdp s3://bucket/gdp.parquet";

#[derive(Debug)]
struct Cost {
    requests: usize,
    round_trips: usize,
    bytes: usize,
}

/// What a question costs. Its answer must be that of the same files on disk.
fn ask(sandbox: &Sandbox, server: &Server, flags: &str, sql: &str) -> Cost {
    let local = |text: &str| text.replace("s3://", "s3/");
    let wanted = sandbox.sql(&local(flags), &local(sql)).numbers();
    {
        let mut state = server.state();
        (state.requests, state.round_trips, state.bytes_sent) = (0, 0, 0);
    }
    assert_near(&sandbox.sql(flags, sql).numbers(), &wanted, 1e-12);
    let state = server.state();
    Cost { requests: state.requests, round_trips: state.round_trips, bytes: state.bytes_sent }
}

#[test]
fn row_groups_and_parts_are_fetched_together_on_any_number_of_cores() {
    let (sandbox, server) = start();
    write_ensemble(&server);
    let parts = "SELECT *, scenario / 2 AS part FROM 's3/bucket/temp.parquet' ORDER BY scenario, year";
    sandbox.sql("-o parts --partition-by part", parts).ok();
    let flatten =
        "mkdir s3/bucket/parts; for f in parts/*/*; do n=$((n + 1)); cp $f s3/bucket/parts/part-$n.parquet; done";
    sandbox.shell(flatten).ok();
    server.state().latency = Duration::from_millis(500);
    for (flags, most) in [(INPUTS, 8), ("--temp s3://bucket/parts", 20)] {
        for threads in [1, 8] {
            let cost = ask(&sandbox, &server, &format!("{flags} --threads {threads}"), FAN);
            assert!(cost.requests > 2 * most && cost.round_trips <= most, "{flags}, {threads}: {cost:?}");
        }
    }
}

#[test]
fn one_scenario_of_many_folders_takes_few_requests() {
    let (sandbox, server) = start();
    sandbox.sql("-o s3/bucket/hive --partition-by scenario", TEMPS).ok();
    let inputs = "--temp s3://bucket/hive --temp-rebase 0";
    for (flags, sql) in [
        (inputs, "SELECT sum(annual_impacts) FROM totals WHERE scenario = 77"),
        (inputs, "SELECT sum(annual_impacts) FROM totals WHERE scenario IN (7, 300)"),
        (&format!("{inputs} --temp-pick scenario=77"), "SELECT sum(annual_impacts) FROM totals"),
        ("", "SELECT sum(temp_c_conus) FROM 's3://bucket/hive/' WHERE scenario = 77"),
        ("", "SELECT count(*) FROM 's3://bucket/hive/' WHERE scenario = 7777"),
    ] {
        let cost = ask(&sandbox, &server, flags, sql);
        assert!(cost.requests <= 20, "{flags} {sql}: {cost:?}");
    }
    assert!(ask(&sandbox, &server, inputs, FAN).requests >= 400);
    assert!(ask(&sandbox, &server, "", "SELECT sum(scenario * temp_c_conus) FROM 's3://bucket/hive/'").requests >= 400);
}

#[test]
fn a_second_question_fetches_nothing_again() {
    let (sandbox, server) = start();
    write_ensemble(&server);
    for (flags, sql) in [(INPUTS, FAN), ("--table t=s3://bucket/temp.parquet", "SELECT sum(temp_c_conus) FROM t")] {
        let requests = |script: &str| {
            server.state().requests = 0;
            sandbox.sql(flags, script).ok();
            server.state().requests
        };
        assert_eq!(requests(&format!("{sql}; {sql}")), requests(sql), "{flags}");
    }
}

#[test]
fn with_a_cache_a_second_process_only_checks_and_a_changed_object_is_fetched() {
    let (sandbox, server) = start();
    write_ensemble(&server);
    let flags = format!("{INPUTS} --cache kept");
    let first = ask(&sandbox, &server, &flags, FAN);
    let second = ask(&sandbox, &server, &flags, FAN);
    assert!(second.requests <= 2 && second.bytes < first.bytes / 100, "{first:?} {second:?}");
    sandbox.sql("-o s3://bucket/temp.parquet", &TEMPS.replace("0.02", "0.03")).ok();
    assert!(ask(&sandbox, &server, &flags, FAN).requests > 2);

    ask(&sandbox, &server, &format!("{flags} --cache-size 64K"), FAN);
    let sizes = sandbox.list("kept").into_iter().map(|name| sandbox.path("kept").join(name).metadata().unwrap().len());
    assert!((1..=64 << 10).contains(&sizes.sum::<u64>()));
    sandbox.sql("--cache-size 1G", "SELECT 1").fails(2, &["--cache-size", "--cache"]);
    sandbox.sql("--cache s3/bucket/temp.csv", "SELECT 1").fails(1, &["--cache s3/bucket/temp.csv"]);
}
