//! Questions of a large ensemble, each as a ratio to `fan`.

use std::path::Path;

use itertools::Itertools;

use crate::inputs;
use crate::measure::{self, Bench};

pub const QUESTIONS: [(&str, &str); 5] = [
    ("fan", include_str!("../questions/fan.sql")),
    ("totals", include_str!("../questions/totals.sql")),
    ("sectors", include_str!("../questions/sectors.sql")),
    ("regions", include_str!("../questions/regions.sql")),
    ("cells", include_str!("../questions/cells.sql")),
];
pub const BY_STATE: &str = "SELECT state, year, avg(total) FROM (SELECT scenario, year, state, sum(annual_impacts) AS total FROM damages WHERE in_total GROUP BY ALL) GROUP BY ALL";
const OTHER_QUESTIONS: [(&str, &str); 8] = [
    (
        "mean by sector and decade",
        "SELECT sector, year / 10, avg(annual_impacts) FROM damages WHERE in_total GROUP BY ALL",
    ),
    (
        "deaths by model and year",
        "SELECT model, year, sum(physical_impacts) FILTER (WHERE physical_measure = 'Premature Mortality') FROM impacts GROUP BY ALL",
    ),
    (
        "share of GDP by sector",
        "SELECT sector, year, sum(annual_impacts / gdp_usd) FROM damages JOIN drivers USING (scenario, year) WHERE in_total GROUP BY ALL",
    ),
    (
        "by a table of attributes",
        "SELECT kind, region, year, sum(w * annual_impacts) FROM damages JOIN (SELECT value AS scenario, value % 4 AS kind, 1e-4 AS w FROM range(10001)) USING (scenario) WHERE in_total GROUP BY ALL",
    ),
    (
        "present value by scenario and sector",
        "SELECT scenario, sector, sum(annual_impacts * discount_factor(year, 0.02, 2020)) FROM damages WHERE in_total GROUP BY ALL HAVING sum(annual_impacts) > 0",
    ),
    (
        "mean of regional totals",
        "WITH each AS (SELECT scenario, year, region, sum(annual_impacts) AS total FROM damages WHERE in_total GROUP BY ALL) SELECT region, year, avg(total) FROM each GROUP BY ALL",
    ),
    (
        "three quantiles by year",
        "SELECT year, quantile(annual_impacts, 0.05), quantile(annual_impacts, 0.5), quantile(annual_impacts, 0.95) FROM totals GROUP BY year",
    ),
    ("one scenario", "SELECT * FROM totals WHERE scenario = 5000"),
];

const ALL_BUT: &str = "SELECT * FROM all_but('SELECT median(annual_impacts) FROM totals WHERE year = 2090')";

/// `model` is the flags that choose the pack, and `folder` holds the ensemble.
pub fn print(bench: &Bench, model: &str, folder: &Path, has_reference: bool) {
    let inputs = inputs(folder);
    let sql = format!("sql {model} {inputs} -o out.parquet");
    let (_, fan) = QUESTIONS[0];
    let share = bench.time_of_step(&sql, fan, "check") / bench.time(&sql, fan, 5).seconds;
    println!("\nThe checks on the query take {:.1}% of the time of fan.", 100.0 * share);
    let pulse = format!("{model} {inputs} --pulse {}/temp_co2_pulse_2020.parquet", folder.display());
    let npd = format!(
        "npd {pulse} --pulse-tonnes 3666666666.6666665 --pulse-year 2020 --ramsey 2 --bound-by-gdp -o out.parquet"
    );
    let mut commands =
        QUESTIONS.iter().chain(&OTHER_QUESTIONS).map(|(name, query)| (*name, sql.clone(), *query)).collect_vec();
    commands.extend([
        ("npd, 20,000 scenarios", npd.clone(), ""),
        ("npd --by sector", format!("{npd} --by sector"), ""),
        ("all_but of a median", sql, ALL_BUT),
        (
            "all_but of the mean npd",
            format!("sql {pulse} -o out.parquet"),
            "SELECT * FROM all_but('SELECT avg(npd) FROM npd(2020, 3.67e9, 0.002, 1.24, true)')",
        ),
    ]);
    if has_reference {
        let by_state = |pack: &str| format!("sql --pack {pack} --max-year 2300 {inputs} -o out.parquet");
        commands.push(("mean by state and year, on 4.1", by_state("fredi-4.1"), BY_STATE));
        commands.push(("the same, on 5.0 by state", by_state("fredi-5.0-states"), BY_STATE));
    }
    let mut rows =
        commands.iter().map(|(name, words, last)| ((*name).to_owned(), bench.time(words, last, 3))).collect_vec();
    let files = ["temp_baseline", "gdp", "pop"].map(|name| folder.join(format!("{name}.parquet")));
    rows.push(("floor: decoding the inputs".into(), measure::decode(&files)));
    measure::print("questions", &rows, Some(0));
}

/// Five kinds of assumption.
const VARIED: &str = "--vary elasticity=uniform(0.4,1) --vary vsl=triangular(6e6,10e6,14e6) --vary climate_model=any \
    --vary variant.Roads=any --vary scale.Labor=lognormal(0,0.3)";

/// `fan` and `npd` on the RFF ensemble, with and without assumptions that vary, and then samples of its cross.
pub fn assumptions(bench: &Bench, folder: &Path) {
    let flags = format!("--pack fredi-3.4 --max-year 2300 {} --memory-limit 1G -o out.parquet", inputs(folder));
    let fan = |more: &str| bench.time(&format!("sql {flags} {more}"), QUESTIONS[0].1, 3);
    let pulse =
        format!("--pulse {}/temp_co2_pulse_2020.parquet --pulse-tonnes 3.67e9 --pulse-year 2020", folder.display());
    let npd = |more: &str| bench.time(&format!("npd {flags} {pulse} --bound-by-gdp {more}"), "", 3);
    let rows = [
        ("fan", fan("--elasticity 1")),
        ("fan, five kinds varying", fan(VARIED)),
        ("npd", npd("--elasticity 1 --ramsey 2")),
        ("npd, five kinds varying", npd(&format!("{VARIED} --ramsey 2"))),
        ("npd, and the discounting too", npd(&format!("{VARIED} --vary ramsey=any"))),
        ("fan, five kinds, a sample of 10,000", fan(&format!("{VARIED} --sample 10000"))),
        ("fan, five kinds, a sample of 100,000", fan(&format!("{VARIED} --sample 100000"))),
    ];
    measure::print("assumptions", &rows.map(|(name, time)| (name.to_owned(), time)), Some(0));
}

/// The reference folder's questions, whose opening comments may name a pack and some tables.
pub fn everyday(bench: &Bench, reference: &Path) {
    let folder = reference.join("questions");
    let ask = |sql: &str| {
        let stated = |key| sql.lines().filter_map(move |line| line.strip_prefix(key));
        let pack = stated("-- pack: ").next().unwrap_or("fredi-3.4");
        let tables = stated("-- table: ")
            .map(|table| format!("--table {}", table.replace('=', &format!("={}/", folder.display()))));
        let flags = format!("--pack {pack} --elasticity 1 --max-year 2300 {}", tables.format(" "));
        bench.time(&format!("sql {flags} {} -o out.parquet", inputs(&reference.join("rff"))), sql, 3)
    };
    let files = std::fs::read_dir(&folder).expect("the questions").map(|entry| entry.expect("a question").path());
    let row = |file: std::path::PathBuf| {
        let name = file.file_name()?.to_str()?.strip_suffix(".sql")?.to_owned();
        Some((name, ask(&std::fs::read_to_string(&file).expect("a question"))))
    };
    let mut rows = vec![("fan".to_owned(), ask(QUESTIONS[0].1))];
    rows.extend(files.sorted().filter_map(row));
    measure::print("everyday", &rows, Some(0));
}
