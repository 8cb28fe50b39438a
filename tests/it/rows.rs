//! Query results as plain rows, and Parquet files to test with.

use std::path::Path;

use bydegree::Session;
use bydegree::datafusion::arrow::array::{Array, AsArray, RecordBatch};
use bydegree::datafusion::arrow::datatypes::Float64Type;
use bydegree::datafusion::arrow::util::display::array_value_to_string;
use bydegree::datafusion::parquet::arrow::ArrowWriter;
use bydegree::datafusion::parquet::file::properties::WriterProperties;
use bydegree::datafusion::prelude::SessionContext;

/// A row's labels, with `NULL` for any null, and then its floating-point values.
pub type Row = (Vec<String>, Vec<f64>);

/// The rows of a query, sorted.
pub async fn rows(session: &Session, sql: &str) -> Vec<Row> {
    let run = async { Ok::<_, bydegree::Error>(session.sql(sql).await?.collect().await?) };
    let mut rows = Vec::new();
    for batch in run.await.unwrap_or_else(|error| panic!("{error}\n{sql}")) {
        for row in 0..batch.num_rows() {
            let mut labels = Vec::new();
            let mut values = Vec::new();
            for column in batch.columns() {
                match column.as_primitive_opt::<Float64Type>() {
                    _ if column.is_null(row) => labels.push("NULL".to_owned()),
                    Some(numbers) => {
                        labels.push("#".to_owned());
                        values.push(numbers.value(row));
                    }
                    None => labels.push(array_value_to_string(column, row).unwrap()),
                }
            }
            rows.push((labels, values));
        }
    }
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    rows
}

/// The same rows, the same nulls, and values within 1e-9.
#[track_caller]
pub fn assert_same(got: &[Row], wanted: &[Row], context: &str) {
    for (got, wanted) in got.iter().zip(wanted) {
        let is_near = got.1.iter().zip(&wanted.1).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs().max(1.0));
        assert!(got.0 == wanted.0 && is_near, "got {got:?}, wanted {wanted:?}\n{context}");
    }
    assert_eq!(got.len(), wanted.len(), "the number of rows\n{context}");
}

/// Writes a query's rows, in order, in row groups of a given size.
pub async fn write_parquet(path: &Path, sql: &str, group_rows: usize) -> String {
    let batches: Vec<RecordBatch> = SessionContext::new().sql(sql).await.unwrap().collect().await.unwrap();
    let properties = WriterProperties::builder().set_max_row_group_row_count(Some(group_rows)).build();
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    let mut writer =
        ArrowWriter::try_new(std::fs::File::create(path).unwrap(), batches[0].schema(), Some(properties)).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.close().unwrap();
    path.display().to_string()
}

/// Annual temperatures of 400 scenarios, which do not compress.
pub const TEMPS: &str =
    "SELECT s AS scenario, y AS year, (y - 1995) * (0.02 + s / 1e4) + sin(s * y) / 10 AS temp_c_conus
    FROM generate_series(1, 400) AS a(s), generate_series(2000, 2100) AS b(y)";
pub const GDPS: &str = "SELECT s AS scenario, y AS year, 16e12 * power(1.01 + s / 4e4, y - 2010) AS gdp_usd
    FROM generate_series(1, 400) AS a(s), generate_series(2010, 2100, 5) AS b(y)";
