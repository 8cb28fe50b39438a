//! `run`, the listings, scripts and the shell.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

#[test]
fn run_writes_fredis_columns_and_added_rows() {
    let sandbox = Sandbox::new();
    sandbox
        .run("run --aggregate national,modelaverage --discount-rate 0.03 --base-year 2020 -o out.csv")
        .ok()
        .says(&["report pack"]);
    let header = "scenario,sector,variant,impactYear,impactType,region,state,model_type,model,year,driverValue,driverUnit,driverType,includeaggregate,\
        sectorprimary,gdp_usd,national_pop,gdp_percap,reg_pop,physicalmeasure,physical_impacts,annual_impacts,discountFactor,discounted_impacts";
    assert_eq!(sandbox.read("out.csv").lines().next(), Some(header));
    let added = "SELECT sum(annual_impacts), sum(discounted_impacts) FROM 'out.csv'
        WHERE year = 2050 AND includeaggregate = 1 AND region = 'National Total' AND model IN ('Average', 'Interpolation')";
    let total = sandbox.sql("", "SELECT annual_impacts FROM totals WHERE year = 2050").numbers()[0];
    assert_near(&sandbox.sql("", added).numbers(), &[total, total / 1.03_f64.powi(30)], 1e-12);
}

#[test]
fn run_gives_the_same_bytes_every_time() {
    let sandbox = Sandbox::new();
    let run = || sandbox.run(&format!("run {EXAMPLE} --max-year 2020 --format csv")).ok().stdout;
    assert_eq!(run(), run());
}

#[test]
fn listings_name_what_there_is() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("sectors").rows().iter().filter(|row| row[3] == "true").count(), 18);
    assert_eq!(sandbox.run("views totals").ok().stdout, include_str!("../../sql/totals.sql"));
    assert!(sandbox.run("views").ok().stdout.lines().all(|line| line.contains("One row per")));
    assert!(sandbox.run("data list").ok().stdout.contains("fredi-4.1        available"));
    assert!(sandbox.run("completions bash").ok().stdout.contains("--temp-type"));
}

#[test]
fn scripts_come_from_a_file_or_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.write("q.sql", "\u{feff}-- Two; steps\nCREATE VIEW late AS SELECT * FROM totals WHERE year > 2080;\nSELECT count(*) FROM late;\n");
    assert_eq!(sandbox.run("sql -f q.sql").numbers(), [10.0]);
    assert_eq!(sandbox.run("sql < q.sql").numbers(), [10.0]);
    assert!(sandbox.shell(r"echo '\d totals' | bydegree sql").ok().stdout.contains("annual_impacts"));
    assert_eq!(
        sandbox
            .shell("bydegree sql --temp <(printf 'year,temp_c_conus\\n2090,2') 'SELECT max(temp_c) FROM drivers'")
            .numbers(),
        [2.0]
    );
}

/// `script`, from util-linux, gives the shell a terminal.
#[cfg(target_os = "linux")]
#[test]
fn the_shell_completes_cancels_and_remembers() {
    let mut sandbox = Sandbox::new();
    sandbox.set("TERM", "xterm");
    let mut child = sandbox
        .command("timeout 90 script -qec 'stty cols 120; exec bydegree sql' /dev/null")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut keys = child.stdin.take().unwrap();
    let mut screen = child.stdout.take().unwrap();
    let mut after = |typed: &str, awaited: &str| {
        keys.write_all(typed.as_bytes()).unwrap();
        let mut seen = Vec::new();
        let mut byte = [0];
        while !seen.ends_with(awaited.as_bytes()) {
            assert_eq!(
                screen.read(&mut byte).unwrap(),
                1,
                "waiting for {awaited:?} in {}",
                String::from_utf8_lossy(&seen)
            );
            seen.push(byte[0]);
        }
    };
    after("", "bydegree> ");
    after("SELECT max(annual_imp\t) / 1e6\rFROM tota\t WHERE year = 2090;\r", "469,");
    after("", " s)");
    after("", "bydegree> ");
    after("SELECT sum(value) FROM range(1000000000000);\r", "running");
    after("\x03", "interrupted");
    after("", "bydegree> ");
    after("\\d drivers\r", "gdp_percap");
    after("", "bydegree> ");
    keys.write_all(b"\\q\r").unwrap();
    assert!(child.wait().unwrap().success());
    assert!(sandbox.read("home/history").contains("FROM totals WHERE"));
}
