//! Bad input is an error that names the file, the place and the fix, and is never a fall-back to defaults.

use std::io::Write;

use crate::rows::{GDPS, TEMPS, write_parquet};
use crate::sandbox::{ROOT, Sandbox};

#[test]
fn bad_files_are_refused() {
    let sandbox = Sandbox::new();
    let cases: [(&str, &str, &[&str]); 19] = [
        ("temp", "", &["empty"]),
        ("temp", "year,temp_C\n", &["no rows"]),
        ("temp", "year,gdp_usd\n2010,1\n", &["no temperature column", "temp_C"]),
        ("temp", "temp_C,note\n1,a\n", &["no year column"]),
        ("temp", "year,temp_C\n2010,1\n\n2020,1\n2010,2\n", &["lines 2 and 5", "year 2010 is repeated"]),
        ("temp", "year,temp_C\r\n2010,1\r\n2020,NaN\r\n", &["line 3", "not finite"]),
        ("temp", "year,temp_C\n2010,1\n2020,-Inf", &["line 3", "not finite"]),
        ("temp", "year,temp_C\n2010,1\n2020,1.5 C\n", &["line 3", "not a number"]),
        ("temp", "year,temp_C\n2010,1\n2O20,1.5\n", &["line 3", "2O20"]),
        ("temp", "year,temp_C\n2010.25,1\n", &["line 2", "whole year"]),
        ("temp", "year,temp_C\n2010,0,5\n", &["line 2", "3 cells"]),
        ("temp", "year;temp_C\n2010;1,250\n", &["line 2", "1,250", "--decimal"]),
        ("temp", "year,temp_C_conus\n1990,0\n", &["ends in 1990"]),
        ("temp", "scenario,year,temp_C_conus\na,2010,1\nb,2010,NA\n", &["scenario b", "missing"]),
        ("temp", "scenario,year,temp_C\na,2010,1\n,2020,1\n", &["line 3", "scenario", "empty"]),
        ("gdp", "year,gdp_usd\n2010,2e13\n2020,0\n", &["line 3", "above zero"]),
        ("pop", "year,pop\n2010,-5\n", &["line 2", "above zero"]),
        ("pop", "year,region,reg_pop\n2010,Midwst,5\n", &["line 2", "Midwst", "Did you mean \"Midwest\""]),
        ("pop", "year,Midwest,Northeast\n2010,5e7,6e7\n", &["no population for"]),
    ];
    for (flag, content, phrases) in cases {
        sandbox.write("bad.csv", content);
        sandbox.run(&format!("run --{flag} bad.csv -o out.csv")).fails(1, phrases).says(&["bad.csv"]);
        assert!(!sandbox.path("out.csv").exists());
    }
    sandbox.run("run --temp none.csv").fails(1, &["none.csv", "not found"]);
    sandbox.run("run --temp 'none_*.csv'").fails(1, &["none_*.csv", "not found"]);
}

#[test]
fn wrong_calls_exit_with_two() {
    let sandbox = Sandbox::new();
    for (call, phrase) in [
        ("run --sectors Wildfir", "Did you mean \"Wildfire\""),
        ("run --variants Roads=Proactive", "Proactive Adaptation"),
        ("run --max-year 2400", "2300"),
        ("run --aggregate nationl", "Did you mean \"national\""),
        ("run --discount-rate 3", "0.02"),
        ("run --elasticity NaN", "finite"),
        ("run -o out.xyz", ".parquet"),
        ("run --pack fredi34", "fredi-3.4"),
        ("run --cross", "both sides"),
        ("run --memory-limit lots", "512M"),
        ("views total", "totals"),
        ("data install fredi-9", "fredi-3.4"),
        ("data remove report", "built in"),
        ("sql 'SELECT * FROM benefits'", "--policy"),
        ("sql --table scenarios=x.csv 'SELECT 1'", "already"),
        ("sql --pack fair=report 'SELECT 1'", "is taken"),
        ("sql --table totals=x.csv 'SELECT 1'", "already"),
    ] {
        sandbox.run(call).fails(2, &[phrase]);
    }
    sandbox.run("run --pack fredi-3.4").fails(1, &["bydegree data install fredi-3.4"]);
    sandbox.sql("", "SELECT * FROM damage").fails(1, &["Did you mean \"damages\""]);
}

#[tokio::test]
async fn ids_that_do_not_pair_are_refused_wherever_they_fall() {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", "scenario,year,temp_C_conus\na,2090,1\nb,2090,2\n");
    sandbox.write("gdp.csv", "scenario,year,gdp_usd\na,2010,2e13\nc,2010,2e13\n");
    sandbox
        .sql("--temp temp.csv --gdp gdp.csv", "SELECT 1")
        .fails(1, &["scenario b is in temp.csv but not in gdp.csv"]);
    write_parquet(&sandbox.path("temp.parquet"), TEMPS, 5000).await;
    for missing in [1, 217, 400] {
        write_parquet(&sandbox.path("gdp.parquet"), &format!("{GDPS} WHERE s <> {missing}"), 700).await;
        let question = "SELECT sum(annual_impacts) FROM totals";
        sandbox
            .sql("--temp temp.parquet --gdp gdp.parquet", question)
            .fails(1, &[&format!("scenario {missing} is in temp.parquet but not in gdp.parquet")]);
    }
}

#[tokio::test]
async fn faults_deep_in_parquet_name_their_row() {
    let sandbox = Sandbox::new();
    let bad = format!(
        "SELECT scenario, year, CASE WHEN scenario = 300 AND year = 2001 THEN 'NaN'::DOUBLE ELSE temp_c_conus END AS temp_c_conus FROM ({TEMPS}) ORDER BY 1, 2"
    );
    write_parquet(&sandbox.path("temp.parquet"), &bad, 5000).await;
    sandbox.run("run --temp temp.parquet").fails(1, &["temp.parquet, row 30201", "not finite"]);
    write_parquet(&sandbox.path("temp.parquet"), &format!("({TEMPS}) UNION ALL SELECT 5, 2050, 1.0"), 5000).await;
    sandbox.run("run --temp temp.parquet").fails(1, &["temp.parquet", "year 2050 is repeated in scenario 5"]);
}

#[test]
fn damaged_files_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("gunzip < {ROOT}/tests/files/temp.rds > t.rds")).ok();
    for name in ["t.parquet", "t.arrow", "t.xlsx", "t.csv.gz"] {
        sandbox.sql(&format!("-o {name}"), "SELECT year, temp_c FROM drivers").ok();
    }
    for name in ["t.parquet", "t.arrow", "t.xlsx", "t.csv.gz", "t.rds"] {
        let whole = std::fs::read(sandbox.path(name)).unwrap();
        for kept in [whole.len() / 2, whole.len() - 5] {
            sandbox.write(name, &whole[..kept]);
            sandbox.run(&format!("run --temp {name}")).fails(1, &[name]);
        }
    }
}

#[test]
fn a_file_that_unpacks_without_end_is_refused() {
    let sandbox = Sandbox::new();
    let mut packed = zstd::Encoder::new(Vec::new(), 1).unwrap();
    (0..100).for_each(|_| packed.write_all(&[b'1'; 1 << 20]).unwrap());
    sandbox.write("bomb.csv.zst", packed.finish().unwrap());
    sandbox.run("run --temp bomb.csv.zst").fails(1, &["bomb.csv.zst", "limit"]);
    let sequence = [&b"X\n\0\0\0\x02\0\0\0\0\0\0\0\0\0\0\0\x0e"[..], &i32::MAX.to_be_bytes()].concat();
    sandbox.write("claim.rds", sequence);
    sandbox.run("run --temp claim.rds").fails(1, &["claim.rds", "cut short"]);
}

#[test]
fn long_generated_sql_runs_and_longer_is_refused_at_once() {
    let sandbox = Sandbox::new();
    let run = |sql: String| {
        sandbox.write("long.sql", sql);
        sandbox.run("sql -f long.sql")
    };
    let sum = |terms: usize| format!("SELECT {} FROM range(2, 3)", vec!["value"; terms].join(" + "));
    let any = |count: usize| {
        let conditions: Vec<_> = (0..count).map(|id| format!("value = {}", 2 * id)).collect();
        format!("SELECT count(*) FROM range(100) WHERE {}", conditions.join(" OR "))
    };
    assert_eq!(run(sum(200)).numbers(), [400.0]);
    assert_eq!(run(any(3000)).numbers(), [50.0]);
    run(sum(200_000)).fails(1, &["over 2000 operators"]);
    run(any(20_000)).fails(1, &["over 10000 conditions"]);
}

#[test]
fn numbers_among_the_years_whose_header_is_no_year_stop_the_run() {
    let sandbox = Sandbox::new();
    for header in ["", "203O", "n/a"] {
        sandbox.write("wide.csv", format!("scenario,2010,{header},2050,2090\na,0.5,3,2,3\nb,0.5,3,2,4\n"));
        sandbox.sql("--temp wide.csv --temp-type conus", "SELECT 1").fails(1, &["wide.csv: column 3", "is no year"]);
    }
}
