//! The fast path against the plain views, on random packs, scenarios and queries.

use std::panic::AssertUnwindSafe;

use bydegree::{Options, Session};
use futures::FutureExt;

use crate::generate::{Generator, TABLES};
use crate::rows::{assert_same, rows};
use crate::sandbox::Sandbox;

const VIEWS: [&str; 11] = [
    "drivers",
    "population",
    "impacts",
    "interpolated_impacts",
    "averaged_impacts",
    "variant_damages",
    "damages",
    "national_damages",
    "totals",
    "benefits",
    "adaptation",
];
const NESTED: [&str; 20] = [
    "SELECT a.state, sum(b.x), count(*) FROM population AS a JOIN (SELECT scenario, year, 'Ohio' AS state, annual_impacts AS x FROM totals) AS b USING (scenario, year, state) GROUP BY 1",
    "WITH r AS (SELECT scenario, year, state, sum(annual_impacts) AS x FROM damages GROUP BY ALL) SELECT a.state, b.year, sum(a.x - b.x) / count(DISTINCT a.scenario) FROM r AS a JOIN r AS b ON a.scenario = b.scenario AND a.state = b.state AND a.year = b.year + 1 WHERE b.year > 2011 GROUP BY ALL",
    "SELECT a.sector, a.year, avg(a.annual_impacts - 2 * b.annual_impacts * sqrt(b.year - 2012)), sum(b.physical_impacts), sum(a.year), count(b.physical_impacts), max(b.year) FROM damages AS a JOIN damages AS b ON a.scenario = b.scenario AND a.sector = b.sector AND a.state = b.state AND a.year + 2 = b.year GROUP BY ALL",
    "SELECT a.year, sum(a.annual_impacts * b.driver_value + b.annual_impacts), max(b.annual_impacts) FROM damages AS a JOIN damages AS b ON a.scenario = b.scenario AND a.sector = b.sector AND a.year = b.year + 1 GROUP BY ALL",
    "WITH r AS (SELECT scenario, year, state, sum(annual_impacts) AS x FROM damages GROUP BY ALL) SELECT a.state, b.state, sum(a.x * b.x), count(*) FROM r AS a JOIN r AS b USING (scenario, year) WHERE a.state <= b.state GROUP BY ALL",
    "SELECT year, sum(annual_impacts * power(6e4 / (length(sector) * gdp_percap), 1.4)), avg(annual_impacts * power(gdp_percap * (2 - length(sector)) / 1e5, 3e0)) FROM damages JOIN drivers USING (scenario, year) GROUP BY 1",
    "SELECT first, sum(annual_impacts), count(*) FROM (VALUES (2012, 2015), (2014, 2050), (NULL, 2300), (2300, 2300)) AS eras (first, last) LEFT JOIN damages ON year > first AND last >= year GROUP BY 1",
    "SELECT scenario, year, sector, min(total), max(total), count(*) FROM (SELECT scenario, year, sector, model, sum(annual_impacts) AS total FROM interpolated_impacts GROUP BY 1, 2, 3, 4) GROUP BY 1, 2, 3",
    "SELECT sector, year / 3, min(annual_impacts), max(annual_impacts), avg(annual_impacts) FROM impacts GROUP BY ROLLUP (sector, year / 3)",
    "SELECT extrapolated, scenario, min(annual_impacts), max(physical_impacts) FROM damages WHERE year < 2014 OR sector = 'A' GROUP BY 1, 2",
    "SELECT sector, avg(total), count(*) FROM (SELECT sector, sum(annual_impacts) AS total FROM damages WHERE NOT extrapolated GROUP BY scenario, year, sector) GROUP BY 1",
    "SELECT extrapolated, avg(total), count(*) FROM (SELECT extrapolated, sum(annual_impacts) AS total FROM damages GROUP BY scenario, year, extrapolated) GROUP BY 1",
    "SELECT level, count(*), avg(total) FROM (SELECT grouping(sector, state) AS level, sum(annual_impacts) AS total FROM damages GROUP BY scenario, year, ROLLUP (sector, state)) GROUP BY 1",
    "SELECT state, avg(total / people), avg(people) FROM (SELECT state, sum(annual_impacts) AS total, max(pop) AS people FROM damages JOIN population USING (scenario, year, state) GROUP BY scenario, year, state) GROUP BY 1",
    "SELECT * FROM damages AS a JOIN interpolated_impacts AS b USING (scenario, year, sector, variant, impact_type, state) WHERE year = 2019",
    "SELECT a.sector, count(*), sum(a.annual_impacts + 2 * b.annual_impacts + 4 * c.annual_impacts) FROM damages AS a JOIN damages AS b USING (scenario, year, sector, variant, impact_type, state) JOIN impacts AS c USING (scenario, year, sector, variant, impact_type, state) GROUP BY 1",
    "SELECT year, variant, sum(avoided_impacts), sum(unadapted_impacts - adapted_impacts) FROM adaptation GROUP BY 1, 2",
    "SELECT state, year, avg(total), count(*) FROM (SELECT scenario, year, state, sum(annual_impacts) AS total FROM damages GROUP BY 1, 2, 3) GROUP BY 1, 2",
    "SELECT year, avg(total) FROM (SELECT scenario, year, sum(physical_impacts) AS total FROM damages WHERE physical_measure = 'deaths' GROUP BY 1, 2) GROUP BY 1",
    "SELECT sector, sum(annual_impacts) FROM damages WHERE scenario IN (SELECT scenario FROM attributes WHERE kind = 'hot') GROUP BY 1",
];

/// Planning the plain views is slow, so each is run once, and the plain session's queries read those results.
/// Gives the number of queries that differ, each of which has been printed.
async fn agree(seed: u64, queries: usize, assumes: bool) -> usize {
    let sandbox = Sandbox::new();
    let mut generator = Generator::new(seed);
    let mut options = generator.options(&sandbox);
    if assumes {
        generator.assume(&mut options, &sandbox);
    }
    // Random queries add up anything.
    options.unchecked = true;
    let fast = Session::open(options.clone()).await.unwrap();
    options.plain = true;
    let plain = Session::open(options).await.unwrap();
    plain.sql("CREATE SCHEMA stored").await.unwrap();
    for view in VIEWS.into_iter().chain(["settings"]) {
        plain.sql(&format!("CREATE TABLE stored.{view} AS SELECT * FROM {view}")).await.unwrap();
        let [fast, plain] = [&fast, &plain].map(async |session| {
            session
                .sql(&format!("SELECT * FROM {view}"))
                .await
                .unwrap()
                .schema()
                .fields()
                .iter()
                .map(|field| (field.name().clone(), field.data_type().clone()))
                .collect::<Vec<_>>()
        });
        assert_eq!(fast.await, plain.await, "the columns of {view}");
    }
    // A base year may come after the run's last, but no step goes on to it.
    for view in ["exposures", "unit_values"] {
        let last = rows(&plain, &format!("SELECT max(year) FROM {view}")).await;
        assert_eq!(last[0].0, [plain.max_year().to_string()], "{view}");
    }
    plain.sql("SET datafusion.catalog.default_schema = 'stored'").await.unwrap();
    for (session, table) in [&fast, &plain].into_iter().flat_map(|session| TABLES.map(|table| (session, table))) {
        session.register_table(table, sandbox.path(&format!("{table}.csv")).to_str().unwrap()).await.unwrap();
    }
    let fixed = VIEWS.iter().map(|view| format!("SELECT * FROM {view}")).chain(NESTED.map(str::to_owned));
    let mut failures = 0;
    let kinds = [Generator::query, Generator::joining_query, Generator::window_query, Generator::pairing_query];
    for sql in fixed.chain(kinds.iter().cycle().take(queries).map(|make| make(&mut generator))) {
        let compare = async { assert_same(&rows(&fast, &sql).await, &rows(&plain, &sql).await, &sql) };
        failures += usize::from(AssertUnwindSafe(compare).catch_unwind().await.is_err());
    }
    failures
}

/// `BYDEGREE_SEEDS=100` makes a longer search.
async fn agree_from(first: u64) {
    let seeds = std::env::var("BYDEGREE_SEEDS").map_or(4, |seeds| seeds.parse().unwrap());
    let mut failed = Vec::new();
    for seed in (first..seeds).step_by(2) {
        if agree(seed, 220, false).await > 0 {
            eprintln!("Those were of seed {seed}.");
            failed.push(seed);
        }
    }
    assert!(failed.is_empty(), "the seeds {failed:?}");
}

#[tokio::test]
async fn fast_equals_plain_for_even_seeds() {
    agree_from(0).await;
}

#[tokio::test]
async fn fast_equals_plain_for_odd_seeds() {
    agree_from(1).await;
}

/// Seeds whose runs are short, and so have several scenarios.
fn short_seeds(usual: u64) -> impl Iterator<Item = u64> {
    let count = std::env::var("BYDEGREE_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap());
    (0..count).map(|number| 4 * (number / 2) + number % 2)
}

#[tokio::test]
async fn fast_equals_plain_where_assumptions_vary() {
    for seed in short_seeds(2) {
        assert_eq!(agree(seed, 120, true).await, 0, "seed {seed}");
    }
}

/// The options that fix what one scenario assumes: by flags of their own, where there are some.
async fn fixed_as(session: &Session, scenario: &str, mut options: Options) -> Options {
    let mut choices = std::collections::BTreeMap::new();
    for given in std::mem::take(&mut options.inputs.vary) {
        let name = given.split_once('=').unwrap().0;
        let sql = format!("SELECT CAST(\"{name}\" AS TEXT) FROM scenarios WHERE CAST(scenario AS TEXT) = '{scenario}'");
        let value = rows(session, &sql).await[0].0[0].clone();
        match name.split_once('.').unwrap_or((name, "")) {
            ("elasticity", _) => options.elasticity = value.parse().ok(),
            ("vsl", _) => options.inputs.vsl = value.parse().ok(),
            ("study", _) => choices.extend(
                ["Roads", "Asphalt Roads"]
                    .map(|sector| (sector.to_owned(), if sector == value { "Main" } else { "none" }.to_owned())),
            ),
            ("variant", sector) if choices.get(sector).is_none_or(|own| own != "none") => {
                choices.insert(sector.to_owned(), value);
            }
            ("variant", _) => {}
            _ => options.inputs.vary.push(format!("{name}={value}")),
        }
    }
    options.variants = choices.iter().map(|(sector, variant)| format!("{sector}={variant}")).collect();
    options.inputs.seed = None;
    options
}

#[tokio::test]
async fn each_scenario_under_its_own_assumptions_is_a_run_with_those_flags() {
    for seed in short_seeds(4) {
        let (sandbox, mut generator) = (Sandbox::new(), Generator::new(seed));
        let mut options = generator.options(&sandbox);
        generator.assume(&mut options, &sandbox);
        options.unchecked = true;
        let fast = Session::open(options.clone()).await.unwrap();
        options.plain = true;
        let plain = Session::open(options.clone()).await.unwrap();
        plain.sql("CREATE SCHEMA stored").await.unwrap();
        let views = ["damages", "variant_damages", "benefits", "totals"];
        for view in views {
            plain.sql(&format!("CREATE TABLE stored.{view} AS SELECT * FROM {view}")).await.unwrap();
        }
        options.plain = false;
        for (id, _) in rows(&fast, "SELECT scenario FROM scenarios").await {
            let alone = Session::open(fixed_as(&fast, &id[0], options.clone()).await).await.unwrap();
            for view in views {
                let sql = format!("{view} WHERE CAST(scenario AS TEXT) = '{}'", id[0]);
                let wanted = rows(&alone, &format!("FROM {sql}")).await;
                assert_same(&rows(&fast, &format!("FROM {sql}")).await, &wanted, &format!("seed {seed}: {sql}"));
                assert_same(
                    &rows(&plain, &format!("FROM stored.{sql}")).await,
                    &wanted,
                    &format!("seed {seed}, plain: {sql}"),
                );
            }
        }
    }
}

#[tokio::test]
async fn a_random_pack_fills_every_column() {
    let sandbox = Sandbox::new();
    let session = Session::open(Generator::new(0).options(&sandbox)).await.unwrap();
    let sql = "SELECT table_name, column_name FROM information_schema.columns
        WHERE table_schema = 'public' AND starts_with(table_name, 'pack_')";
    let columns = rows(&session, sql).await;
    assert!(columns.len() > 80);
    for (names, _) in columns {
        let [table, column] = &names[..] else { panic!() };
        let header = sandbox.read(&format!("pack/{}.csv", table.trim_start_matches("pack_")));
        assert!(header.lines().next().unwrap().split(',').any(|name| name == column), "{table}.{column}");
        assert_ne!(
            rows(&session, &format!("SELECT count({column}) FROM {table}")).await[0].0,
            ["0"],
            "{table}.{column}"
        );
    }
}

/// Compares every value of a real pack, a sector at a time, under warming that passes the end of every curve.
/// Returns the number of sectors.
pub async fn agree_on_pack(mut options: Options) -> usize {
    let sandbox = Sandbox::new();
    options.inputs.temp =
        Some(sandbox.write("temp.csv", "year,temp_c_conus\n2010,-0.2\n2030,1\n2100,6.5\n2300,32\n").into());
    options.max_year = Some(2300);
    options.inputs.extend = Some(bydegree::Extend::Trend);
    options.elasticity = Some(0.7);
    let fast = Session::open(options.clone()).await.unwrap();
    options.plain = true;
    let plain = Session::open(options).await.unwrap();
    // The plain `impacts` is slow, so the views above it read its stored rows.
    let text = |name| bydegree::all_views().find(|view| view.full_name() == name).unwrap().sql;
    let damages = format!(
        "WITH impacts AS (SELECT * FROM stored), interpolated_impacts AS ({}) FROM ({})",
        text("interpolated_impacts"),
        text("variant_damages")
    );
    for sector in fast.pack().sectors() {
        let of_sector = format!("WHERE sector = '{sector}' AND year IN (2010, 2047, 2090, 2101, 2300)");
        plain.sql(&format!("CREATE OR REPLACE TABLE stored AS SELECT * FROM impacts {of_sector}")).await.unwrap();
        for (view, written) in [("impacts", "SELECT * FROM stored"), ("variant_damages", &damages)] {
            let wanted = rows(&plain, written).await;
            assert!(!wanted.is_empty(), "{sector}");
            assert_same(
                &rows(&fast, &format!("SELECT * FROM {view} {of_sector}")).await,
                &wanted,
                &format!("{view} of {sector}"),
            );
        }
    }
    fast.pack().sectors().len()
}

#[tokio::test]
async fn fast_equals_plain_on_the_built_in_pack() {
    assert!(agree_on_pack(crate::sandbox::options()).await > 15);
}
