//! Web servers that do little.

use super::{IN_2090, TEMP};
use crate::rows::{TEMPS, write_parquet};
use crate::sandbox::Sandbox;
use crate::server::{Server, header, reply};

#[test]
fn chunks_no_head_and_a_password_cost_one_request() {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", TEMP);
    let server = Server::web(sandbox.path(""));
    server.state().is_chunked = true;
    server.intercept(|request| match header(request, "authorization") {
        _ if request.method() == "HEAD" => reply(405, ""),
        // me:p@ss
        "Basic bWU6cEBzcw==" => None,
        _ => reply(401, ""),
    });
    let with = |login: &str| format!("--temp {}/temp.csv", server.url.replace("://", &format!("://{login}@")));
    assert_eq!(sandbox.sql(&with("me:p%40ss"), IN_2090).numbers(), [3.0]);
    assert_eq!(server.state().requests, 1);
    let refused = sandbox.sql(&with("me:hush"), IN_2090).fails(1, &["temp.csv", "access denied"]);
    assert!(!refused.stderr.contains("hush"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_large_file_is_read_in_parts_that_come_in_chunks() {
    let sandbox = Sandbox::new();
    let file = write_parquet(&sandbox.path("temp.parquet"), &TEMPS.replace("400", "2000"), 10_100).await;
    let bytes = bytes::Bytes::from(std::fs::read(&file).unwrap());
    tokio::task::block_in_place(|| {
        let server = Server::web(sandbox.path(""));
        let size = bytes.len();
        server.state().is_chunked = true;
        server.intercept(move |request| {
            let Some((first, last)) = header(request, "range").trim_start_matches("bytes=").split_once('-') else {
                return reply(405, "");
            };
            let mut part = reply(206, bytes.slice(first.parse::<usize>().unwrap()..=last.parse().unwrap()))?;
            part.headers_mut().insert("content-range", format!("bytes {first}-{last}/{size}").parse().unwrap());
            Some(part)
        });
        let sum =
            |source: &str| sandbox.sql("", &format!("SELECT sum(temp_c_conus) FROM '{source}' WHERE scenario = 777"));
        assert_eq!(sum(&format!("{}/temp.parquet", server.url)).numbers(), sum("temp.parquet").numbers());
        assert!(server.state().bytes_sent < size / 5);
    });
}
