//! The queries and expected rows in `tests/slt`.

use bydegree::Session;
use bydegree::datafusion::arrow::array::{Array, AsArray};
use bydegree::datafusion::arrow::datatypes::Float64Type;
use bydegree::datafusion::arrow::util::display::array_value_to_string;
use sqllogictest::{AsyncDB, DBOutput, DefaultColumnType, Runner};

use crate::sandbox::ROOT;

struct Database(Session);

#[async_trait::async_trait]
impl AsyncDB for Database {
    type Error = bydegree::Error;
    type ColumnType = DefaultColumnType;

    async fn run(&mut self, sql: &str) -> bydegree::Result<DBOutput<DefaultColumnType>> {
        let mut rows = Vec::new();
        for batch in self.0.sql(sql).await?.collect().await? {
            rows.extend((0..batch.num_rows()).map(|row| {
                let cells = batch.columns().iter().map(|column| match column.as_primitive_opt::<Float64Type>() {
                    _ if column.is_null(row) => "NULL".to_owned(),
                    Some(numbers) => ((numbers.value(row) * 1e9).round() / 1e9 + 0.0).to_string(),
                    None => array_value_to_string(column, row).unwrap(),
                });
                cells.collect()
            }));
        }
        Ok(DBOutput::Rows { types: Vec::new(), rows })
    }

    async fn shutdown(&mut self) {}
}

async fn run(file: &str, plain: bool) {
    let open = || async {
        let mut options = crate::sandbox::options();
        (options.packs, options.plain, options.elasticity) =
            (vec![format!("{ROOT}/tests/files/pack_v1")], plain, Some(1.0));
        // Some queries ask for what is not there, to see an empty answer.
        options.unchecked = true;
        options.inputs.extend = Some(bydegree::Extend::Flat);
        options.inputs.temp = Some(format!("{ROOT}/tests/slt/temp.csv").into());
        options.inputs.slr = Some(format!("{ROOT}/tests/slt/slr.csv").into());
        Session::open(options).await.map(Database)
    };
    Runner::new(open)
        .run_file_async(format!("{ROOT}/tests/slt/{file}"))
        .await
        .unwrap_or_else(|error| panic!("{error}"));
}

#[tokio::test]
async fn functions() {
    run("functions.slt", false).await;
}

#[tokio::test]
async fn standard() {
    run("standard.slt", false).await;
}

#[tokio::test]
async fn views_fast() {
    run("views.slt", false).await;
}

#[tokio::test]
async fn views_plain() {
    run("views.slt", true).await;
}
