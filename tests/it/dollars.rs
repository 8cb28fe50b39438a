//! `--dollar-year`.

use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

const TO_2020: f64 = 113.648 / 104.691;

/// As FRED's GDPDEF is downloaded, with made-up values. 2024 is 1.25 times 2015, and 2025 is not yet whole.
const QUARTERLY: &str = "observation_date,GDPDEF\n2015-01-01,97\n2015-04-01,99\n2015-07-01,101\n2015-10-01,103\n\
    2024-01-01,124\n2024-04-01,125\n2024-07-01,125\n2024-10-01,126\n2025-01-01,128\n2025-04-01,.\n";

#[test]
fn dollars_are_converted_and_shares_and_physical_impacts_are_not() {
    let sandbox = Sandbox::new();
    let query = "SELECT mean, mean_per_person, (SELECT sum(gdp_usd) FROM drivers), (SELECT sum(npd) FROM npd(2020, 1e9, 0.002, 1.2, true)),
        (SELECT sum(annual_impacts) FROM damages_by_height(2050) WHERE in_total), (SELECT sum(unit_value_usd) FROM unit_values WHERE scenario = 1),
        mean_gdp_share, (SELECT sum(physical_impacts) FROM damages WHERE in_total AND sector = 'Labor') FROM ensemble WHERE year = 2050";
    for inputs in [EXAMPLE, "--temp $EXAMPLE/temp.csv"] {
        let flags = format!(
            "{inputs} --pulse $EXAMPLE/temp_pulse.csv --max-year 2050 --sectors 'Labor,Wildfire,Coastal Properties'"
        );
        let mut wanted = sandbox.sql(&flags, query).numbers();
        wanted[..6].iter_mut().for_each(|dollars| *dollars *= TO_2020);
        assert_near(
            &sandbox.sql(&format!("{flags} --dollar-year 2020"), query).says(&["1.085557", "Hartin"]).numbers(),
            &wanted,
            1e-9,
        );
    }
}

#[test]
fn a_value_that_follows_the_level_of_gdp_is_converted_once() {
    let sandbox = Sandbox::new();
    sandbox.write("share/pack.toml", "format_version = 1\nname = 'share'\nextends = 'report'\n");
    sandbox.write("share/variants.csv", "sector\nHail\n");
    sandbox.write("share/series.csv", "sector\nHail\n");
    sandbox.write("share/valuations.csv", "sector,driver,exponent\nHail,gdp_usd,0.7\n");
    sandbox.write("share/curves.csv", "sector,place,model,degrees_c,value\nHail,National,Mine,2,0.5\n");
    let of = |flags| {
        sandbox.sql(flags, "SELECT annual_impacts FROM damages WHERE sector = 'Hail' AND year = 2090").numbers()
    };
    assert_near(&of("--pack share --dollar-year 2020"), &[of("--pack share")[0] * TO_2020], 1e-12);
}

#[test]
fn every_label_has_the_year() {
    let sandbox = Sandbox::new();
    let flags = "--dollar-year 2020 --max-year 2020 --sectors Labor";
    let npd =
        "npd --temp $EXAMPLE/temp.csv --pulse $EXAMPLE/temp_pulse.csv --pulse-tonnes 1 --pulse-year 2020 --ramsey 2";
    for command in ["run", npd, "sql '\\d totals'", "plot fan -o a.svg", "report -o a.html", "inspect -o b.svg"] {
        let shown =
            sandbox.shell(&format!("rm -f a.* b.*; bydegree {command} {flags} && cat a.* b.* 2> /dev/null")).stdout;
        let labels = shown
            .lines()
            .filter(|line| !line.contains("are multiplied by") && !line.contains("dollars  "))
            .collect::<String>();
        assert!(labels.contains("2020 dollars") && !labels.contains("2015 dollars"), "{command}: {shown}");
    }
    assert_eq!(sandbox.sql(flags, "SELECT dollar_year FROM settings").numbers(), [2020.0]);
}

#[test]
fn an_index_is_read_by_year_or_by_date_and_a_doubtful_one_is_refused() {
    let sandbox = Sandbox::new();
    let total = "SELECT annual_impacts FROM totals WHERE year = 2090";
    let with = |index: &str, year| {
        sandbox.write("index.csv", index);
        sandbox.sql(&format!("--dollar-year {year} --price-index index.csv"), total)
    };
    let wanted = [sandbox.sql("", total).numbers()[0] * 1.25];
    for index in [QUARTERLY, "Year;CPI\n2024;2,5\n2015;2\n", ",year,value,series\n0,2015,80,a\n1,2024,100,a\n"] {
        assert_near(&with(index, 2024).numbers(), &wanted, 1e-12);
    }
    with(QUARTERLY, 2025).fails(1, &["index.csv: 2025 has only 1 of its 4 values"]);
    with(QUARTERLY, 2020).fails(1, &["index.csv: it has no value for 2020"]);
    with("year,cpi\n2015,100\n2015,101\n", 2024).fails(1, &["index.csv, lines 2 and 3: year 2015 is repeated"]);
    with("year,cpi\n2015,100\n2024,high\n", 2024).fails(1, &["index.csv, line 3", "\"high\"", "not a number"]);
    with("DATE,GDPDEF\n2015-01-01,#N/A!\n2024-01-01,2\n", 2024).fails(1, &["index.csv, line 2", "#N/A!"]);
    with("year,cpi,ppi\n2015,1,2\n2024,1,2\n", 2024).fails(1, &["\"cpi\", \"ppi\"", "--price-index-pick"]);
    with("DATE,GDPDEF_PCH\n2015-01-01,1\n2024-01-01,2\n", 2024).fails(1, &["GDPDEF_PCH", "not the level of prices"]);
    sandbox.sql("--dollar-year 2024", total).fails(2, &["needs --price-index"]);
}
