//! Large Parquet that is not in order of scenario.

use crate::rows::write_parquet;
use crate::sandbox::{Sandbox, assert_near};

/// Over a million points, which are too many to be held at once.
const POINTS: &str = "SELECT s AS scenario, y AS year, (y - 1995) * (0.02 + s / 1e6) + sin(s * y) / 10 AS temp_c_conus
    FROM generate_series(1, 11000) AS a(s), generate_series(2000, 2100) AS b(y)";
const QUESTION: &str = "SELECT count(*), sum(temp_c * scenario), sum(temp_c * year) FROM drivers WHERE year % 10 = 3";

fn write(sandbox: &Sandbox, sql: &str) {
    tokio::runtime::Runtime::new().unwrap().block_on(write_parquet(&sandbox.path("t.parquet"), sql, 100_000));
}

#[test]
fn any_order_gives_the_same_answer_under_a_small_limit() {
    let sandbox = Sandbox::new();
    let answers = ["scenario, year", "year, scenario", "sin(scenario * 977 + year)"].map(|order| {
        write(&sandbox, &format!("SELECT * FROM ({POINTS}) ORDER BY {order}"));
        sandbox.sql("--temp t.parquet --memory-limit 256M", QUESTION).numbers()
    });
    assert_eq!(answers[0][0], 11000.0 * 8.0);
    answers.iter().for_each(|answer| assert_near(answer, &answers[0], 1e-12));
}

#[test]
fn a_repeat_in_another_row_group_is_named() {
    let sandbox = Sandbox::new();
    let years = "CASE WHEN scenario = 4242 AND year = 2000 THEN 2050 ELSE year END";
    let rows = format!("SELECT scenario, {years} AS year, temp_c_conus FROM ({POINTS}) ORDER BY temp_c_conus");
    write(&sandbox, &rows);
    sandbox.sql("--temp t.parquet", QUESTION).fails(1, &["t.parquet", "4242", "2050"]);
}
