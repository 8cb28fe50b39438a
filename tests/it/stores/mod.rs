//! Object stores and web addresses.

mod aws;
mod distance;
mod transfers;
mod web;

use crate::generate::Generator;
use crate::rows::{GDPS, TEMPS, write_parquet};
use crate::sandbox::{EXAMPLE, Sandbox, assert_near};
use crate::server::{Fault, KEY, SECRET, Server};

const FAN: &str = "SELECT year, avg(annual_impacts) AS mean, median(annual_impacts) AS median FROM totals GROUP BY year ORDER BY year";
const TEMP: &str = "year,temp_C_conus\n2000,0\n2090,3\n";
const IN_2090: &str = "SELECT temp_c FROM drivers WHERE year = 2090";

fn start() -> (Sandbox, Server) {
    let mut sandbox = Sandbox::new();
    let server = Server::s3(&mut sandbox, true);
    sandbox.write("s3/bucket/temp.csv", TEMP);
    (sandbox, server)
}

fn write_ensemble(server: &Server) -> u64 {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let temp = write_parquet(&server.root.join("bucket/temp.parquet"), TEMPS, 1010).await;
        let gdp = write_parquet(&server.root.join("bucket/gdp.parquet"), GDPS, 190).await;
        [temp, gdp].iter().map(|file| std::fs::metadata(file).unwrap().len()).sum()
    })
}

#[test]
fn inputs_pack_and_output_on_s3_give_the_local_answer() {
    let (sandbox, server) = start();
    write_ensemble(&server);
    Generator::new(1).pack(&sandbox);
    sandbox.write("s3/bucket/pop.csv", "state,year,pop\nOhio,2010,1e6\nIowa,2010,2e6\nUtah,2010,3e6\n");
    sandbox.shell("mv pack s3/bucket/").ok();
    let flags = |root: &str| {
        format!(
            "--pack {root}/pack --temp {root}/temp.parquet --gdp {root}/gdp.parquet --pop {root}/pop.csv --extend flat"
        )
    };
    let local = sandbox.sql(&flags("s3/bucket"), FAN).numbers();
    sandbox.sql(&format!("{} -o s3://bucket/out/fan.parquet", flags("s3://bucket")), FAN).ok();
    assert_eq!(local.len(), 91 * 3);
    assert_near(&sandbox.sql("", "SELECT * FROM 's3://bucket/out/fan.parquet'").numbers(), &local, 1e-12);
}

#[test]
fn one_scenario_fetches_a_small_part_of_the_inputs() {
    let (sandbox, server) = start();
    let size = tokio::runtime::Runtime::new().unwrap().block_on(async {
        let file = write_parquet(&server.root.join("bucket/temp.parquet"), &TEMPS.replace("400", "2000"), 10_100).await;
        std::fs::metadata(file).unwrap().len() as usize
    });
    let fetched = |flags: &str, sql: &str| {
        server.state().bytes_sent = 0;
        assert_eq!(sandbox.sql(flags, sql).rows().len(), 1);
        server.state().bytes_sent
    };
    assert!(
        fetched(
            "--temp s3://bucket/temp.parquet --temp-rebase 0",
            "SELECT sum(annual_impacts) FROM totals WHERE scenario = 777"
        ) < size / 10
    );
    assert!(fetched("", "SELECT sum(temp_c_conus) FROM 's3://bucket/temp.parquet' WHERE scenario = 777") < size / 10);
    assert!(fetched("", "SELECT sum(scenario) FROM 's3://bucket/temp.parquet'") < size / 10);
    assert!(
        fetched("--temp s3://bucket/temp.parquet --temp-rebase 0", "SELECT sum(annual_impacts) FROM totals")
            > size * 9 / 10
    );
}

#[test]
fn over_a_thousand_keys_are_listed_and_fetched_together() {
    let (sandbox, server) = start();
    for id in 1..=1100 {
        sandbox.write(
            &format!("s3/bucket/many/t_{id}.csv"),
            format!("year,temp_C_conus\n2090,{}\n", f64::from(id) / 1000.0),
        );
    }
    let sums = sandbox
        .sql(
            "--temp 's3://bucket/many/t_*.csv'",
            "SELECT count(*), sum(scenario), sum(temp_c) FROM drivers WHERE year = 2090",
        )
        .numbers();
    assert_near(&sums, &[1100.0, 605_550.0, 605.55], 1e-12);
    assert!(server.state().most_in_flight > 1);
}

#[test]
fn odd_characters_in_keys_survive() {
    let (sandbox, _server) = start();
    for key in ["a b+c&d=e.csv", "100% (é)#1.csv", "q?x[1].csv"] {
        sandbox.sql(&format!("-o 's3://bucket/odd/{key}'"), "SELECT 2090 AS year, 2.5 AS temp_c_conus").ok();
        assert!(sandbox.path(&format!("s3/bucket/odd/{key}")).exists(), "{key}");
        assert_eq!(sandbox.sql(&format!("--temp 's3://bucket/odd/{key}'"), IN_2090).numbers(), [2.5]);
    }
    let ids = sandbox.sql("--temp s3://bucket/odd", "SELECT DISTINCT scenario FROM drivers ORDER BY 1").rows().concat();
    assert_eq!(ids, ["100% (é)#1", "a b+c&d=e", "q?x[1]"]);
}

#[test]
fn sql_reads_and_writes_s3() {
    let (sandbox, _server) = start();
    let script = "COPY (SELECT scenario, year, temp_c FROM drivers) TO 's3://bucket/hive/' PARTITIONED BY (scenario);
        COPY (SELECT 7 AS n) TO 's3://bucket/n.csv';
        CREATE EXTERNAL TABLE parts STORED AS PARQUET LOCATION 's3://bucket/hive/';
        SELECT (SELECT count(*) FROM parts), n FROM 's3://bucket/n.csv'";
    sandbox.sql(&format!("{EXAMPLE} -o out.csv"), script).ok();
    assert_eq!(sandbox.read("out.csv").lines().last(), Some("1620,7"));
    let question = "SELECT scenario, temp_c FROM drivers WHERE year = 2050 ORDER BY 1";
    assert_eq!(sandbox.sql("--temp s3://bucket/hive", question).numbers(), sandbox.sql(EXAMPLE, question).numbers());
}

#[test]
fn passing_faults_are_retried() {
    let (sandbox, server) = start();
    for faults in [vec![Fault::Status(500), Fault::Status(503)], vec![Fault::Cut]] {
        server.state().faults = faults.into();
        assert_eq!(sandbox.sql("--temp s3://bucket/temp.csv", IN_2090).numbers(), [3.0]);
        assert!(server.state().faults.is_empty());
    }
}

#[test]
fn refusals_name_their_cause_and_no_secret() {
    let (mut sandbox, _server) = start();
    sandbox.run("run --temp s3://nowhere/temp.csv").fails(1, &["s3://nowhere/temp.csv", "bucket does not exist"]);
    sandbox.run("run --temp s3:///temp.csv").fails(2, &["no bucket"]);
    sandbox.run("run --temp s3://bucket/other.csv").fails(1, &["s3://bucket/other.csv", "not found"]);
    sandbox.set("AWS_SECRET_ACCESS_KEY", "wrong-secret");
    for command in [
        "run --temp s3://bucket/temp.csv",
        "run -o s3://bucket/out.csv",
        "sql \"SELECT * FROM 's3://bucket/temp.csv'\"",
    ] {
        let refused = sandbox.run(command).fails(1, &["s3://bucket/", "access denied"]);
        assert!(!refused.stderr.contains("wrong-secret"));
    }
}

#[test]
fn a_profile_gives_credentials_and_endpoint() {
    let (mut sandbox, server) = start();
    sandbox.env.retain(|(name, _)| !name.starts_with("AWS_"));
    sandbox.write("home/.aws/config", format!("[profile work]\nregion = eu-west-1\nendpoint_url = {}\n", server.url));
    sandbox.write(
        "home/.aws/credentials",
        format!("[work]\naws_access_key_id = {KEY}\naws_secret_access_key = {SECRET}\n"),
    );
    sandbox.set("AWS_PROFILE", "work");
    assert_eq!(sandbox.sql("--temp s3://bucket/temp.csv", IN_2090).numbers(), [3.0]);
    sandbox.set("AWS_ENDPOINT_URL", &server.url);
    sandbox.set("AWS_PROFILE", "play");
    sandbox.run("run --temp s3://bucket/temp.csv").fails(1, &["AWS_PROFILE", "play"]);
}

#[test]
fn with_no_credentials_reads_are_anonymous_and_metadata_waits_to_be_asked_for() {
    let mut sandbox = Sandbox::new();
    let server = Server::s3(&mut sandbox, false);
    let metadata = Server::web(sandbox.path("nothing"));
    sandbox.set("AWS_METADATA_ENDPOINT", &metadata.url);
    sandbox.write("s3/bucket/temp.csv", TEMP);
    assert_eq!(sandbox.sql("--temp s3://bucket/temp.csv", IN_2090).numbers(), [3.0]);
    assert!(server.state().unsigned_requests > 0);
    assert_eq!(metadata.state().unsigned_requests, 0);
    sandbox.run("run --aws-instance-credentials --temp s3://bucket/temp.csv").fails(1, &["s3://bucket/temp.csv"]);
    assert!(metadata.state().unsigned_requests > 0);
}

#[test]
fn a_failed_upload_leaves_the_earlier_result_whole() {
    let (sandbox, server) = start();
    let write = |flags: &str, value: u32| sandbox.sql(flags, &format!("SELECT k, {value} AS v FROM range(3) AS t(k)"));
    for (flags, source) in [
        ("-o s3://bucket/r.parquet", "s3://bucket/r.parquet"),
        ("-o s3://bucket/set --partition-by k", "s3://bucket/set"),
    ] {
        server.state().writes_left = None;
        write(flags, 1).ok();
        // Every request of the write fails in turn, until none is left to fail.
        for allowed in 0.. {
            server.state().writes_left = Some(allowed);
            let outcome = write(flags, 2);
            let is_written = outcome.code == Some(0) || outcome.stderr.contains("the new result is complete");
            assert_eq!(
                sandbox.sql("", &format!("SELECT count(*), sum(v) FROM '{source}'")).numbers(),
                [3.0, if is_written { 6.0 } else { 3.0 }]
            );
            if is_written {
                assert!(allowed > 0);
                break;
            }
        }
    }
    server.state().writes_left = Some(9);
    write("-o s3://bucket/new --partition-by k", 1).fails(1, &["s3://bucket/new"]);
    sandbox.sql("", "SELECT * FROM 's3://bucket/new'").fails(1, &["never finished"]);
}

#[test]
fn web_addresses_are_read_only_and_keep_their_secrets() {
    let sandbox = Sandbox::new();
    sandbox.write("site/temp.csv", TEMP);
    Generator::new(1).pack(&sandbox);
    let server = Server::web(sandbox.path(""));
    sandbox.sql(&format!("--temp '{}/site/temp.csv?token=hush' -o out.parquet", server.url), IN_2090).ok();
    assert_eq!(sandbox.sql("", "SELECT * FROM 'out.parquet'").numbers(), [3.0]);
    assert!(sandbox.read("out.parquet").contains("site/temp.csv") && !sandbox.read("out.parquet").contains("hush"));
    assert!(
        !sandbox
            .run(&format!("run --temp '{}/none.csv?token=hush'", server.url))
            .fails(1, &["none.csv", "not found"])
            .stderr
            .contains("hush")
    );
    sandbox.run(&format!("run -o {}/out.csv", server.url)).fails(2, &["read-only"]);
    assert!(sandbox.run(&format!("data check {}/pack", server.url)).ok().stdout.contains("ok"));
}
