//! `bydegree serve`, through a PostgreSQL driver.

#[cfg(target_os = "linux")]
mod busy;
mod clients;
mod guards;
mod parameters;
mod settings;

use std::time::Duration;

use futures::{StreamExt, TryStreamExt};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Error, NoTls, SimpleQueryMessage};

use crate::daemon::Daemon;
#[cfg(target_os = "linux")]
use crate::daemon::{eventually, stays_busy};
use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

const TOTAL: &str = "SELECT sum(annual_impacts) FROM totals WHERE year = 2090";
const ENDLESS: &str = "SELECT sum(sin(value)) FROM generate_series(1, 1000000000000)";

async fn try_connect(server: &Daemon, more: &str) -> Result<Client, Error> {
    let password = server.password().map(|password| format!("password={password}")).unwrap_or_default();
    let (client, connection) = tokio_postgres::connect(
        &format!("host=127.0.0.1 port={} user=anyone dbname=any {password} {more}", server.port),
        NoTls,
    )
    .await?;
    tokio::spawn(connection);
    Ok(client)
}

async fn connect(server: &Daemon) -> Client {
    try_connect(server, "").await.unwrap()
}

async fn number(client: &Client, sql: &str) -> f64 {
    client.query_one(sql, &[]).await.unwrap().get(0)
}

/// The first column, by the simple protocol, in which every value is text.
async fn texts(client: &Client, sql: &str) -> Vec<String> {
    let cell = |message| if let SimpleQueryMessage::Row(row) = message { row.get(0).map(str::to_owned) } else { None };
    client.simple_query(sql).await.unwrap().into_iter().filter_map(cell).collect()
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, code: &SqlState, phrase: &str) {
    let error = result.err().expect("it was not refused");
    let said = error.as_db_error().unwrap_or_else(|| panic!("{error:?}"));
    assert!(said.code() == code && said.message().contains(phrase), "{said:?}");
}

#[tokio::test]
async fn values_arrive_whole_in_both_protocols() {
    let sandbox = Sandbox::new();
    let server = Daemon::start(&sandbox, &format!("serve {EXAMPLE}"));
    let client = connect(&server).await;
    let sql =
        "SELECT annual_impacts, sector FROM damages WHERE in_total AND scenario = 3 AND year = 2050 ORDER BY 2, 1";
    let wanted = sandbox.sql(EXAMPLE, sql).rows();
    let binary = client.query(sql, &[]).await.unwrap();
    let text = texts(&client, sql).await;
    assert_eq!((binary.len(), text.len(), wanted.len()), (21, 21, 21));
    for ((row, text), wanted) in binary.iter().zip(text).zip(&wanted) {
        let number: f64 = wanted[0].parse().unwrap();
        assert_eq!(
            (row.get::<_, f64>(0), text.parse::<f64>().unwrap(), row.get::<_, &str>(1)),
            (number, number, &*wanted[1])
        );
    }
    // The rewriting that the catalog needs would make this subquery null.
    let correlated = "SELECT (SELECT max(year) + 1 FROM years WHERE years.year = t.year) AS pg_x FROM totals AS t WHERE year = 2020 AND scenario = 3";
    assert_eq!(texts(&client, correlated).await, ["2021"]);
    assert_eq!(texts(&client, "SELECT (SELECT max(year) FROM years) AS pg_last").await, ["2090"]);
}

#[tokio::test]
async fn parameters_cursors_and_the_catalog_work() {
    let sandbox = Sandbox::new();
    sandbox.write("start.sql", "CREATE VIEW late AS SELECT * FROM totals WHERE year > 2080;");
    let server = Daemon::start(&sandbox, &format!("serve {EXAMPLE} --table gdp=$EXAMPLE/gdp.csv -f start.sql"));
    let mut client = connect(&server).await;
    let statement = client
        .prepare("SELECT sum(annual_impacts * $3) FROM damages WHERE in_total AND sector = $1 AND year = $2")
        .await
        .unwrap();
    for (sector, year) in [("Labor", 2050), ("Wildfire", 2090)] {
        let wanted = number(
            &client,
            &format!(
                "SELECT sum(annual_impacts) / 2 FROM damages WHERE in_total AND sector = '{sector}' AND year = {year}"
            ),
        )
        .await;
        assert_near(&[client.query_one(&statement, &[&sector, &year, &0.5]).await.unwrap().get(0)], &[wanted], 1e-12);
    }
    let awkward = "it's \\' a '' label; --";
    assert_eq!(client.query_one("SELECT $1", &[&awkward]).await.unwrap().get::<_, &str>(0), awkward);
    assert_eq!(
        texts(
            &client,
            "PREPARE p AS SELECT count(*) FROM damages_by_degree($1) WHERE degrees_c = $2; EXECUTE p(2050, 2)"
        )
        .await
        .len(),
        1
    );

    let listed = texts(&client, "SELECT relname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace WHERE nspname = 'public'").await;
    assert!(["totals", "gdp", "late"].iter().all(|name| listed.iter().any(|other| other == name)), "{listed:?}");
    let columns = "SELECT column_name FROM information_schema.columns WHERE table_schema = 'public' AND table_name = 'totals' ORDER BY ordinal_position";
    assert_eq!(texts(&client, columns).await, ["scenario", "year", "annual_impacts"]);

    assert_eq!(
        texts(
            &client,
            "DECLARE c CURSOR FOR SELECT year FROM years ORDER BY 1; FETCH 2 FROM c; FETCH NEXT FROM c; CLOSE c"
        )
        .await,
        ["2010", "2011", "2012"]
    );
    let transaction = client.transaction().await.unwrap();
    let portal = transaction.bind("SELECT year FROM years ORDER BY 1", &[]).await.unwrap();
    for count in [50, 31] {
        assert_eq!(transaction.query_portal(&portal, 50).await.unwrap().len(), count);
    }
}

#[tokio::test]
async fn each_connection_has_its_own_elasticity() {
    let sandbox = Sandbox::new();
    let server = Daemon::start(&sandbox, &format!("serve {EXAMPLE}"));
    let wanted = ["0.4", "1", "0"]
        .map(|elasticity| sandbox.sql(&format!("{EXAMPLE} --elasticity {elasticity}"), TOTAL).numbers()[0]);
    let first = connect(&server).await;
    let second = connect(&server).await;
    let third = try_connect(&server, "options='-c elasticity=0'").await.unwrap();
    let prepared = second.prepare(TOTAL).await.unwrap();
    second.batch_execute("SET elasticity = 1").await.unwrap();
    assert_near(
        &[
            number(&first, TOTAL).await,
            second.query_one(&prepared, &[]).await.unwrap().get(0),
            number(&third, TOTAL).await,
        ],
        &wanted,
        1e-12,
    );
    assert!(wanted[1] > 1.1 * wanted[0]);
    assert_eq!(
        texts(&second, "SHOW elasticity; RESET elasticity; SELECT elasticity FROM settings").await,
        ["1", "0.4"]
    );
    assert_refused(
        second.batch_execute("SET elasticity = 'much'").await,
        &SqlState::INVALID_PARAMETER_VALUE,
        "a number",
    );
}

#[tokio::test]
async fn clients_cannot_reach_files_or_change_anything() {
    let sandbox = Sandbox::new();
    let secret = sandbox.write("secret.csv", "a,b\n1,2\n");
    let out = sandbox.path("out.csv").display().to_string();
    let server = Daemon::start(&sandbox, "serve --table mine=secret.csv");
    let client = connect(&server).await;
    let refused = [
        format!("COPY totals TO '{out}'"),
        format!("SELECT 1; COPY (SELECT 1) TO '{out}'"),
        format!("EXPLAIN ANALYZE COPY totals TO '{out}'"),
        format!("CREATE EXTERNAL TABLE t STORED AS CSV LOCATION '{secret}'"),
        format!("SELECT * FROM '{secret}'"),
        format!("SELECT * FROM report.\"{secret}\""),
        format!("DESCRIBE '{secret}'"),
        "SELECT * FROM '/some/file.csv'".into(),
        "SELECT * INTO t FROM totals".into(),
        "CREATE VIEW v AS SELECT 1".into(),
        "DROP TABLE mine".into(),
        "INSERT INTO mine VALUES (3, 4)".into(),
        "EXPLAIN ANALYZE DELETE FROM mine".into(),
        "PREPARE p AS UPDATE mine SET a = 0".into(),
        "SET datafusion.runtime.memory_limit = '100G'".into(),
    ];
    for sql in refused {
        for error in [client.batch_execute(&sql).await.unwrap_err(), client.query(&sql, &[]).await.unwrap_err()] {
            let message = error.as_db_error().unwrap().message();
            assert!(message.contains("not allowed") || message.contains("one statement"), "{sql}: {message}");
        }
    }
    assert!(client.batch_execute(&format!("SELECT * FROM all_but('SELECT a FROM ''{secret}''')")).await.is_err());
    assert!(!sandbox.path("out.csv").exists());
    assert_eq!(texts(&client, "SELECT a FROM mine").await, ["1"]);
}

#[tokio::test]
async fn there_is_a_password_unless_loopback_is_told_to_go_without() {
    let sandbox = Sandbox::new();
    // The address is one kept for documentation, and is refused before any socket is made.
    sandbox.run("serve --no-password --listen 192.0.2.1:5433").fails(2, &["needs a password", "loopback"]);
    let [made, other, open] = ["serve", "serve", "serve --no-password"].map(|command| Daemon::start(&sandbox, command));
    assert!(made.password().is_some() && made.password() != other.password() && open.password().is_none());
    assert_refused(try_connect(&made, "password=wrong").await, &SqlState::INVALID_PASSWORD, "failed");
    assert!(tokio_postgres::connect(&format!("host=127.0.0.1 port={} user=a", made.port), NoTls).await.is_err());
    for server in [&made, &open] {
        let said = server.said();
        assert!(
            tokio_postgres::connect(said.split('\'').find(|part| part.contains("://")).unwrap(), NoTls).await.is_ok()
        );
    }
    sandbox.write("password", "open sesame\n");
    let server = Daemon::start(&sandbox, "serve --password-file password");
    assert_refused(try_connect(&server, "password=wrong").await, &SqlState::INVALID_PASSWORD, "failed");
    assert!(try_connect(&server, "").await.is_err());
    assert_eq!(texts(&try_connect(&server, "password='open sesame'").await.unwrap(), "SELECT 1").await, ["1"]);
    assert!(!server.said().contains("sesame"));
    sandbox
        .run("serve --listen 127.0.0.1:0 --tls-cert password --tls-key password")
        .fails(1, &["password: not a readable PEM"]);
}

#[tokio::test]
async fn each_limit_gives_an_error_and_the_server_lives_on() {
    let sandbox = Sandbox::new();
    let server = Daemon::start(&sandbox, "serve --max-connections 2 --query-timeout 60 --memory-limit 160M");
    let client = connect(&server).await;
    let _other = connect(&server).await;
    assert_refused(try_connect(&server, "").await, &SqlState::TOO_MANY_CONNECTIONS, "the limit is 2");
    let doubling: String =
        (1..30).map(|n| format!(", t{n} AS (SELECT * FROM t{0} UNION ALL SELECT * FROM t{0})", n - 1)).collect();
    let complex = [
        format!("SELECT {}1{}", "(".repeat(5000), ")".repeat(5000)),
        format!("SELECT 1{}", "+1".repeat(100_000)),
        format!("SELECT 1{}", "+1".repeat(5000)),
        format!("SELECT 1{}", " UNION SELECT 1".repeat(3000)),
        format!("WITH t0 AS (SELECT 1){doubling} SELECT * FROM t29"),
    ];
    for sql in complex {
        assert_refused(client.batch_execute(&sql).await, &SqlState::STATEMENT_TOO_COMPLEX, "the limit");
    }
    assert_refused(
        client.batch_execute(&format!("SELECT '{}'", "x".repeat(300_000))).await,
        &SqlState::PROGRAM_LIMIT_EXCEEDED,
        "too long",
    );
    let hungry =
        "SELECT count(*) FROM generate_series(1, 100000000) AS a JOIN generate_series(1, 100000000) AS b USING (value)";
    assert_refused(client.batch_execute(hungry).await, &SqlState::OUT_OF_MEMORY, "memory limit");
    assert_refused(
        client.batch_execute("SET statement_timeout = '2min'").await,
        &SqlState::INSUFFICIENT_PRIVILEGE,
        "60 s",
    );
    client.batch_execute("SET statement_timeout = 200").await.unwrap();
    assert_refused(client.query(ENDLESS, &[]).await, &SqlState::QUERY_CANCELED, "timeout");
    client.batch_execute("RESET ALL").await.unwrap();
    assert!(number(&client, TOTAL).await > 0.0);
}

#[tokio::test]
async fn rows_stream_and_a_query_can_be_cancelled() {
    let server = Daemon::start(&Sandbox::new(), "serve --query-timeout 60");
    let client = connect(&server).await;
    let mut rows =
        Box::pin(client.query_raw("SELECT value FROM generate_series(1, 1000000000000)", [""; 0]).await.unwrap());
    assert_eq!(rows.next().await.unwrap().unwrap().get::<_, i64>(0), 1);
    client.cancel_token().cancel_query(NoTls).await.unwrap();
    assert_refused(rows.try_for_each(async |_| Ok(())).await, &SqlState::QUERY_CANCELED, "user request");
    let cancel = async {
        loop {
            tokio::time::sleep(Duration::from_millis(100)).await;
            client.cancel_token().cancel_query(NoTls).await.unwrap();
        }
    };
    let ended = tokio::select! { ended = client.batch_execute(ENDLESS) => ended, never = cancel => never };
    assert_refused(ended, &SqlState::QUERY_CANCELED, "user request");
}

#[cfg(target_os = "linux")]
#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_vanishes_stops_its_query_and_sigterm_stops_the_server() {
    let mut server = Daemon::start(&Sandbox::new(), "serve --no-password --max-connections 1");
    let (client, connection) =
        tokio_postgres::connect(&format!("host=127.0.0.1 port={} user=a", server.port), NoTls).await.unwrap();
    let connection = tokio::spawn(connection);
    tokio::spawn(async move { client.batch_execute(ENDLESS).await });
    eventually("the query to start", || stays_busy(&server.child, true));
    connection.abort();
    eventually("the query to stop", || stays_busy(&server.child, false));

    let client = connect(&server).await;
    let running = tokio::spawn(async move { client.batch_execute(ENDLESS).await });
    eventually("the query to start", || stays_busy(&server.child, true));
    server.signal("TERM");
    assert_refused(running.await.unwrap(), &SqlState::ADMIN_SHUTDOWN, "shutting down");
    assert!(server.child.wait().unwrap().success());
}

#[tokio::test]
async fn many_clients_at_once_each_get_their_own_answer() {
    let server = Daemon::start(&Sandbox::new(), &format!("serve {EXAMPLE}"));
    let ask = async |number: usize| {
        let client = connect(&server).await;
        client.batch_execute(&format!("SET elasticity = {}", number % 2)).await.unwrap();
        self::number(&client, &format!("{TOTAL} AND scenario = {}", number % 4 + 1)).await
    };
    let mut alone = Vec::new();
    for number in 0..4 {
        alone.push(ask(number).await);
    }
    assert_eq!(futures::future::join_all((0..32).map(ask)).await, alone.repeat(8));
}

#[tokio::test]
async fn a_pool_can_reset_and_r_can_look_tables_up_along_the_search_path() {
    let server = Daemon::start(&Sandbox::new(), "serve");
    let client = try_connect(&server, "options='-c search_path=report,public'").await.unwrap();
    client.batch_execute("SELECT pg_advisory_unlock_all();\nCLOSE ALL; -- é;\nUNLISTEN *; RESET ALL;").await.unwrap();
    for (table, wanted) in [("totals", "t"), ("subtotals", "f")] {
        let found = format!("table_schema = ANY(current_schemas(true)) AND table_name = '{table}'");
        assert_eq!(
            texts(&client, &format!("SELECT EXISTS (SELECT * FROM information_schema.tables WHERE {found})")).await,
            [wanted]
        );
    }
    let schemas = "SELECT table_schema FROM unnest(current_schemas(false)) WITH ORDINALITY AS path(table_schema, place)
        JOIN information_schema.columns USING (table_schema) WHERE table_name = 'years' ORDER BY place";
    assert_eq!(texts(&client, schemas).await, ["report", "public"]);
}

#[tokio::test]
async fn copy_sends_rows_to_the_client() {
    use tokio_postgres::types::Type;
    let server = Daemon::start(&Sandbox::new(), "serve");
    let client = connect(&server).await;
    for (filter, count) in [("true", 81), ("false", 0)] {
        let query = format!("SELECT year, annual_impacts FROM totals WHERE {filter} ORDER BY 1");
        let copied = client.copy_out(&format!("COPY ({query}) TO STDOUT (FORMAT binary)")).await.unwrap();
        let copied = tokio_postgres::binary_copy::BinaryCopyOutStream::new(copied, &[Type::INT4, Type::FLOAT8]);
        let copied: Vec<f64> = copied.map_ok(|row| row.get::<f64>(1)).try_collect().await.unwrap();
        let wanted: Vec<f64> = client.query(&query, &[]).await.unwrap().iter().map(|row| row.get(1)).collect();
        assert_eq!((copied.len(), copied), (count, wanted));
    }
    assert_refused(
        client.batch_execute("COPY totals FROM STDIN").await,
        &SqlState::READ_ONLY_SQL_TRANSACTION,
        "read-only",
    );
}
