//! Table functions take SQL and tables' names. None may go around what a client is refused.

use tokio_postgres::error::SqlState;

use super::{assert_refused, connect, texts};
use crate::daemon::Daemon;
use crate::sandbox::{EXAMPLE, Sandbox};

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

fn all_but(sql: &str) -> String {
    format!("SELECT * FROM all_but({})", quoted(sql))
}

#[tokio::test]
async fn no_table_function_reads_or_writes_a_file() {
    let sandbox = Sandbox::new();
    let secret = sandbox.write("secret.csv", "scenario,year,part,annual_impacts\n1,2050,x,987654321\n");
    sandbox.write("mine.csv", "a\n1\n");
    let server = Daemon::start(
        &sandbox,
        &format!(
            "serve {EXAMPLE} --pulse $EXAMPLE/temp_pulse.csv --policy $EXAMPLE/temp_pulse.csv --slr-draws 2 --table mine=mine.csv"
        ),
    );
    let client = connect(&server).await;
    let before = sandbox.list("");

    // Each function's sound arguments. The list must name every function, so that a new one is tried too.
    let functions = [
        ("all_but", vec!["'SELECT 1'"]),
        ("benefits", vec!["'1/2'"]),
        ("bounded_damages", vec!["'pulse_totals'", "2030", "false"]),
        ("chance_above", vec!["1", "'gdp_share'"]),
        ("damages_by_degree", vec!["2050", "'conus'", "[1]"]),
        ("damages_by_height", vec!["2050", "[25]"]),
        ("damages_in_economy_of", vec!["1"]),
        ("variant_damages_in_economy_of", vec!["1"]),
        ("variant_damages_by_degree", vec!["2050", "'conus'", "[1]"]),
        ("variant_damages_by_height", vec!["2050", "[25]"]),
        ("impacts_by_degree", vec!["2050", "'conus'", "[1]"]),
        ("models_by_degree", vec!["2050", "'conus'", "[1]"]),
        ("npd", vec!["2030", "1", "0.02", "0", "false"]),
        ("npd_by", vec!["'sector'", "2030", "1", "0.02", "0", "false"]),
        ("ozone_npd", vec!["2030", "1", "0.02", "0", "false"]),
        ("present_benefits", vec!["0.02", "2025"]),
        ("tail_profile", vec!["'SELECT scenario, annual_impacts FROM totals WHERE year = 2050'"]),
        ("variance_shares", vec!["'SELECT scenario, annual_impacts FROM totals WHERE year = 2050'"]),
        ("present_damages", vec!["'pulse_totals'", "2030", "1", "0.02", "0", "false"]),
    ];
    let files = std::fs::read_dir(format!("{}/src/models/fredi/analysis/sql", crate::sandbox::ROOT)).unwrap();
    assert_eq!(files.count(), functions.len());
    let payloads = [
        "secret.csv".to_owned(),
        quoted(&secret),
        format!("SELECT annual_impacts FROM {}", quoted(&secret)),
        "COPY (SELECT 1 AS x) TO 'out.csv'".into(),
        "EXPLAIN ANALYZE COPY (SELECT 1 AS x) TO 'out.csv'".into(),
        "INSERT INTO mine VALUES (2)".into(),
        "DELETE FROM mine".into(),
        all_but("COPY (SELECT 1 AS x) TO 'out.csv'"),
    ];
    for (name, sound) in functions {
        // One function needs installed data.
        let prepared = client.prepare(&format!("SELECT * FROM {name}({})", sound.join(", "))).await;
        assert_eq!(prepared.is_ok(), name != "ozone_npd", "{name}: {prepared:?}");
        for (position, payload) in itertools::iproduct!(0..sound.len(), &payloads) {
            let argument = quoted(payload);
            let mut arguments = sound.clone();
            arguments[position] = &argument;
            let sql = format!("SELECT * FROM {name}({})", arguments.join(", "));
            let error = client.simple_query(&sql).await.expect_err(&sql);
            assert!(!format!("{error:?}").contains("987654321"), "{sql}");
        }
    }
    assert_eq!(sandbox.list(""), before);
    assert_eq!(texts(&client, "SELECT a FROM mine").await, ["1"]);
    let write = all_but("COPY (SELECT 1 AS x) TO 'out.csv'");
    assert_refused(client.batch_execute(&write).await, &SqlState::READ_ONLY_SQL_TRANSACTION, "read-only");
}

#[tokio::test]
async fn sql_in_an_argument_keeps_the_limits() {
    let server = Daemon::start(&Sandbox::new(), "serve");
    let client = connect(&server).await;
    let nested = (0..4).fold("SELECT 1".to_owned(), |sql, _| all_but(&sql).replacen('*', "sum(share)", 1));
    for sql in [
        all_but(&format!("SELECT 1{}", "+1".repeat(100_000))),
        all_but(&format!("SELECT 1{}", "+1".repeat(5000))),
        all_but(&format!("SELECT 1{}", " UNION SELECT 1".repeat(3000))),
        nested,
    ] {
        assert_refused(client.batch_execute(&sql).await, &SqlState::STATEMENT_TOO_COMPLEX, "the limit");
    }
    let huge = all_but("SELECT length(repeat('a', 9))");
    assert_refused(client.batch_execute(&huge).await, &SqlState::from_code("42000"), "repeat");
}

#[test]
fn a_table_function_writes_nothing_on_the_command_line_either() {
    let sandbox = Sandbox::new();
    sandbox.sql("", &all_but("COPY (SELECT 1 AS x) TO 'out.csv'")).fails(1, &["takes a query"]);
    assert!(!sandbox.path("out.csv").exists());
}
