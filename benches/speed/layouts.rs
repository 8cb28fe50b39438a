//! Each layout of a scenario file at two sizes, to show that time grows no faster than the file.

use std::fmt::Write;
use std::fs;

use itertools::Itertools;

use crate::measure::Bench;
use crate::questions::QUESTIONS;
use crate::synthetic;

const SIZES: [usize; 2] = [4_000, 40_000];

fn years() -> impl Iterator<Item = usize> + Clone {
    (2010..=2100).step_by(5)
}

fn warming(scenario: usize, year: usize) -> String {
    format!("{:.3}", (year - 1995) as f64 * (0.01 + (scenario % 97) as f64 * 2e-4))
}

fn lines(header: &str, rows: impl Iterator<Item = String>) -> String {
    rows.fold(format!("{header}\n"), |mut text, row| {
        writeln!(text, "{row}").expect("a string");
        text
    })
}

/// Each layout's name, its flags, and its text for so many scenarios.
fn layouts(count: usize) -> [(&'static str, &'static str, String); 7] {
    let all = || (0..count).cartesian_product(years());
    let long = |(scenario, year)| format!("{scenario},{year},{}", warming(scenario, year));
    let across = lines(
        &format!("year,{}", (0..count).map(|scenario| format!("run {scenario}")).join(",")),
        years().map(|year| format!("{year},{}", (0..count).map(|scenario| warming(scenario, year)).join(","))),
    );
    let iamc = |(scenario, variable): (usize, &str)| {
        format!(
            "m{},s{},World,{variable},K,{}",
            scenario % 10,
            scenario / 10,
            years().map(|year| warming(scenario, year)).join(",")
        )
    };
    let iamc = lines(
        &format!("Model,Scenario,Region,Variable,Unit,{}", years().join(",")),
        (0..count).cartesian_product(["Temperature|Global Mean", "Emissions|CO2"]).map(iamc),
    );
    let keyed = |(scenario, year)| {
        format!("m{},s{},{},{year},{}", scenario % 10, scenario / 10 % 4, scenario / 40, warming(scenario, year))
    };
    [
        ("long", "", lines("scenario,year,temp_c_conus", all().map(long))),
        (
            "long, by year",
            "",
            lines(
                "scenario,year,temp_c_conus",
                years().cartesian_product(0..count).map(|(year, scenario)| long((scenario, year))),
            ),
        ),
        ("long, with three keys", "", lines("model,scenario,member,year,temp_c_conus", all().map(keyed))),
        ("a column for each scenario", "--temp-type conus", across.clone()),
        ("one column picked", "--temp-type conus --temp-pick column=run7", across),
        ("IAMC", "", iamc.clone()),
        ("IAMC, one model picked", "--temp-pick model=m3", iamc),
    ]
}

pub fn print(bench: &Bench) {
    let sql = "SELECT avg(temp_c) FROM drivers";
    let [small, large] = SIZES.map(|count| {
        let time = |(name, flags, text): (&str, &str, String)| {
            fs::write(bench.path("layout.csv"), text).expect("a file");
            let as_parquet = (name == "long, with three keys").then(|| {
                bench.time("sql -o layout.parquet", "SELECT * FROM 'layout.csv'", 1);
                (format!("{name}, in Parquet"), bench.time("sql --temp layout.parquet", sql, 3).seconds)
            });
            [(name.to_owned(), bench.time(&format!("sql --temp layout.csv {flags}"), sql, 3).seconds)]
                .into_iter()
                .chain(as_parquet)
        };
        layouts(count).into_iter().flat_map(time).collect_vec()
    });
    println!("\n| layouts | seconds, {} scenarios | seconds, {} | ratio |\n|---|--:|--:|--:|", SIZES[0], SIZES[1]);
    for ((name, small), (_, large)) in small.into_iter().zip(large) {
        println!("| {name} | {small:.2} | {large:.2} | {:.1} |", large / small);
    }
}

/// The processor's time for `fan`, from temperatures in Parquet in each of three orders.
pub fn orders(bench: &Bench, model: &str) {
    println!(
        "\n| order | by scenario | by year | shuffled | the slowest's ratio | peak MiB |\n|---|--:|--:|--:|--:|--:|"
    );
    for count in [10_000, 40_000, 100_000] {
        let folder = synthetic::ensemble(&bench.path("order"), count);
        let timings = ["scenario, year", "year, scenario", "sin(scenario * 977 + year)"].map(|order| {
            let rows = format!("FROM '{}/temp_baseline.parquet' ORDER BY {order}", folder.display());
            bench.time("sql -o ordered.parquet", &rows, 1);
            let flags = format!("sql {model} --extend flat --memory-limit 1G --temp ordered.parquet -o out.parquet");
            bench.processor_time(&flags, QUESTIONS[0].1)
        });
        let [sorted, by_year, shuffled] = timings.map(|timing| timing.seconds);
        let peak = timings.iter().filter_map(|timing| timing.mebibytes).fold(0.0, f64::max);
        let ratio = by_year.max(shuffled) / sorted;
        println!("| {count} scenarios | {sorted:.2} | {by_year:.2} | {shuffled:.2} | {ratio:.1} | {peak:.0} |");
    }
}
