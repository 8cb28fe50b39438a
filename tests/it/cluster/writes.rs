//! Executors write a dataset's parts, and the client publishes them.

use super::{Cluster, ON_S3, assert_same, begin, unfinished_uploads, with_s3};
use crate::daemon::eventually;
use crate::sandbox::{Outcome, Sandbox};

const ROWS: &str = "SELECT scenario, year, nullif(year % 3, 0) AS kind, annual_impacts FROM totals WHERE year > 2070";

impl Cluster {
    fn files_written(&self) -> usize {
        let said = self.executors.each_ref().map(|executor| executor.said()).concat();
        said.lines().filter_map(|line| line.strip_prefix("wrote ")?.split(' ').next()?.parse::<usize>().ok()).sum()
    }
}

fn read(sandbox: &Sandbox, dataset: &str) -> Outcome {
    sandbox.sql("", &format!("SELECT scenario, year, kind, annual_impacts FROM '{dataset}/'"))
}

fn count_files(sandbox: &Sandbox, folder: &str) -> usize {
    sandbox.shell(&format!("find {folder} -name '*.parquet'")).ok().stdout.lines().count()
}

#[track_caller]
fn assert_nothing_left(sandbox: &Sandbox) {
    assert_eq!(unfinished_uploads(sandbox), [""; 0]);
    assert!(!sandbox.list(".").iter().any(|name| name.ends_with(".partial")));
}

#[test]
fn a_dataset_is_written_by_the_executors_and_replaces_the_last() {
    let (sandbox, _s3) = with_s3();
    let cluster = Cluster::start(&sandbox);
    for (target, folder) in [("out", "out"), ("s3://bucket/out", "s3/bucket/out")] {
        let flags = format!("{ON_S3} {} -o {target} --partition-by kind --overwrite", cluster.flag);
        for query in [format!("{ROWS} AND scenario < 99"), ROWS.into()] {
            let before = cluster.files_written();
            sandbox.sql(&flags, &query).ok();
            assert_same(read(&sandbox, target), sandbox.sql(ON_S3, &query), target);
            eventually("them to say so", || cluster.files_written() - before == count_files(&sandbox, folder));
        }
        let footer = format!("cat $(find {folder} -name '*.parquet' | head -n 1)");
        let file = sandbox.shell(&footer).stdout;
        assert!(file.contains("bydegree.query") && file.contains("bydegree.columns"));

        sandbox.sql(&flags, &format!("{ROWS} AND 1 / (scenario - 399) < 9")).fails(1, &["at the executor", "by zero"]);
        assert_same(read(&sandbox, target), sandbox.sql(ON_S3, ROWS), "after a failure");
        sandbox.sql(&flags, &format!("{ROWS} AND annual_impacts > 1e30")).ok();
        assert_eq!(read(&sandbox, target).rows().len(), 0);
        assert_nothing_left(&sandbox);
    }
}

#[test]
fn fredis_own_table_is_written_by_the_executors() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    for steps in ["all", "none"] {
        let run = format!("run --temp $EXAMPLE/temp.csv --max-year 2020 --aggregate {steps} --partition-by sector");
        let before = cluster.files_written();
        sandbox.run(&format!("{run} -o sent {}", cluster.flag)).ok();
        sandbox.run(&format!("{run} -o local")).ok();
        assert_same(sandbox.sql("", "FROM 'sent/'"), sandbox.sql("", "FROM 'local/'"), steps);
        eventually("them to say so", || cluster.files_written() - before == count_files(&sandbox, "sent"));
    }
}

#[test]
fn ctrl_c_leaves_the_earlier_dataset_and_nothing_else() {
    let (sandbox, _s3) = with_s3();
    let cluster = Cluster::start(&sandbox);
    let long = "--slr-draws 1000 --cluster-parts 1000 'SELECT scenario, year % 3 AS kind, annual_impacts FROM totals'";
    let address = format!("--cluster 127.0.0.1:{}", cluster.scheduler.port);
    for target in ["out", "s3://bucket/out"] {
        let flags = format!("{ON_S3} -o {target} --partition-by kind");
        sandbox.sql(&flags, ROWS).ok();
        let before = cluster.files_written();
        let client = begin(&sandbox, &format!("sql {flags} {address} {long}"));
        eventually("some parts to be written", || cluster.files_written() > before);
        sandbox.shell(&format!("kill -INT {}", client.id())).ok();
        Outcome::from(client.wait_with_output().unwrap()).fails(1, &["interrupted"]);
        assert_same(read(&sandbox, target), sandbox.sql(ON_S3, ROWS), target);
        eventually("the uploads to be abandoned", || unfinished_uploads(&sandbox).is_empty());
        assert_nothing_left(&sandbox);
    }
}

#[test]
fn the_client_writes_if_the_executors_may_not() {
    let (mut sandbox, _s3) = with_s3();
    sandbox.set("AWS_SECRET_ACCESS_KEY", "wrong");
    let cluster = Cluster::start(&sandbox);
    sandbox.env.pop();
    let flags = format!("--temp $EXAMPLE/temp.csv {} -o s3://bucket/out --partition-by kind", cluster.flag);
    sandbox.sql(&flags, ROWS).ok().says(&["access denied", "this machine writes the rows"]);
    assert_same(read(&sandbox, "s3://bucket/out"), sandbox.sql("--temp $EXAMPLE/temp.csv", ROWS), ROWS);
}
