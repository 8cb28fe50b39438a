//! Formats, provenance, and results that appear whole or not at all.

use bydegree::datafusion::parquet::file::reader::{FileReader, SerializedFileReader};
use calamine::Reader;

use crate::sandbox::{EXAMPLE, Sandbox};

const ROW: &str =
    "SELECT '=1+1' AS label, '007' AS code, 0.1::DOUBLE + 0.2 AS value, -2 AS change, CAST(NULL AS DOUBLE) AS nothing";
const ENDLESS: &str = "SELECT * FROM range(100000000000)";

#[test]
fn text_formats_keep_full_precision() {
    let sandbox = Sandbox::new();
    let text = |flags: &str| sandbox.sql(flags, ROW).ok().stdout;
    assert_eq!(text(""), "label,code,value,change,nothing\n=1+1,007,0.30000000000000004,-2,\n");
    assert_eq!(
        text("--spreadsheet-safe"),
        "\u{feff}label,code,value,change,nothing\n'=1+1,007,0.30000000000000004,-2,\n"
    );
    assert_eq!(
        text("--format jsonl"),
        "{\"label\":\"=1+1\",\"code\":\"007\",\"value\":0.30000000000000004,\"change\":-2,\"nothing\":null}\n"
    );
    assert!(text("--format markdown").ends_with("| =1+1 | 007 | 0.30000000000000004 | -2 |  |\n"));
    assert_eq!(sandbox.sql("", "SELECT year FROM totals WHERE annual_impacts < 0").ok().stdout, "year\n");
}

#[test]
fn a_table_is_rounded_and_cut_short() {
    let shown = Sandbox::new()
        .sql(
            "--format table --max-rows 2 --threads 1",
            &format!("SELECT (value + 1) * 1.23456e9 AS usd FROM ({ENDLESS})"),
        )
        .ok()
        .stdout;
    assert!(shown.contains(" billion\n") && shown.ends_with("(first 2 rows; there are more)\n"), "{shown}");
}

#[test]
fn in_a_workbook_text_stays_text() {
    let sandbox = Sandbox::new();
    sandbox.sql("-o out.xlsx", ROW).ok();
    let mut workbook = calamine::open_workbook_auto(sandbox.path("out.xlsx")).unwrap();
    let sheet = workbook.worksheet_range("results").unwrap();
    assert_eq!(sheet.rows().nth(1).unwrap()[..3], ["=1+1".into(), "007".into(), calamine::Data::Float(0.1 + 0.2)]);
    assert!(workbook.worksheet_formula("results").unwrap().is_empty());
}

#[test]
fn parquet_says_how_it_was_made() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("run {EXAMPLE} --elasticity 0.7 --sectors Labor -o out.parquet")).ok();
    let reader = SerializedFileReader::new(std::fs::File::open(sandbox.path("out.parquet")).unwrap()).unwrap();
    let facts = reader.metadata().file_metadata().key_value_metadata().unwrap();
    let fact =
        |key: &str| facts.iter().find(|fact| fact.key == format!("bydegree.{key}")).unwrap().value.clone().unwrap();
    assert_eq!([fact("version"), fact("pack"), fact("dollar_year")], [env!("CARGO_PKG_VERSION"), "report", "2015"]);
    assert_eq!(fact("pack_sha256").len(), 64);
    assert!(
        fact("inputs").contains("example/gdp.csv")
            && fact("options").contains("\"elasticity\":0.7")
            && fact("options").contains("Labor")
    );
}

#[test]
fn a_partitioned_result_reads_back_and_replaces_only_its_own_kind() {
    let sandbox = Sandbox::new();
    let write = |query: &str| sandbox.sql("-o set --partition-by k --overwrite", query);
    write("SELECT * FROM (VALUES ('a/b', 1), ('c=d', 2), (NULL, 3)) AS t(k, v)").ok();
    assert_eq!(sandbox.sql("", "SELECT k, v FROM 'set/' ORDER BY v").rows().concat().join("|"), "a/b|1|c=d|2||3");
    write("SELECT value % 2 AS k, value AS v FROM range(100000)").ok();
    let names = sandbox.list("set");
    assert!(names[0].starts_with("_bydegree-2-") && names[1..] == ["k=0", "k=1"], "{names:?}");
    assert_eq!(sandbox.sql("", "SELECT count(*), min(v) FROM 'set/' WHERE k = 1").numbers(), [50_000.0, 1.0]);
    sandbox.write("set/notes.txt", "mine");
    write("SELECT 1 AS k, 1 AS v").fails(1, &["left alone"]);
    assert_eq!(sandbox.read("set/notes.txt"), "mine");
}

#[test]
fn a_failed_query_or_a_full_disk_leaves_the_earlier_result() {
    let sandbox = Sandbox::new();
    sandbox.write("out/r.csv", "earlier");
    sandbox.sql("-o out/r.csv", "SELECT 1 / (value - 50000) FROM range(100000)").fails(1, &["divided by zero"]);
    sandbox
        .sql("", "COPY (SELECT 1 / (value - 50000) FROM range(100000)) TO 'out/r.csv'")
        .fails(1, &["divided by zero"]);
    // A limit on file size fails a write just as a full disk does.
    sandbox.shell("trap '' XFSZ; ulimit -f 64; bydegree run -o out/r.csv").fails(1, &["out/r.csv", "cannot write"]);
    assert_eq!((sandbox.list("out"), sandbox.read("out/r.csv")), (vec!["r.csv".to_owned()], "earlier".to_owned()));
}

#[test]
fn a_closed_pipe_is_no_error() {
    for format in ["csv", "jsonl", "markdown"] {
        let piped = Sandbox::new()
            .shell(&format!("set -o pipefail; bydegree sql --format {format} '{ENDLESS}' | head -n 1"))
            .ok();
        assert!(!piped.stderr.contains("error"), "{}", piped.stderr);
    }
}
