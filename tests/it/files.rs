//! Scenario files as people have them. Each form must give the clean file's values.

use std::io::Write;

use crate::rows::write_parquet;
use crate::sandbox::{ROOT, Sandbox, assert_near};

const TEMPS: &str = "SELECT temp_c FROM drivers WHERE year IN (2010, 2030, 2090) ORDER BY scenario, year";
const CLEAN: [f64; 3] = [0.5, 1.0, 3.25];
const REGIONS: &str = "Midwest,Northeast,Northern Plains,Northwest,Southeast,Southern Plains,Southwest";

fn utf16(text: &str, bom: &[u8], bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    bom.iter().copied().chain(text.encode_utf16().flat_map(bytes)).collect()
}

#[test]
fn text_forms_give_the_clean_values() {
    let clean = "year,temp_C\n2010,0.5\n2050,1.5\n2090,3.25\n";
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(clean.as_bytes()).unwrap();
    let texts = [
        "\u{feff}Year , Temp (°C)\r\n2010,0.5\r\n\r\n2050, 1.5 \r\n2090,3.25",
        "year;temp_C\r2010;0,5\r2050;1,5\r2090;3,25\r",
        "sep=;\n\"year\";\"TEMP_C\"\n\"2010\";\"0,5\"\n2050;1,5E+00\n2090;3,25\n",
        "year\ttemp_C\n2090\t3.25\n2010\t0.5\n2030\tNA\n2050\t1.5\n",
        "Warming, by year\nMade on,2024-05-01\n\nyear,temp_C\n,°C\n2010,0.5\n2050,1.5\n2090,3.25\nTotal,5.25\nSource: us, and others, 2024\n",
        "\"\",\"year\",\"temp_C\",\"note\"\n\"1\",2010,0.5,a\n\"2\",2050.0,1.5,\"b, c\"\n\"3\",2090,3.25,\n",
        "when   anomaly\n2010   0.5\n2050   1.5\n2090   3.25\n",
        "date,temperature\n2010-01-01,0.5\n2050-01-01,1.5\n2090-01-01,3.25\n",
        "year,temp_F\n2010,0.9\n2050,2.7\n2090,5.85\n",
        "Model,Scenario,Region,Variable,Unit,2010,2050,2090\nM,S,USA,Emissions|CO2,Mt,9,9,9\nM,S,USA,Surface Temperature,K,0.5,1.5,3.25\n",
    ];
    let encoded = [
        utf16(clean, &[0xff, 0xfe], u16::to_le_bytes),
        utf16(clean, &[0xfe, 0xff], u16::to_be_bytes),
        gzip.finish().unwrap(),
        zstd::encode_all(clean.as_bytes(), 0).unwrap(),
    ];
    let sandbox = Sandbox::new();
    for content in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain(encoded) {
        sandbox.write("temp.csv", &content);
        let outcome = sandbox.sql("--temp temp.csv --temp-type conus", TEMPS);
        assert_eq!(outcome.code, Some(0), "{}{}", String::from_utf8_lossy(&content), outcome.stderr);
        assert_near(&outcome.numbers(), &CLEAN, 1e-12);
    }
}

#[test]
fn text_with_no_byte_order_mark_or_no_header_is_read_only_with_its_flag() {
    let sandbox = Sandbox::new();
    let rows = "2010,0.5\n2050,1.5\n2090,3.25\n";
    for (content, flag, value) in [
        (utf16(&format!("year,temp_C\n{rows}"), &[], u16::to_be_bytes), "--encoding", "utf-16be"),
        ([b"year,temp (\xb0C)\n", rows.as_bytes()].concat(), "--encoding", "windows-1252"),
        (rows.into(), "--temp-pick", "column=2"),
    ] {
        sandbox.write("temp.csv", content);
        sandbox.sql("--temp temp.csv --temp-type conus", TEMPS).fails(1, &["temp.csv", flag]);
        let outcome = sandbox.sql(&format!("--temp temp.csv --temp-type conus {flag} {value}"), TEMPS);
        assert_near(&outcome.numbers(), &CLEAN, 1e-12);
    }
}

#[test]
fn typed_formats_give_the_clean_values() {
    let sandbox = Sandbox::new();
    for name in ["t.parquet", "t.arrow", "t.xlsx", "t.tsv.gz"] {
        sandbox
            .sql(
                &format!("-o {name}"),
                "SELECT * FROM (VALUES (2010, 0.5), (2050, 1.5), (2090, 3.25)) AS t(year, temp_c_conus)",
            )
            .ok();
        assert_eq!(sandbox.sql(&format!("--temp {name}"), TEMPS).numbers(), CLEAN, "{name}");
    }
    for name in ["temp.rds", "temp_xz.rda", "temp_bzip2_v2.rda"] {
        let outcome = sandbox.sql(
            &format!("--temp {ROOT}/tests/files/{name} --temp-type conus"),
            "SELECT scenario, temp_c FROM drivers WHERE year = 2011 ORDER BY 1",
        );
        assert_eq!(outcome.rows().concat(), ["high", "1.25", "low", "0.625"], "{name}");
    }
}

#[test]
fn gdp_and_population_take_separators_and_units() {
    let sandbox = Sandbox::new();
    for (gdp, pop) in [
        ("year,gdp_usd\n2010,\"$20,000,000,000,000\"\n", "year,pop\n2010,\"300,000,000\"\n"),
        ("Year;GDP (billion 2015 US$)\n2010;20.000,0\n", "year;Population\n2010;300\u{a0}000\u{a0}000\n"),
        (
            "year,gdp_trillions\n2010,20\n",
            "Model,Scenario,Region,Variable,Unit,2010,2100\nM,S,CAN,Population,million,30,30\nM,S,USA,Population,million,300,300\n",
        ),
    ] {
        sandbox.write("gdp.csv", gdp);
        sandbox.write("pop.csv", pop);
        assert_eq!(
            sandbox.sql("--gdp gdp.csv --pop pop.csv", "SELECT DISTINCT gdp_usd, national_pop FROM drivers").numbers(),
            [2e13, 3e8]
        );
    }
    sandbox.write("old.csv", "year,GDP (billion US$2005)\n2010,10000\n");
    sandbox.run("run --gdp old.csv").fails(1, &["old.csv", "US$2005", "--gdp-deflator"]);
    assert_eq!(
        sandbox.sql("--gdp old.csv --gdp-deflator 1.25", "SELECT DISTINCT gdp_usd FROM drivers").numbers(),
        [1.25e13]
    );
}

#[test]
fn population_is_summed_or_shared_and_the_run_says_so() {
    let sandbox = Sandbox::new();
    let by_state: String = include_str!("../../data/states.csv")
        .lines()
        .skip(1)
        .map(|line| format!("{},2010,6e6\n", line.split(',').nth(1).unwrap()))
        .collect();
    sandbox.write("states.csv", format!("postal,year,pop\n{by_state}"));
    sandbox.write(
        "wide.csv",
        format!("year,{},Total\n2010,1e7,2e7,3e7,4e7,5e7,6e7,7e7,28e7\n", REGIONS.replace(' ', ".")),
    );
    let total = "SELECT DISTINCT national_pop FROM drivers";
    assert_eq!(
        sandbox.sql("--pop states.csv", total).says(&["by state was summed", "Left out: Alaska"]).numbers(),
        [49.0 * 6e6]
    );
    assert_eq!(sandbox.sql("--pop wide.csv", total).numbers(), [28e7]);
    assert!(sandbox.run("inspect --pop wide.csv").ok().stdout.contains("by region was summed"));

    sandbox.write("regional/pack.toml", "format_version = 1\nname = 'regional'\ndollar_year = 2015\n");
    sandbox.write("regional/places.csv", format!("region\n{}\n", REGIONS.replace(',', "\n")));
    let shares: String =
        REGIONS.split(',').zip(1..).map(|(region, share)| format!("{region},2010,{share}e7\n")).collect();
    sandbox.write("regional/default_population.csv", format!("place,year,pop\n{shares}"));
    sandbox.write("regional/default_climate.csv", "year,temp_c\n2100,3\n");
    sandbox.write("regional/curves.csv", "sector,place,model,degrees_c,value\nA,Midwest,m,1,1\n");
    ["variants", "series", "valuations"]
        .iter()
        .for_each(|table| drop(sandbox.write(&format!("regional/{table}.csv"), "sector\nA\n")));
    sandbox.write("nation.csv", "year,pop\n2010,560e6\n");
    let northeast = "SELECT DISTINCT pop FROM population WHERE region = 'Northeast'";
    assert_near(&sandbox.sql("--pack regional --pop nation.csv", northeast).numbers(), &[40e6], 1e-12);
    assert!(sandbox.run("inspect --pack regional --pop nation.csv").ok().stdout.contains("shared out"));
    assert_eq!(sandbox.sql("--pack regional --pop states.csv", northeast).numbers(), [13.0 * 6e6]);
}

#[test]
fn scenarios_come_from_a_column_a_header_a_glob_or_a_folder() {
    let sandbox = Sandbox::new();
    let question = "SELECT scenario, arrow_typeof(scenario), temp_c FROM drivers WHERE year = 2090 ORDER BY 1";
    let ids =
        |source: &str| sandbox.sql(&format!("--temp '{source}' --temp-type conus"), question).rows().concat().join(" ");
    sandbox.write("long.csv", "year,temp_c_conus,trial\n2090,3,10\n2090,2,9\n");
    sandbox.write("wide.csv", "year,low,high\n2090,2,3\n");
    sandbox.write("codes.csv", "scenario,year,temp_c\n007,2090,3\n12,2090,2\n");
    for (name, temp) in
        [("runs/t_9.csv", 2), ("runs/t_10.csv", 3), ("hive/scenario=9/a.csv", 2), ("hive/scenario=10/a.csv", 3)]
    {
        sandbox.write(name, format!("year,temp_c\n2090,{temp}\n"));
    }
    for source in ["long.csv", "runs/t_*.csv", "hive"] {
        assert_eq!(ids(source), "9 Int64 2.0 10 Int64 3.0");
    }
    assert_eq!(ids("wide.csv"), "high Utf8View 3.0 low Utf8View 2.0");
    assert_eq!(ids("codes.csv"), "007 Utf8View 3.0 12 Utf8View 2.0");
    assert_eq!(ids("runs"), "t_10 Utf8View 3.0 t_9 Utf8View 2.0");
}

#[tokio::test]
async fn integer_ids_pair_with_the_same_ids_as_text() {
    let sandbox = Sandbox::new();
    write_parquet(&sandbox.path("temp.parquet"), crate::rows::TEMPS, 5000).await;
    write_parquet(
        &sandbox.path("gdp.parquet"),
        &crate::rows::GDPS.replace("s AS scenario", "CAST(s AS VARCHAR) AS scenario"),
        500,
    )
    .await;
    let question =
        "SELECT count(*), max(gdp_usd) FILTER (WHERE scenario = '40') FROM drivers WHERE year = 2015 AND temp_c > -1";
    assert_near(
        &sandbox.sql("--temp temp.parquet --gdp gdp.parquet", question).numbers(),
        &[400.0, 16e12 * 1.011_f64.powi(5)],
        1e-12,
    );
}

#[test]
fn cross_runs_every_climate_with_every_economy() {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", "year,low,high\n2090,2,3\n");
    sandbox.write("gdp.csv", "scenario,year,gdp_usd\n1,2010,2e13\n2,2010,3e13\n");
    let rows = sandbox
        .sql(
            "--temp temp.csv --temp-type conus --gdp gdp.csv --extend flat --cross",
            "SELECT scenario, temp_c, gdp_usd / 1e13 FROM drivers WHERE year = 2090 AND scenario <> 'low/2' ORDER BY 1",
        )
        .rows();
    assert_eq!(rows.concat().join(" "), "high/1 3.0 2.0 high/2 3.0 3.0 low/1 2.0 2.0");
}

#[test]
fn the_temperature_type_comes_from_the_header_or_the_flag() {
    let sandbox = Sandbox::new();
    let last = "SELECT temp_c FROM drivers WHERE year = 2090";
    sandbox.write("global.csv", "year,temp_C_global\n2090,2\n");
    sandbox.write("bare.csv", "year,temp_C\n2090,2\n");
    sandbox.write("both.csv", "year,temp_C_global,temp_C_conus\n2090,2,3\n");
    assert_eq!(sandbox.sql("--temp global.csv", last).numbers(), [2.842]);
    assert_eq!(sandbox.sql("--temp bare.csv --temp-type global", last).numbers(), [2.842]);
    sandbox.sql("--temp bare.csv", last).fails(1, &["bare.csv", "--temp-type global", "--temp-type conus"]);
    assert_eq!(sandbox.sql("--temp bare.csv --fredi-conventions", last).numbers(), [2.0]);
    let overruled = sandbox.sql("--temp global.csv --fredi-conventions", last);
    assert_eq!(overruled.says(&["warning: global.csv", "FrEDI would take it as it is"]).numbers(), [2.842]);
    assert_eq!(sandbox.sql("--temp both.csv", last).numbers(), [3.0]);
    assert_eq!(sandbox.sql("--temp both.csv --temp-type global", last).numbers(), [2.842]);
    sandbox.run("run --temp global.csv --temp-type conus").fails(2, &["global.csv", "--temp-type"]);
}

#[test]
fn temperatures_are_rebased() {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", "year,temp_C_conus\n1980,0.5\n2010,1.1\n2090,4\n");
    let last = "SELECT temp_c FROM drivers WHERE year = 2090";
    assert_near(&sandbox.sql("--temp temp.csv --temp-rebase series", last).numbers(), &[4.0 - 0.81], 1e-12);
    assert_near(&sandbox.sql("--temp temp.csv --temp-rebase 0.454", last).numbers(), &[3.546], 1e-12);
    sandbox.write("late.csv", "year,temp_C_conus\n2000,1\n2090,4\n");
    sandbox.run("run --temp late.csv --temp-rebase series").fails(1, &["late.csv", "1986"]);
}

#[test]
fn ids_that_differ_only_in_case_get_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("input.csv", "scenario,year,temp_c_conus\nlow,2090,1\nLow,2090,2\n");
    sandbox.sql("--temp input.csv", "SELECT 1").ok().says(&["warning: input.csv", "two scenarios"]);
}

#[test]
fn a_table_of_ones_own_gets_its_types() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "own.csv",
        "My table\nid;fips;share;is_big;name\n1;01;0,5;TRUE;a\n2;02;NA;false;NA\nSource: made up for this test\n",
    );
    let rows = sandbox.sql("--table own=own.csv", "SELECT id + 1, fips, share * 2, NOT is_big, name FROM own").rows();
    assert_eq!(rows.concat().join("|"), "2|01|1.0|false|a|3|02||true|NA");
}
