//! Queries that would run for hours hold up nobody.

use tokio_postgres::NoTls;
use tokio_postgres::error::SqlState;

use super::{TOTAL, assert_refused, connect, number, texts};
use crate::daemon::{Daemon, eventually, stays_busy};
use crate::interrupts::ENDLESS;
use crate::sandbox::{EXAMPLE, Sandbox};

#[tokio::test]
async fn a_timeout_stops_any_plan() {
    let server = Daemon::start(&Sandbox::new(), &format!("serve {EXAMPLE}"));
    let client = connect(&server).await;
    client.batch_execute("SET statement_timeout = '1500ms'").await.unwrap();
    let of_impacts = "SELECT count(*) FROM impacts a JOIN impacts b ON a.annual_impacts < -1e3 * abs(b.annual_impacts)";
    let nested = format!("SELECT * FROM all_but('{}')", ENDLESS[1]);
    for sql in ENDLESS.into_iter().chain([of_impacts, &nested]) {
        assert_refused(client.batch_execute(sql).await, &SqlState::QUERY_CANCELED, "timeout");
        eventually(sql, || stays_busy(&server.child, false));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn others_are_served_beside_many_busy_queries_which_can_all_be_cancelled() {
    let server = Daemon::start(&Sandbox::new(), "serve --threads 1");
    let mut busy = Vec::new();
    for sql in ENDLESS.into_iter().cycle().take(14) {
        let client = connect(&server).await;
        busy.push((client.cancel_token(), tokio::spawn(async move { client.batch_execute(sql).await })));
    }
    eventually("the queries to start", || stays_busy(&server.child, true));
    let client = connect(&server).await;
    for _ in 0..5 {
        assert!(number(&client, TOTAL).await > 0.0);
    }
    for (token, query) in busy {
        token.cancel_query(NoTls).await.unwrap();
        assert_refused(query.await.unwrap(), &SqlState::QUERY_CANCELED, "user request");
    }
    eventually("the queries to stop", || stays_busy(&server.child, false));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_open_cursor_computes_nothing_between_fetches() {
    let server = Daemon::start(&Sandbox::new(), "serve");
    let client = connect(&server).await;
    let sql = format!("DECLARE c CURSOR FOR SELECT 7 UNION ALL {}; FETCH 1 FROM c", ENDLESS[1]);
    assert_eq!(texts(&client, &sql).await, ["7"]);
    eventually("the query to pause", || stays_busy(&server.child, false));
}
