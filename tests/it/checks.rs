//! The checks on queries that would mislead.

use bydegree::Session;
use itertools::Itertools;

use crate::sandbox::{ROOT, Sandbox};

const UNSOUND: &str = "SELECT sum(annual_impacts) FROM variant_damages WHERE sector = 'Rail'";

/// The warnings that planning a query raises. In an unchecked session, those are all the findings.
pub async fn warnings(session: &Session, query: &str) -> Vec<String> {
    let earlier = session.notes().all().len();
    session.sql(query).await.unwrap_or_else(|error| panic!("{query}: {error}"));
    session.notes().all().into_iter().skip(earlier).filter(|note| note.is_warning).map(|note| note.text).collect()
}

async fn with_hail_and_weights(sandbox: &Sandbox, plain: bool) -> Session {
    sandbox.write("hail/pack.toml", "format_version = 1\nname = 'hail'\nextends = 'report'\n");
    for table in ["variants", "series", "valuations"] {
        sandbox.write(&format!("hail/{table}.csv"), "sector\nHail\n");
    }
    let curves = ["Dry,2010", "Dry,2090", "Wet,2010", "Wet,2090"].map(|curve| format!("Hail,National,{curve},2,1e9\n"));
    sandbox.write("hail/curves.csv", format!("sector,place,model,impact_year,degrees_c,value\n{}", curves.concat()));
    let weights = (1..=20).map(|id| format!("{id},{id}\n")).join("");
    let mut options = crate::sandbox::options();
    options.packs = vec![sandbox.path("hail").display().to_string()];
    options.inputs.temp = Some(format!("{ROOT}/data/example/temp.csv").into());
    options.inputs.weights = Some(sandbox.write("weights.csv", format!("scenario,weight\n{weights}")).into());
    options.plain = plain;
    options.unchecked = true;
    let session = Session::open(options).await.unwrap();
    let kinds = sandbox.write("kinds.csv", "sector,kind\nHail,weather\nInland Flooding,weather\nRail,transport\n");
    session.register_table("kinds", &kinds).await.unwrap();
    let view = "SELECT year, annual_impacts AS dollars, in_total AS counts FROM variant_damages WHERE sector = 'Rail'";
    session.sql(&format!("CREATE VIEW my_rail AS {view}")).await.unwrap();
    session
}

/// Two places, and three models under two runs, whose weights depend on the model alone.
async fn with_two_regions(sandbox: &Sandbox, plain: bool) -> Session {
    let both = |rows: &dyn Fn(&str) -> String| ["East", "West"].map(rows).concat();
    sandbox.write("two/pack.toml", "format_version = 1\nname = 'two'\ndollar_year = 2015\n");
    sandbox.write("two/places.csv", "region\nEast\nWest\n");
    for table in ["variants", "series", "valuations"] {
        sandbox.write(&format!("two/{table}.csv"), "sector\nHail\nFrost\n");
    }
    let curves = both(&|place| format!("Hail,{place},Mine,2,1e9\nFrost,{place},Mine,2,1e8\n"));
    sandbox.write("two/curves.csv", format!("sector,place,model,degrees_c,value\n{curves}"));
    sandbox.write("two/default_gdp.csv", "year,gdp_usd\n2010,2e13\n2100,9e13\n");
    let people = both(&|place| format!("{place},2010,1e8\n{place},2100,2e8\n"));
    sandbox.write("two/default_population.csv", format!("place,year,pop\n{people}"));
    let temps = (0..6).map(|row| format!("{},{},2100,{row}\n", ["a", "b", "c"][row / 2], row % 2)).join("");
    let mut options = crate::sandbox::options();
    options.packs = vec![sandbox.path("two").display().to_string()];
    options.inputs.temp = Some(sandbox.write("runs.csv", format!("model,run,year,temp_c_conus\n{temps}")).into());
    options.inputs.weights = Some(sandbox.write("by_model.csv", "model,weight\na,1\nb,1\nc,4\n").into());
    options.plain = plain;
    options.unchecked = true;
    let session = Session::open(options).await.unwrap();
    session.register_table("rates", &sandbox.write("rates.csv", "percent,fraction\n2,0.02\n3,0.03\n")).await.unwrap();
    session
}

/// Most of the first file's queries are too short to say which scenario they mean.
const ADDS_SCENARIOS: &str = "adds up the scenarios";

/// Gives the number of entries. Warnings that have the words `passed_over` do not count.
pub async fn try_pairs(session: &Session, pairs: &str, plain: bool, passed_over: &str) -> usize {
    let entries = pairs.split("\n\n").filter(|entry| !entry.starts_with('#'));
    let mut faults = Vec::new();
    for entry in entries.clone().filter(|entry| !plain || !entry.contains("all_but")) {
        let lines = |start| entry.lines().filter_map(move |line| line.strip_prefix(start)).collect_vec();
        let sound = lines("sound: ").into_iter().map(|query| (query, Vec::new())).collect_vec();
        assert!(!sound.is_empty(), "{entry}");
        for (query, wanted) in [(lines("unsound: ")[0], lines("warning: "))].into_iter().chain(sound) {
            let mut raised = warnings(session, query).await;
            raised.retain(|text| !text.contains(passed_over));
            if raised.len() != wanted.len() || !raised.iter().zip(wanted).all(|(text, part)| text.contains(part)) {
                faults.push(format!("{query}\n    {}", raised.join("\n    ")));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    entries.count()
}

/// Views nest deeply under `--plain`, and need the stack that the command gives them.
fn check_pairs(plain: bool) {
    let check = async move {
        let sandbox = Sandbox::new();
        let session = with_hail_and_weights(&sandbox, plain).await;
        assert!(try_pairs(&session, include_str!("../checks/pairs.txt"), plain, ADDS_SCENARIOS).await > 50);
        assert!(
            try_pairs(&with_two_regions(&sandbox, plain).await, include_str!("../checks/joins.txt"), plain, "\n").await
                > 20
        );
    };
    let run = move || tokio::runtime::Runtime::new().unwrap().block_on(check);
    std::thread::Builder::new().stack_size(64 << 20).spawn(run).unwrap().join().unwrap();
}

#[test]
fn unsound_queries_are_found_and_sound_ones_close_to_them_are_not() {
    check_pairs(false);
}

#[test]
fn the_plain_views_get_the_same_findings() {
    check_pairs(true);
}

#[test]
fn a_wrong_query_stops_and_unchecked_runs_it_with_a_warning_each_time() {
    let sandbox = Sandbox::new();
    sandbox.sql("-o out.csv", UNSOUND).fails(1, &["error: this query adds up variants", "--unchecked"]);
    assert_eq!(sandbox.list(""), [""; 0]);
    let twice = sandbox.sql("--unchecked", &format!("{UNSOUND}; CREATE TABLE kept AS {UNSOUND}")).ok();
    assert_eq!(twice.stderr.matches("warning: this query adds up variants").count(), 2);
    let apart = sandbox.sql("", &format!("{UNSOUND} GROUP BY variant")).numbers();
    crate::sandbox::assert_near(&twice.numbers(), &[apart.iter().sum()], 1e-12);
}

#[test]
fn a_sum_over_scenarios_is_only_a_warning() {
    let sums = Sandbox::new().sql("--temp $EXAMPLE/temp.csv", "SELECT sum(annual_impacts) FROM totals GROUP BY year");
    assert_eq!(sums.says(&["warning: this query adds up the scenarios"]).numbers().len(), 81);
}

#[test]
fn a_union_that_is_sorted_by_another_column_is_a_plain_error() {
    for (first, second) in [("totals", "drivers"), ("drivers", "totals")] {
        let sql = format!("SELECT year FROM {first} UNION ALL SELECT year FROM {second} ORDER BY annual_impacts");
        Sandbox::new().sql("", &sql).fails(1, &["annual_impacts"]);
    }
}

#[test]
fn equal_weights_make_a_plain_mean_sound() {
    let sandbox = Sandbox::new();
    sandbox.write("weights.csv", format!("scenario,weight\n{}", (1..=20).map(|id| format!("{id},0.05\n")).join("")));
    sandbox.sql("--strict --temp $EXAMPLE/temp.csv --weights weights.csv", "SELECT avg(temp_c) FROM drivers").ok();
}

#[test]
fn strict_makes_any_warning_an_error_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox
        .sql("--unchecked --strict -o out.csv", UNSOUND)
        .fails(1, &["error: this query adds up variants", "--strict"]);
    sandbox.sql("--strict", &format!("{UNSOUND} AND in_total")).ok();
    // Parquet is checked only as a query reads it.
    sandbox
        .sql(
            "-o short.parquet",
            "SELECT * FROM '$EXAMPLE/temp.csv' WHERE year < 2060"
                .replace("$EXAMPLE", &format!("{ROOT}/data/example"))
                .as_str(),
        )
        .ok();
    for command in ["run", "run -o out.csv", "inspect", "plot fan -o out.svg", "sql -o out.csv 'SELECT * FROM totals'"]
    {
        sandbox
            .run(&format!("{command} --temp short.parquet --fredi-conventions --strict"))
            .fails(1, &["is held flat", "--strict"]);
    }
    assert_eq!(sandbox.list(""), ["short.parquet"]);
}
