//! The fast path against the plain views, on random packs, scenarios and queries.

use bydegree::Session;

use crate::generate::Generator;
use crate::rows::{assert_same, rows};
use crate::sandbox::Sandbox;

const VIEWS: [&str; 9] = [
    "drivers",
    "impacts",
    "interpolated_impacts",
    "averaged_impacts",
    "damages",
    "national_damages",
    "totals",
    "benefits",
    "adaptation",
];
const NESTED: [&str; 4] = [
    "SELECT year, variant, sum(avoided_impacts), sum(unadapted_impacts - adapted_impacts) FROM adaptation GROUP BY 1, 2",
    "SELECT state, year, avg(total), count(*) FROM (SELECT scenario, year, state, sum(annual_impacts) AS total FROM damages GROUP BY 1, 2, 3) GROUP BY 1, 2",
    "SELECT year, avg(total) FROM (SELECT scenario, year, sum(physical_impacts) AS total FROM damages WHERE physical_measure = 'deaths' GROUP BY 1, 2) GROUP BY 1",
    "SELECT sector, sum(annual_impacts) FROM damages WHERE scenario IN (SELECT scenario FROM attributes WHERE kind = 'hot') GROUP BY 1",
];

/// Planning the plain views is slow, so each is run once, and the plain session's queries read those results.
async fn agree(seed: u64, queries: usize) {
    let sandbox = Sandbox::new();
    let mut generator = Generator::new(seed);
    let mut options = generator.options(&sandbox);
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
    plain.sql("SET datafusion.catalog.default_schema = 'stored'").await.unwrap();
    for (session, table) in
        [&fast, &plain].into_iter().flat_map(|session| [(session, "attributes"), (session, "categories")])
    {
        session.register_table(table, sandbox.path(&format!("{table}.csv")).to_str().unwrap()).await.unwrap();
    }
    let fixed = VIEWS.iter().map(|view| format!("SELECT * FROM {view}")).chain(NESTED.map(str::to_owned));
    for sql in fixed.chain((0..queries).map(|_| generator.query())) {
        assert_same(&rows(&fast, &sql).await, &rows(&plain, &sql).await, &format!("seed {seed}: {sql}"));
    }
}

/// `BYDEGREE_SEEDS=100` makes a longer search.
async fn agree_from(first: u64) {
    let seeds = std::env::var("BYDEGREE_SEEDS").map_or(4, |seeds| seeds.parse().unwrap());
    for seed in (first..seeds).step_by(2) {
        agree(seed, 60).await;
    }
}

#[tokio::test]
async fn fast_equals_plain_for_even_seeds() {
    agree_from(0).await;
}

#[tokio::test]
async fn fast_equals_plain_for_odd_seeds() {
    agree_from(1).await;
}
