//! No year is made up: a run ends where an input does, and goes further only as it is told to.

use crate::rows::{TEMPS, write_parquet};
use crate::sandbox::{Sandbox, assert_near};

fn short() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", "year,temp_C_conus\n2010,0.5\n2040,1\n2050,1.5\n");
    sandbox.write("gdp.csv", "year,gdp_usd\n2010,16e12\n2040,30e12\n2050,36e12\n");
    sandbox
}

#[test]
fn a_run_ends_with_its_shortest_input() {
    let sandbox = short();
    for flags in ["--temp temp.csv --strict", "--gdp gdp.csv"] {
        assert_eq!(sandbox.sql(flags, "SELECT max(year) FROM totals").says(&["ends in 2050"]).numbers(), [2050.0]);
        sandbox.sql(&format!("{flags} --max-year 2051"), "SELECT 1").fails(1, &["ends in 2050", "--extend"]);
    }
    sandbox.write("index.csv", "year,cpi\n2015,100\n2020,110\n");
    let flags = "--dollar-year 2020 --price-index index.csv";
    assert_eq!(sandbox.sql(flags, "SELECT max(year) FROM totals").numbers(), [2090.0]);
}

#[test]
fn a_trend_is_a_line_for_warming_and_a_rate_for_the_economy() {
    let in_2070 = |how: &str| {
        let flags = format!("--temp temp.csv --gdp gdp.csv --extend {how}");
        short().sql(&flags, "SELECT temp_c, gdp_usd FROM drivers WHERE year = 2070").numbers()
    };
    assert_near(&in_2070("flat"), &[1.5, 36e12], 1e-12);
    assert_near(&in_2070("trend"), &[2.5, 36e12 * 1.2 * 1.2], 1e-12);
}

#[test]
fn the_default_economy_is_not_frozen_unasked() {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", "year,temp_C_conus\n2300,5\n");
    let growth = |flags: &str| {
        let query = "SELECT max(gdp_usd) / min(gdp_usd) FROM drivers WHERE year IN (2090, 2300)";
        sandbox.sql(&format!("--temp temp.csv --max-year 2300 {flags}"), query)
    };
    growth("").fails(1, &["the default scenario of report", "GDP ends in 2090", "--extend trend"]);
    assert_eq!(growth("--extend flat").numbers(), [1.0]);
    assert!(growth("--extend trend").numbers()[0] > 10.0);
}

#[test]
fn an_economy_that_starts_late_takes_the_packs_history() {
    let sandbox = Sandbox::new();
    sandbox.write("gdp.csv", "year,gdp_usd\n2030,30e12\n2090,70e12\n");
    sandbox.write("pop.csv", "year,pop\n2030,350e6\n2090,450e6\n");
    let of = |flags, year| {
        sandbox.sql(flags, &format!("SELECT gdp_usd, national_pop FROM drivers WHERE year = {year}")).numbers()
    };
    assert_near(&of("--gdp gdp.csv --pop pop.csv", 2010), &of("", 2010), 1e-12);
    assert_near(&of("--gdp gdp.csv --pop pop.csv", 2030), &[30e12, 350e6], 1e-12);
}

#[tokio::test]
async fn a_streamed_ensemble_is_judged_as_a_whole_whatever_the_query_reads() {
    let sandbox = Sandbox::new();
    let write = async |added: &str, order: &str| {
        let rows =
            format!("SELECT scenario, year, temp_c_conus + {added} AS temp_c_conus FROM ({TEMPS}) ORDER BY {order}");
        write_parquet(&sandbox.path("temp.parquet"), &rows, 2020).await;
    };
    let last =
        || sandbox.sql("--temp temp.parquet", "SELECT count(temp_c) FROM drivers WHERE scenario = 400 AND year = 2090");
    write("CASE WHEN scenario > 380 THEN 1 ELSE 0 END", "1, 2").await;
    assert_eq!(last().numbers(), [1.0]);
    for order in ["1, 2", "2, 1"] {
        write("1", order).await;
        last().fails(1, &["temp.parquet", "--temp-rebase"]);
    }
}
