//! Files as R, pandas, Spark, Excel and file managers leave them.

use crate::sandbox::{ROOT, Sandbox, python};

const TWO_YEARS: &str = "SELECT scenario, temp_c FROM drivers WHERE year IN (2050, 2090) ORDER BY 1, year";

#[test]
fn r_files_with_odd_columns_and_neighbours_are_read_rightly() {
    let sandbox = Sandbox::new();
    for (file, warning) in [("odd_columns.rda", "\"notes\" is not a plain vector"), ("no_zone.rds", "UTC+01:00")] {
        let rows = sandbox
            .sql(&format!("--temp {ROOT}/tests/files/{file} --temp-type conus"), TWO_YEARS)
            .says(&[warning])
            .rows();
        assert_eq!(rows, [["9007199254740993", "1.0"], ["9007199254740993", "3.0"]]);
    }
    let sql = format!("SELECT date_part('year', time), big, notes FROM '{ROOT}/tests/files/no_zone.rds'");
    assert_eq!(sandbox.sql("", &sql).rows(), [["2050", "-4294965342", "<nested>"], ["2090", "", "<nested>"]]);
}

#[test]
#[ignore = "needs the packages in tests/clients"]
fn a_year_that_is_a_pandas_range_index_is_a_column() {
    let sandbox = Sandbox::new();
    let script = "import numpy, pandas
frame = pandas.DataFrame({'temp_C_conus': [1.0, 2.0, 3.0]}, index=pandas.RangeIndex(2050, 2091, 20, name='year'))
frame.to_parquet('temp.parquet')
frame.to_feather('temp.feather')
frame[::-1].to_parquet('backwards.parquet')
pandas.DataFrame({'x': numpy.arange(100000) / 7}).rename_axis('n').to_parquet('large.parquet')";
    sandbox.write("write.py", script);
    sandbox.shell(&format!("{} write.py", python())).ok();
    for file in ["temp.parquet", "temp.feather", "backwards.parquet"] {
        assert_eq!(sandbox.sql(&format!("--temp {file}"), TWO_YEARS).numbers(), [1.0, 1.0, 1.0, 3.0]);
    }
    assert_eq!(sandbox.sql("", "SELECT x FROM 'large.parquet' WHERE n = 70000").numbers(), [10_000.0]);
}

#[test]
fn the_parts_of_one_table_are_one_scenario() {
    let sandbox = Sandbox::new();
    sandbox.write("spark/_SUCCESS", "");
    sandbox.write("text/_SUCCESS", "");
    for (part, rows) in ["year = 2050", "false", "year = 2090"].into_iter().enumerate() {
        let sql = format!("SELECT * FROM (VALUES (2050, 1.0), (2090, 3.0)) AS t(year, temp_c_conus) WHERE {rows}");
        sandbox.sql(&format!("-o spark/part-0000{part}-5e1c-c000.snappy.parquet"), &sql).ok();
        sandbox.write(
            &format!("text/part-0000{part}.csv"),
            ["year,temp_c_conus\n2050,1\n", "", "year,temp_c_conus\n2090,3\n"][part],
        );
    }
    sandbox.write("halves/early.csv", "year,temp_c_conus\n2010,0\n2050,1\n");
    sandbox.write("halves/late.csv", "year,temp_c_conus\n2051,1\n2090,3\n");
    for source in ["spark", "'spark/*.parquet'", "text", "halves"] {
        assert_eq!(sandbox.sql(&format!("--temp {source}"), TWO_YEARS).numbers(), [1.0, 1.0, 1.0, 3.0], "{source}");
    }
    assert_eq!(sandbox.sql("", "SELECT sum(temp_c_conus) FROM 'spark/'").numbers(), [4.0]);
    sandbox.write("halves/none.csv", "year,temp_c_conus\n");
    sandbox.sql("--temp halves", TWO_YEARS).fails(1, &["none.csv", "no rows"]);
}

#[test]
fn merged_cells_count_in_every_row_and_column_that_they_span() {
    let sandbox = Sandbox::new();
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    let mut merge = |rows: (u32, u32), columns: (u16, u16), text: &str| {
        sheet.merge_range(rows.0, columns.0, rows.1, columns.1, text, &Default::default()).unwrap();
    };
    merge((0, 1), (0, 3), "Warming in two scenarios");
    merge((2, 2), (2, 3), "temp_c");
    merge((3, 4), (0, 0), "low");
    merge((5, 6), (0, 0), "high");
    merge((4, 5), (2, 3), "2");
    sheet.write_row(2, 0, ["scenario", "year"]).unwrap().write_column(3, 1, [2050, 2090, 2050, 2090]).unwrap();
    sheet.write(3, 2, 1).unwrap().write(6, 2, 4).unwrap();
    workbook.save(sandbox.path("temp.xlsx")).unwrap();
    let wanted = [["high", "2.0"], ["high", "4.0"], ["low", "1.0"], ["low", "2.0"]];
    assert_eq!(sandbox.sql("--temp temp.xlsx --temp-type conus", TWO_YEARS).rows(), wanted);
    assert_eq!(sandbox.sql("", "SELECT count(scenario), sum(temp_c) FROM 'temp.xlsx'").numbers(), [4.0, 9.0]);
}

#[test]
#[ignore = "needs the packages in tests/clients"]
fn polars_and_pandas_read_a_dataset() {
    let sandbox = Sandbox::new();
    sandbox.sql("-o set --partition-by k", "SELECT k, 2 * k AS v FROM range(3) AS t(k)").ok();
    let script = "import pandas, polars
print(polars.scan_parquet('set').filter(k=2).collect()['v'].sum(), pandas.read_parquet('set')['v'].sum())";
    sandbox.write("read.py", script);
    assert_eq!(sandbox.shell(&format!("{} read.py", python())).ok().stdout, "4 6\n");
}

#[test]
#[ignore = "needs the packages in tests/clients"]
fn pandas_reads_a_dataset_with_a_null_or_empty_partition_and_we_tell_them_apart() {
    let sandbox = Sandbox::new();
    let rows = "FROM (VALUES ('a', 1), (NULL, 2), ('', 4), ('(none)', 8)) AS t(k, v)";
    sandbox.sql("-o set --partition-by k", rows).ok();
    let script = "import pandas; print(pandas.read_parquet('set')['v'].sum())";
    assert_eq!(sandbox.shell(&format!("{} -c \"{script}\"", python())).ok().stdout, "15\n");
    assert_eq!(sandbox.sql("", "SELECT v FROM './set' ORDER BY k NULLS FIRST").numbers(), [2.0, 4.0, 8.0, 1.0]);
}

#[test]
fn a_dataset_that_lists_its_parts_opens_and_is_replaced_despite_litter() {
    let mut sandbox = Sandbox::new();
    let _server = crate::server::Server::s3(&mut sandbox, true);
    let sum = |source: &str| sandbox.sql("", &format!("SELECT sum(v) FROM '{source}'")).numbers();
    for (folder, source) in [("set", "./set"), ("s3/bucket/set", "s3://bucket/set")] {
        sandbox.write(&format!("{folder}/_bydegree.json"), r#"{"files": ["k=1/part-000000-0000abcd.parquet"]}"#);
        sandbox.write(&format!("{folder}/k=1/.DS_Store"), "view");
        sandbox.write(&format!("{folder}/Thumbs.db"), "view");
        sandbox.sql(&format!("-o {folder}/k=1/part-000000-0000abcd.parquet"), "SELECT 5 AS v").ok();
        assert_eq!(sum(source), [5.0]);
        for value in [7.0, 9.0] {
            sandbox.sql(&format!("-o {source} --partition-by k"), &format!("SELECT 1 AS k, {value} AS v")).ok();
            assert_eq!(sum(source), [value]);
        }
        assert_eq!(sandbox.list(folder).iter().filter(|name| name.starts_with("_bydegree")).count(), 1);
    }
    sandbox.write("set/.notes", "mine");
    sandbox.sql("-o set --partition-by k", "SELECT 1 AS k, 1 AS v").fails(1, &[".notes", "left alone"]);
}

#[test]
fn a_table_that_is_large_for_the_memory_limit_waits_on_disk_and_gives_the_same_answers() {
    let mut sandbox = Sandbox::new();
    let rows: String = (0..200_000).map(|n| format!("{n},{},label {}\n", n % 7, n % 3)).collect();
    sandbox.write("big.csv", format!("n,x,label\n{rows}200000,0.5,label 0\nSource: made up for this test\n"));
    sandbox.set("TMPDIR", sandbox.write("tmp/keep", "").trim_end_matches("/keep"));
    let sql = "SELECT label, count(*), sum(n), sum(x) FROM big GROUP BY 1 ORDER BY 1";
    let limited = "--table big=big.csv --memory-limit 48M";
    assert_eq!(sandbox.sql(limited, sql).says(&["text below"]).rows(), sandbox.sql("--table big=big.csv", sql).rows());
    assert!(sandbox.sql(limited, "EXPLAIN SELECT * FROM big").ok().stdout.contains("parquet"));
    assert_eq!(sandbox.list("tmp"), ["keep"]);
}

/// The pipe is written by the runtime's only thread, so a read on that thread would wait for ever.
#[cfg(unix)]
#[tokio::test]
async fn a_slow_disk_does_not_hold_up_the_runtime() {
    let sandbox = Sandbox::new();
    sandbox
        .shell(&format!("cp -r {ROOT}/tests/files/pack_v1 pack && mv pack/pack.toml . && mkfifo pack/pack.toml"))
        .ok();
    let mut options = crate::sandbox::options();
    options.packs.push(sandbox.path("pack").display().to_string());
    let write = async {
        tokio::task::yield_now().await;
        sandbox.shell("cat pack.toml > pack/pack.toml").ok();
    };
    let (session, ()) = tokio::join!(biased; bydegree::Session::open(options), write);
    assert!(!session.unwrap().pack().sectors().is_empty());
}
