//! The built-in pack gives back the tables that it was built from.

use bydegree::Session;

use crate::rows::rows;
use crate::sandbox::{ROOT, Sandbox};

/// Scenario n has n degrees of warming in every year, and the nth printed height.
async fn held(sandbox: &Sandbox) -> Session {
    let constant = |column: &str, values: [i32; 7]| {
        format!(
            "scenario,year,{column}\n{}",
            (1..).zip(values).map(|(id, value)| format!("{id},2010,{value}\n")).collect::<String>()
        )
    };
    let mut options = crate::sandbox::options();
    options.inputs.temp = Some(sandbox.write("temp.csv", constant("temp_c_conus", [1, 2, 3, 4, 5, 6, 7])).into());
    options.inputs.slr = Some(sandbox.write("slr.csv", constant("slr_cm", [25, 35, 40, 45, 50, 55, 60])).into());
    (options.inputs.extend, options.unchecked) = (Some(bydegree::Extend::Flat), true);
    let session = Session::open(options).await.unwrap();
    let view = "CREATE VIEW given AS SELECT sector, variant, sector_primary, in_total, driver_value, year, sum(annual_impacts) / 1e9 AS billions FROM variant_damages GROUP BY ALL";
    session.sql(view).await.unwrap();
    session
}

/// The query gives printed and computed figures. They may differ by `absolute` and `relative` together.
async fn assert_gives_back(session: &Session, sql: &str, count: usize, absolute: f64, relative: f64) {
    let found = rows(session, &sql.replace("DATA", &format!("{ROOT}/data/report"))).await;
    assert_eq!(found.len(), count, "{sql}");
    for (labels, figures) in found {
        assert!((figures[0] - figures[1]).abs() <= absolute + relative * figures[0].abs(), "{labels:?}: {figures:?}");
    }
}

/// In billions: half of the last printed digit, and one death at $15 million, since Table 10's parts are rounded too.
const ROUNDING: f64 = 0.05 + 0.015;
/// The cited population and GDP have four digits.
const CONSTANTS: f64 = 1e-3;

#[tokio::test]
async fn tables_8_and_9_come_back() {
    let sandbox = Sandbox::new();
    let session = held(&sandbox).await;
    for (column, variant, count) in [
        ("billion_usd", "sector_primary", 56),
        ("lowest_gcm", "variant = 'Lowest GCM'", 54),
        ("highest_gcm", "variant = 'Highest GCM'", 54),
    ] {
        let sql = format!(
            "SELECT t.sector, t.year, {column}, billions FROM 'DATA/table_8.csv' t
             JOIN given ON given.sector = t.sector AND driver_value = degrees_c AND given.year = coalesce(t.year, 2070) WHERE {variant}"
        );
        assert_gives_back(&session, &sql, count, ROUNDING, CONSTANTS).await;
    }
    let sql = "SELECT sector, billion_usd, billions FROM 'DATA/table_9.csv' JOIN given USING (sector, year) WHERE driver_value = slr_cm AND in_total";
    assert_gives_back(&session, sql, 8, 1e-9, 0.0).await;
}

#[tokio::test]
async fn table_10_comes_back_with_its_shifted_rows_corrected() {
    let sandbox = Sandbox::new();
    let session = held(&sandbox).await;
    for column in 1..=6 {
        let sql = format!(
            "SELECT sector, CAST(\"{column}\" * unit AS DOUBLE), physical_impacts FROM 'DATA/table_10.csv' JOIN damages USING (sector, impact_type)
             WHERE year = 2090 AND driver_value = {column} - columns_shifted"
        );
        assert_gives_back(&session, &sql, if column == 1 { 6 } else { 9 }, 0.0, 1e-12).await;
    }
}

#[tokio::test]
async fn tables_11_and_e4_come_back() {
    let sandbox = Sandbox::new();
    let session = held(&sandbox).await;
    for (table, columns, count) in [("temperature", [1, 2, 3, 4, 5, 6], 11), ("sea_level", [35, 40, 45, 50, 55, 60], 6)]
    {
        for column in columns {
            let sql = format!(
                "SELECT sector, \"{column}\", billions FROM 'DATA/table_11_{table}.csv' JOIN given USING (sector, variant) WHERE year = 2090 AND driver_value = {column}"
            );
            assert_gives_back(&session, &sql, count, ROUNDING, CONSTANTS).await;
        }
    }
    let sql = "SELECT 2.27, max(billions) / min(billions) FROM given WHERE sector = 'Extreme Temperature' AND in_total AND driver_value = 2 AND year IN (2010, 2090)";
    assert_gives_back(&session, sql, 1, 1e-9, 0.0).await;
}
