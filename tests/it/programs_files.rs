//! Files as R, pandas, Spark, Excel and file managers leave them.

use crate::sandbox::{ROOT, Sandbox};

const TWO_YEARS: &str = "SELECT scenario, temp_c FROM drivers WHERE year IN (2050, 2090) ORDER BY 1, year";

#[test]
fn r_files_with_odd_columns_and_neighbours_are_read_rightly() {
    let sandbox = Sandbox::new();
    for (file, warning) in [("odd_columns.rda", "\"notes\" is not a plain vector"), ("no_zone.rds", "UTC+01:00")] {
        let rows = sandbox.sql(&format!("--temp {ROOT}/tests/files/{file}"), TWO_YEARS).says(&[warning]).rows();
        assert_eq!(rows, [["9007199254740993", "1.0"], ["9007199254740993", "3.0"]]);
    }
    let sql = format!("SELECT date_part('year', time), big, notes FROM '{ROOT}/tests/files/no_zone.rds'");
    assert_eq!(sandbox.sql("", &sql).rows(), [["2050", "-4294965342", "<nested>"], ["2090", "", "<nested>"]]);
}
