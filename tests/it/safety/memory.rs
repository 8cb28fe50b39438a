//! Memory has a limit whether or not one is given, and holds to it.

use std::sync::Arc;

use bydegree::Session;
use bydegree::datafusion::arrow::array::{ArrayRef, Float64Array, RecordBatch};
use bydegree::datafusion::execution::memory_pool::MemoryLimit;
use bydegree::datafusion::parquet::arrow::ArrowWriter;
use bydegree::datafusion::parquet::basic::Compression;
use bydegree::datafusion::parquet::file::properties::WriterProperties;

use crate::daemon::Daemon;
use crate::sandbox::Sandbox;

/// A line of a file in `/proc` that gives kibibytes, in bytes.
fn bytes_in(file: &str, label: &str) -> usize {
    let text = std::fs::read_to_string(file).unwrap();
    text.split_once(label).unwrap().1.split_whitespace().next().unwrap().parse::<usize>().unwrap() << 10
}

#[tokio::test]
async fn with_no_limit_given_there_is_one_within_the_machines_memory() {
    let session = Session::open(crate::sandbox::options()).await.unwrap();
    let MemoryLimit::Finite(limit) = session.context().runtime_env().memory_pool.memory_limit() else { panic!("none") };
    assert!((64 << 20..bytes_in("/proc/meminfo", "MemTotal:") / 2).contains(&limit), "{limit}");
}

/// A server's clients, which keep its process there to be measured.
async fn client(server: &Daemon) -> tokio_postgres::Client {
    let settings = format!("host=127.0.0.1 port={} user=a", server.port);
    let (client, connection) = tokio_postgres::connect(&settings, tokio_postgres::NoTls).await.unwrap();
    tokio::spawn(connection);
    client
}

fn peak(server: &Daemon) -> usize {
    bytes_in(&format!("/proc/{}/status", server.child.id()), "VmHWM:")
}

#[tokio::test]
async fn a_file_with_a_column_for_each_scenario_is_read_within_the_limit_or_refused() {
    let sandbox = Sandbox::new();
    let column = |first: f64, last: f64| Arc::new(Float64Array::from(vec![first, last])) as ArrayRef;
    let scenarios = (1..=4000).map(|id| (format!("s{id}"), column(0.0, f64::from(id) / 1000.0)));
    let rows =
        RecordBatch::try_from_iter([("year".into(), column(2000.0, 2090.0))].into_iter().chain(scenarios)).unwrap();
    let zstd = WriterProperties::builder().set_compression(Compression::ZSTD(Default::default())).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), rows.schema(), Some(zstd)).unwrap();
    writer.write(&rows).unwrap();
    sandbox.write("wide.parquet", writer.into_inner().unwrap());
    let server =
        Daemon::start(&sandbox, "serve --no-password --temp wide.parquet --temp-type conus --memory-limit 512M");
    let most = client(&server).await.query_one("SELECT max(temp_c) FROM drivers", &[]).await.unwrap().get::<_, f64>(0);
    assert!(most == 4.0 && peak(&server) < 512 << 20, "{most} degrees, {} bytes", peak(&server));
    sandbox
        .run("run --temp wide.parquet --temp-type conus --memory-limit 50M")
        .fails(1, &["wide.parquet", "4001 of its columns"]);
}

#[tokio::test]
async fn idle_sorted_cursors_stay_within_a_servers_limit() {
    let server = Daemon::start(&Sandbox::new(), "serve --no-password --memory-limit 512M");
    let client = client(&server).await;
    let sorted =
        "SELECT value * 7919 % 1000003 AS a, value AS b, value + 1 AS c, value + 2 AS d FROM range(1000000) ORDER BY a";
    for cursor in 0..9 {
        client.batch_execute(&format!("DECLARE c{cursor} CURSOR FOR {sorted}; FETCH 1 FROM c{cursor}")).await.unwrap();
    }
    assert!(peak(&server) < 512 << 20, "{} bytes", peak(&server));
    assert_eq!(client.query_one("FETCH 1 FROM c8", &[]).await.unwrap().get::<_, i64>(0), 1);
}

#[test]
fn a_full_spill_disk_is_named() {
    let sandbox = Sandbox::new();
    let sort = "SELECT value, repeat('x', 200) || value AS long FROM range(1000000) ORDER BY long";
    // A limit on file size fails a write just as a full disk does.
    let full = "mkdir spill; trap '' XFSZ; ulimit -f 64; TMPDIR=spill";
    let spill = sandbox.shell(&format!("{full} bydegree sql --memory-limit 200M \"{sort}\" > /dev/null"));
    spill.fails(1, &["could not spill to ", "/spill: ", "TMPDIR"]);
    assert_eq!(sandbox.list("spill"), [""; 0]);
}
