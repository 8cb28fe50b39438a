//! A password or a signature in an address goes to its server, and nowhere else.

use super::{TEMP, start};
use crate::sandbox::{Outcome, Sandbox};
use crate::server::{Server, header, reply};

#[track_caller]
fn discreet(outcome: Outcome) -> Outcome {
    assert!(!format!("{}{}", outcome.stdout, outcome.stderr).contains("hush"), "{outcome:?}");
    outcome
}

/// A server that wants a password and a signature, and an address in it with `{}` for the file's name.
fn site(sandbox: &Sandbox) -> (Server, String) {
    let server = Server::web(sandbox.path("site"));
    server.intercept(|request| {
        let is_signed = request.uri().query().is_some_and(|query| query.starts_with("sig=hush"));
        let page = format!("no entry to {}", request.uri());
        reply(403, page).filter(|_| !is_signed || header(request, "authorization").is_empty())
    });
    let address = format!("{}/{{}}?sig=hush", server.url.replace("http://", "HTTP://me@work.org:hush@"));
    (server, address)
}

#[test]
fn no_column_plan_view_or_error_of_a_query_has_them() {
    let sandbox = Sandbox::new();
    sandbox.write("site/t.csv", TEMP);
    let (_server, address) = site(&sandbox);
    let table = format!("'{}'", address.replace("{}", "t.csv"));
    let views = "SELECT definition FROM information_schema.views WHERE table_name = 'v'";
    for query in [
        format!("SELECT max(year) FROM {table}"),
        format!("EXPLAIN SELECT max(year) FROM {}", table.replace('\'', "\"")),
        format!("EXPLAIN ANALYZE SELECT (SELECT max(year) FROM {table})"),
        format!("CREATE VIEW v AS SELECT max(year) FROM {table}; {views}; DESCRIBE v"),
        format!("CREATE EXTERNAL TABLE v (a INT, b INT) STORED AS CSV LOCATION {table}; {views}; SELECT max(a) FROM v"),
        format!("COPY (SELECT max(year) FROM {table}) TO 'out.parquet'; FROM 'out.parquet'"),
    ] {
        assert!(discreet(sandbox.sql("", &query)).ok().stdout.contains("/t.csv"), "{query}");
    }
    assert!(!sandbox.read("out.parquet").contains("hush"));
    for query in [format!("SELECT none FROM {table}"), format!("SELECT 1 a {table}"), format!("COPY years TO {table}")]
    {
        assert_ne!(discreet(sandbox.sql("", &query)).code, Some(0));
    }
}

#[test]
fn addresses_that_differ_only_in_their_secrets_are_two_tables_and_a_constant_is_left_alone() {
    let sandbox = Sandbox::new();
    let server = Server::web(sandbox.path(""));
    server.intercept(|request| reply(200, format!("n,m\n{},0\n", request.uri().query().unwrap_or("1"))));
    let [plain, a, b] = ["", "?20", "?300"].map(|query| format!("(SELECT n FROM '{}/t.csv{query}')", server.url));
    let row = sandbox.sql("", &format!("SELECT {a} + {b} + {plain} AS n, 'http://a/b?c' AS link")).rows();
    assert_eq!(row, [["321", "http://a/b?c"]]);
}

#[test]
fn no_flag_shows_or_stores_them_whether_its_file_is_sound_bad_or_missing() {
    let sandbox = Sandbox::new();
    sandbox.write("site/t.csv", TEMP);
    sandbox.write("site/bad.csv", "a,b\nc,d\n");
    let (_server, address) = site(&sandbox);
    for name in ["t.csv", "bad.csv", "none.csv"] {
        let source = format!("'{}'", address.replace("{}", name));
        for command in [
            "sql --temp {} -o out.parquet 'FROM totals'",
            "report --temp {} --policy {} --max-year 2020 -o out.html",
            "explain -vv --temp {} --sector Labor --year 2050",
            "inspect --temp {}",
            "run --weights {}",
            "run --dollar-year 2020 --price-index {}",
            "run --pack {}",
            "sql --table t={} 'SELECT max(year) FROM t'",
            "flex fit {}",
            "sv --impacts {} --impacts {} --demographics {} --county-population {}",
            "bin --sector New --impacts {} --temps {} -o new",
            "data install fund-3.10 --from {}",
            "data check {}",
            "run -o {}",
            "plot fan -o {}",
        ] {
            discreet(sandbox.run(&command.replace("{}", &source)));
        }
    }
    assert!(["out.parquet", "out.html"].iter().all(|file| !sandbox.read(file).contains("hush")));
}

#[test]
fn nor_does_a_bucket_or_an_address_that_cannot_be_parsed() {
    let (mut sandbox, server) = start();
    for source in [
        "s3://KEY:hush@bucket/t.csv",
        "s3://KEY:a/hush@bucket/t.csv",
        "http://me:a/hush@127.0.0.1/t.csv",
        "ftp://me:hush@h/t",
    ] {
        assert_ne!(discreet(sandbox.run(&format!("run -v --temp {source}"))).code, Some(0));
        assert_ne!(discreet(sandbox.sql("", &format!("FROM '{source}'"))).code, Some(0));
    }
    server.intercept(|_| reply(400, "<Error><Code>ExpiredToken</Code><Token-0>hush</Token-0></Error>"));
    discreet(sandbox.run("run --temp s3://bucket/runs/")).fails(1, &["ExpiredToken"]);
    sandbox.set("AWS_ENDPOINT_URL", server.url.replace("://", "://me:hush@"));
    discreet(sandbox.run("run --temp s3://bucket/t.csv")).fails(2, &["endpoint"]);
}
