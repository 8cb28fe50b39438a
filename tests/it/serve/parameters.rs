//! Parameters whose types the client leaves to the server.

use tokio_postgres::error::SqlState;
use tokio_postgres::types::ToSql;

use super::{assert_refused, connect};
use crate::daemon::Daemon;
use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

/// A value, and the same as SQL. The driver refuses a value whose type is not the one that the server inferred.
type Given = (&'static (dyn ToSql + Sync), &'static str);

const YEAR: Given = (&2050_i32, "2050");
const COUNT: Given = (&3_i64, "3");
const RATE: Given = (&0.02_f64, "0.02");
const LABOR: Given = (&"Labor", "'Labor'");

#[tokio::test]
async fn each_parameter_takes_the_type_of_its_place_and_gives_what_a_constant_gives() {
    let server = Daemon::start(&Sandbox::new(), &format!("serve {EXAMPLE} --pulse $EXAMPLE/temp_pulse.csv"));
    let client = connect(&server).await;
    let years: Given = (&[2030_i32, 2050], "ARRAY[2030, 2050]");
    let cases: &[(&str, &[Given])] = &[
        ("SELECT sum(annual_impacts) FROM totals WHERE year = ANY($1)", &[years]),
        ("SELECT sum(annual_impacts) FROM totals WHERE year <> ALL($1)", &[years]),
        ("SELECT sum(annual_impacts) FROM totals WHERE year = ANY($1::int[])", &[years]),
        (
            "SELECT sum(annual_impacts) FROM damages WHERE sector = ANY($1)",
            &[(&["Labor", "Rail"], "ARRAY['Labor', 'Rail']")],
        ),
        (
            "SELECT count(*) + 0.5 FROM years WHERE year - 1 = ANY($1) OR $2",
            &[(&[0_i64; 0], "ARRAY[0]"), (&false, "false")],
        ),
        ("SELECT annual_impacts FROM totals ORDER BY 1 LIMIT $1 OFFSET $2", &[COUNT, COUNT]),
        ("SELECT sum(annual_impacts) * $1 FROM totals WHERE year BETWEEN $2 AND $2 + 5", &[RATE, YEAR]),
        ("SELECT sum(annual_impacts / power(1 + $1, year - $2)) FROM totals", &[RATE, YEAR]),
        ("SELECT sum(annual_impacts * (1 - $1) * exp(-$1 * (year - 2020))) FROM totals", &[RATE]),
        ("SELECT sum(annual_impacts * discount_factor(year, $1, $2)) FROM totals", &[RATE, (&2020.0, "2020")]),
        ("SELECT quantile(annual_impacts, $1) FROM totals WHERE $2 IS NULL OR year IN ($2, 2090)", &[RATE, YEAR]),
        ("SELECT round(avg(annual_impacts), $1) FROM totals HAVING count(*) > $2", &[(&1_i32, "1"), COUNT]),
        ("SELECT $1 * $2", &[RATE, RATE]),
        ("SELECT sqrt($1) + $2::int", &[RATE, YEAR]),
        ("SELECT sum(CASE WHEN sector LIKE $1 THEN $2 ELSE annual_impacts END) FROM damages", &[LABOR, RATE]),
        ("SELECT sum(coalesce(physical_impacts, $1)) FROM damages WHERE lower(sector) = lower($2)", &[RATE, LABOR]),
        (
            "SELECT avg(temp_c) OVER (ORDER BY year ROWS $1 PRECEDING) FROM drivers WHERE scenario = $2 ORDER BY 1",
            &[COUNT, COUNT],
        ),
        ("SELECT lag(temp_c, $1, $2) OVER (ORDER BY year) FROM drivers WHERE scenario = 1 ORDER BY 1", &[COUNT, RATE]),
        ("SELECT sum(annual_impacts) FROM totals WHERE year IN (SELECT year FROM years WHERE year > $1)", &[YEAR]),
        (
            "SELECT sum(annual_impacts) FROM damages_by_degree($1, $2, $3)",
            &[YEAR, (&"global", "'global'"), (&[1.5, 2.0], "[1.5, 2]")],
        ),
        ("SELECT avg(npd) FROM npd($1, $2, $3)", &[(&2030_i32, "2030"), (&1e9, "1e9"), RATE]),
        ("SELECT count(*) + 0.5 FROM benefits($1)", &[COUNT]),
        ("SELECT sum(value) + 0.5 FROM generate_series(1, $1)", &[COUNT]),
    ];
    let mut faults = Vec::new();
    for (sql, given) in cases {
        let numbers = |rows: Vec<tokio_postgres::Row>| rows.iter().map(|row| row.get(0)).collect::<Vec<f64>>();
        let written =
            given.iter().zip(1..).fold(sql.to_string(), |sql, (value, n)| sql.replace(&format!("${n}"), value.1));
        let wanted = numbers(client.query(&written, &[]).await.expect(&written));
        assert!(!wanted.is_empty(), "{sql}");
        match client.query(*sql, &given.iter().map(|value| value.0).collect::<Vec<_>>()).await {
            Ok(rows) => assert_near(&numbers(rows), &wanted, 1e-12),
            Err(error) => faults.push(format!("{sql}: {error:?}")),
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[tokio::test]
async fn a_parameter_never_gives_a_column_the_wrong_name() {
    let server = Daemon::start(&Sandbox::new(), &format!("serve {EXAMPLE} --pulse $EXAMPLE/temp_pulse.csv"));
    let client = connect(&server).await;
    let row = client.query_one("SELECT $1, $2", &[&"same", &"same"]).await.unwrap();
    assert_eq!((row.get::<_, &str>("$1"), row.get::<_, &str>("$2")), ("same", "same"));
    let by_region = client.query("SELECT * FROM npd_by($1, 2030, 1, 0.02)", &[&"region"]).await;
    assert_refused(by_region, &SqlState::FEATURE_NOT_SUPPORTED, "chooses a column");
}
