//! Inputs that change, are damaged, or are not what they seem.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::{PLACES, TEMP, start};
use crate::rows::write_parquet;
use crate::sandbox::{Outcome, ROOT, Sandbox};

/// Two files of one size and layout, `3.parquet` and `6.parquet`, in which every temperature is that number.
fn two_versions(sandbox: &Sandbox) {
    for degrees in [3, 6] {
        let rows = format!(
            "SELECT s AS scenario, y AS year, {degrees}.0 AS temp_c_conus FROM range(400) a(s), range(2000, 2101) b(y) ORDER BY 1, 2"
        );
        let path = sandbox.path(&format!("{degrees}.parquet"));
        tokio::runtime::Runtime::new().unwrap().block_on(write_parquet(&path, &rows, 1010));
    }
    assert_eq!(
        sandbox.path("3.parquet").metadata().unwrap().len(),
        sandbox.path("6.parquet").metadata().unwrap().len()
    );
}

#[test]
fn an_object_that_is_replaced_during_a_query_stops_it() {
    let external = "CREATE EXTERNAL TABLE t (temp_c_conus DOUBLE) STORED AS PARQUET LOCATION 's3://bucket/t.parquet';";
    for (flags, query) in [
        ("--temp s3://bucket/t.parquet --temp-rebase 0", "SELECT avg(temp_c) FROM drivers WHERE year = 2050"),
        ("", "SELECT avg(temp_c_conus) FROM 's3://bucket/t.parquet'"),
        ("", &format!("{external} SELECT avg(temp_c_conus) FROM t")),
    ] {
        // Each has its own server, as requests of a query that stopped may still be on their way.
        let (sandbox, server) = start();
        two_versions(&sandbox);
        let (newer, object) = (sandbox.path("6.parquet"), sandbox.path("s3/bucket/t.parquet"));
        std::fs::copy(sandbox.path("3.parquet"), &object).unwrap();
        assert_eq!(sandbox.sql(flags, query).numbers(), [3.0]);
        // The last request is for values, and so comes after the footer was read.
        let mut requests_left = server.state().requests;
        server.intercept(move |_| {
            (requests_left == 1).then(|| std::fs::rename(&newer, &object).unwrap());
            requests_left = requests_left.saturating_sub(1);
            None
        });
        sandbox.sql(flags, query).fails(1, &["s3://bucket/t.parquet", "has changed"]);
    }
}

#[test]
fn a_file_that_is_replaced_between_two_queries_stops_one_that_needs_more_of_it() {
    let (sandbox, _server) = start();
    two_versions(&sandbox);
    sandbox.shell("mkfifo pause.csv").ok();
    for (place, folder) in PLACES {
        sandbox.shell(&format!("cp 3.parquet {folder}/t.parquet")).ok();
        let mean = "SELECT avg(temp_c_conus) FROM t";
        let queries = format!("{mean} WHERE scenario < 10; FROM 'pause.csv'; {mean}");
        let command = format!("exec bydegree sql --table t={place}/t.parquet \"{queries}\"");
        let mut child = sandbox.command(&command).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut printed = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(printed.nth(1).unwrap().unwrap(), "3.0");
        sandbox.shell(&format!("cp 6.parquet {folder}/t.parquet; printf 'a,b\\n1,2\\n' > pause.csv")).ok();
        Outcome::from(child.wait_with_output().unwrap()).fails(1, &["t.parquet", "has changed"]);
    }
}

#[test]
fn tables_with_a_log_and_zarr_stores_are_refused_by_name() {
    let (sandbox, _server) = start();
    sandbox.sql("-o part.parquet", "SELECT 2090 AS year, 3.0 AS temp_c_conus").ok();
    let kinds = [("Delta", "_delta_log/0.json"), ("Iceberg", "metadata/v1.metadata.json"), ("Zarr", "zarr.json")];
    for ((place, folder), (kind, sign)) in itertools::iproduct!(PLACES, kinds) {
        sandbox.write(&format!("{folder}/{kind}/t/{sign}"), "{}");
        let partition = if kind == "Iceberg" { "t/data/k=1/" } else { "t/k=1/" };
        sandbox.shell(&format!("install -D part.parquet {folder}/{kind}/{partition}a.parquet")).ok();
        for source in ["", "t", "t/**/*.parquet", partition] {
            sandbox
                .run(&format!("run --temp '{place}/{kind}/{source}'"))
                .fails(1, &[&format!(" {kind} "), "and read that"]);
        }
        let external = format!("CREATE EXTERNAL TABLE t (year INT) STORED AS PARQUET LOCATION '{place}/{kind}/t/'");
        sandbox.sql("", &external).fails(1, &[&format!(" {kind} ")]);
    }
    sandbox.run("run --temp gone.zarr").fails(1, &["a Zarr store"]);
}

#[test]
fn an_empty_part_is_an_error_unless_spark_says_that_it_finished() {
    let (sandbox, _server) = start();
    for (place, folder) in PLACES {
        sandbox.write(&format!("{folder}/text/part-00000.csv"), TEMP);
        sandbox.write(&format!("{folder}/text/part-00001.csv"), "");
        sandbox.run(&format!("run --temp {place}/text")).fails(1, &["part-00001.csv", "is empty"]);
        sandbox.write(&format!("{folder}/text/_SUCCESS"), "");
        sandbox.run(&format!("run --temp {place}/text")).ok();

        sandbox.sql(&format!("--temp $EXAMPLE/temp.csv --partition-by scenario -o {place}/set"), "FROM drivers").ok();
        sandbox.shell(&format!("cd {folder}/set && touch _SUCCESS && truncate -s 0 scenario=3/*")).ok();
        sandbox.sql("", &format!("SELECT count(*) FROM '{place}/set/'")).fails(1, &["scenario=3/part-", "is empty"]);
    }
}

#[test]
fn a_page_that_does_not_match_its_checksum_is_refused() {
    let sandbox = Sandbox::new();
    let sound = std::fs::read(format!("{ROOT}/tests/files/checksums.parquet")).unwrap();
    let at = sound.windows(8).position(|bytes| bytes == 1.25_f64.to_le_bytes()).unwrap();
    let queries =
        [("--temp t.parquet", "SELECT max(temp_c) FROM drivers"), ("", "SELECT max(temp_c_conus) FROM 't.parquet'")];
    for (flags, query) in queries {
        sandbox.write("t.parquet", &sound);
        assert_eq!(sandbox.sql(flags, query).numbers(), [2.5]);
        sandbox.write("t.parquet", [&sound[..at], &3.25_f64.to_le_bytes(), &sound[at + 8..]].concat());
        sandbox.sql(flags, query).fails(1, &["t.parquet", "checksum"]);
    }
}

#[test]
fn an_external_table_keeps_its_columns_and_options_and_cannot_be_written() {
    let sandbox = Sandbox::new();
    sandbox.write("in/k=1/a.txt", "1|2\n3|4\n");
    sandbox.write("in/k=2/a.txt", "5|6\n");
    sandbox.write("json/a.json", "{\"a\": 7}\n");
    let create = "CREATE EXTERNAL TABLE t (a INT, b INT, k INT) STORED AS CSV LOCATION 'in' PARTITIONED BY (k) \
                  OPTIONS ('format.has_header' 'false', 'format.delimiter' '|');";
    assert_eq!(sandbox.sql("", &format!("{create} SELECT sum(a * k) FROM t")).numbers(), [14.0]);
    assert_eq!(sandbox.sql("", "CREATE EXTERNAL TABLE t STORED AS JSON LOCATION 'json'; FROM t").numbers(), [7.0]);
    sandbox.sql("", &format!("{create} INSERT INTO t VALUES (1, 2, 3)")).fails(2, &["cannot be changed"]);
}
