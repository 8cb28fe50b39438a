//! A connection's settings last as long as they do in PostgreSQL.

use std::io::{Read, Write};

use tokio_postgres::error::SqlState;

use super::{assert_refused, connect, texts, try_connect};
use crate::daemon::Daemon;
use crate::sandbox::Sandbox;

const TWO_PACKS: &str = "serve --no-password --pack first=report --pack second=report --table mine=$EXAMPLE/gdp.csv";

/// All that the server sends to a client that starts with these parameters and asks one thing.
fn exchange(server: &Daemon, parameters: &[&str], sql: &str) -> String {
    let framed = |body: &[u8]| [&(body.len() as u32 + 4).to_be_bytes(), body].concat();
    let start = format!("\0\x03\0\0user\0a\0{}\0\0", parameters.join("\0"));
    let mut socket = std::net::TcpStream::connect(("127.0.0.1", server.port)).unwrap();
    let messages =
        [framed(start.as_bytes()), b"Q".into(), framed(format!("{sql}\0").as_bytes()), b"X".into(), framed(b"")];
    socket.write_all(&messages.concat()).unwrap();
    let mut answer = Vec::new();
    socket.read_to_end(&mut answer).ok();
    String::from_utf8_lossy(&answer).into_owned()
}

#[test]
fn start_up_parameters_are_settings_and_survive_a_reset() {
    let server = Daemon::start(&Sandbox::new(), TWO_PACKS);
    let given = ["elasticity", "1.25", "search_path", "second", "options", "-c elasticity=2", "DateStyle", "ISO"];
    let ask = "SELECT concat('<', elasticity, ' ', current_schema(), '>') FROM settings";
    for reset in ["", "RESET ALL", "DISCARD ALL", "RESET elasticity; SET search_path TO DEFAULT"] {
        let change = if reset.is_empty() { "" } else { "SET elasticity = 3; SET search_path = first" };
        let answer = exchange(&server, &given, &format!("{change}; {reset}; {ask}"));
        assert!(answer.contains("<1.25 second>"), "{reset}: {answer}");
    }
    assert!(exchange(&server, &["elasticty", "1"], ask).contains("setting elasticty is not allowed"));
    assert!(exchange(&server, &["elasticity", "much"], ask).contains("must be a number"));
    let beyond = exchange(&server, &["statement_timeout", "1h", "jit", "off", "client_encoding", "LATIN1"], ask);
    assert!(beyond.contains("<0.4 public>") && beyond.contains("server's limit"), "{beyond}");
    assert!(exchange(&server, &["search_path", "secnod,first"], ask).contains("\"secnod\", which is not a schema"));
}

#[tokio::test]
async fn scenarios_keep_their_own_assumptions_and_a_client_cannot_fix_one() {
    let (sandbox, flags) = (Sandbox::new(), "--sample 3 --vary 'elasticity=uniform(0.4,1)'");
    let ask = "SELECT sum(annual_impacts) FROM totals WHERE year = 2090";
    let server = Daemon::start(&sandbox, &format!("serve {flags}"));
    let client = connect(&server).await;
    crate::sandbox::assert_near(&[super::number(&client, ask).await], &sandbox.sql(flags, ask).numbers(), 1e-12);
    let refusal = client.batch_execute(&format!("SET elasticity = 1; {ask}")).await.unwrap_err();
    assert!(refusal.as_db_error().unwrap().message().contains("each scenario has its own"), "{refusal:?}");
}

#[tokio::test]
async fn transactions_scope_settings() {
    let server = Daemon::start(&Sandbox::new(), "serve");
    let client = try_connect(&server, "options='-c elasticity=1'").await.unwrap();
    for (script, wanted) in [
        ("BEGIN; SET elasticity = 2; COMMIT", "2"),
        ("BEGIN; SET elasticity = 2; ROLLBACK", "1"),
        ("BEGIN; SET LOCAL elasticity = 2", "2"),
        ("BEGIN; SET elasticity = 3; SET LOCAL elasticity = 2; COMMIT", "3"),
        ("BEGIN; SET elasticity = 2; SAVEPOINT a; SET elasticity = 3; ROLLBACK TO a; COMMIT", "2"),
        ("SET elasticity = 2; DISCARD PLANS; DISCARD TEMP", "2"),
        ("SELECT set_config('elasticity', '-0.5', false)", "-0.5"),
    ] {
        client.batch_execute(script).await.unwrap();
        let both = "SELECT CAST(current_setting('elasticity') AS DOUBLE) + elasticity FROM settings";
        assert_eq!(super::number(&client, both).await, 2.0 * wanted.parse::<f64>().unwrap(), "{script}");
        client.batch_execute("ROLLBACK; RESET ALL").await.unwrap();
    }
    let outside = client.batch_execute("SET LOCAL elasticity = 2").await;
    assert_refused(outside, &SqlState::NO_ACTIVE_SQL_TRANSACTION, "BEGIN");
}

#[tokio::test]
async fn a_table_is_looked_for_along_the_search_path() {
    let sandbox = Sandbox::new();
    let sv = "--demographics $EXAMPLE/sv/demographics.csv --impacts $EXAMPLE/sv/impacts.csv --county-population $EXAMPLE/sv/counties.csv";
    let server = Daemon::start(&sandbox, &format!("serve {sv}"));
    let client = connect(&server).await;
    let columns = async |table| client.prepare(&format!("SELECT * FROM {table}")).await.unwrap().columns().len();
    let own = columns("drivers").await;
    let of_sv = columns("sv.drivers").await;
    assert_ne!(own, of_sv);
    client.batch_execute("SET search_path = \"$user\", SV, public").await.unwrap();
    assert_eq!(columns("drivers").await, of_sv);
    assert_eq!(texts(&client, "SELECT max(totals.year) FROM totals").await, ["2090"]);
    assert_eq!(texts(&client, "WITH totals AS (SELECT 7 AS year) SELECT year FROM totals").await, ["7"]);
}

#[test]
fn a_wrong_query_stops_or_its_warning_goes_to_its_own_client_each_time() {
    let unsound = "SELECT sum(annual_impacts) FROM second.variant_damages WHERE sector = 'Rail'";
    let stopped = exchange(&Daemon::start(&Sandbox::new(), TWO_PACKS), &["elasticity", "1"], unsound);
    assert!(stopped.contains("ERROR") && stopped.contains("this query adds up variants"), "{stopped}");
    let server = Daemon::start(&Sandbox::new(), &format!("{TWO_PACKS} --unchecked"));
    let twice = exchange(&server, &["elasticity", "1"], &format!("{unsound}; {unsound}"));
    assert_eq!(twice.matches("WARNING\0C01000\0Mthis query adds up variants").count(), 2, "{twice}");
    assert!(!exchange(&server, &["elasticity", "1"], "SELECT * FROM totals").contains("WARNING"));
    let strict = Daemon::start(&Sandbox::new(), &format!("{TWO_PACKS} --unchecked --strict"));
    assert!(exchange(&strict, &["elasticity", "1"], unsound).contains("--strict makes any warning an error"));
    assert!(exchange(&strict, &["elasticity", "1"], "SELECT * FROM totals").contains("SELECT 81"));
}

#[tokio::test]
async fn columns_have_comments_where_clients_look_for_them() {
    let server = Daemon::start(&Sandbox::new(), "serve --dollar-year 2020");
    let client = connect(&server).await;
    let columns = "FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_attribute AS a ON a.attrelid = c.oid";
    let joined = "LEFT JOIN pg_catalog.pg_description AS d ON d.objoid = c.oid AND d.objsubid = a.attnum";
    for (comment, join) in [("pg_catalog.col_description(a.attrelid, a.attnum)", ""), ("d.description", joined)] {
        let query =
            format!("SELECT {comment} {columns} {join} WHERE relname = 'totals' AND attname = 'annual_impacts'");
        let comments = format!("{:?}", texts(&client, &query).await);
        assert!(comments.contains("count in totals, not discounted. Unit: 2020 dollars a year."), "{comments}");
    }
}
