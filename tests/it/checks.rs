//! The warnings about queries that would mislead.

use bydegree::{Options, Session};
use itertools::Itertools;

use crate::sandbox::{ROOT, Sandbox};

const UNSOUND: &str = "SELECT sum(annual_impacts) FROM damages WHERE sector = 'Rail'";

/// The warnings that planning a query raises.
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
    let mut options = Options::default();
    options.packs = vec![sandbox.path("hail").display().to_string()];
    options.inputs.temp = Some(format!("{ROOT}/data/example/temp.csv"));
    options.inputs.weights = Some(sandbox.write("weights.csv", format!("scenario,weight\n{weights}")));
    options.plain = plain;
    let session = Session::open(options).await.unwrap();
    let kinds = sandbox.write("kinds.csv", "sector,kind\nHail,weather\nInland Flooding,weather\nRail,transport\n");
    session.register_table("kinds", &kinds).await.unwrap();
    let view = "SELECT year, annual_impacts AS dollars, in_total AS counts FROM damages WHERE sector = 'Rail'";
    session.sql(&format!("CREATE VIEW my_rail AS {view}")).await.unwrap();
    session
}

/// Views nest deeply under `--plain`, and need the stack that the command gives them.
fn check_pairs(plain: bool) {
    let check = async move {
        let sandbox = Sandbox::new();
        let session = with_hail_and_weights(&sandbox, plain).await;
        let entries = include_str!("../checks/pairs.txt").split("\n\n").filter(|entry| !entry.starts_with('#'));
        let mut faults = Vec::new();
        for entry in entries.clone().filter(|entry| !plain || !entry.contains("all_but")) {
            let lines = |start| entry.lines().filter_map(move |line| line.strip_prefix(start)).collect_vec();
            for (query, wanted) in [(lines("unsound: ")[0], lines("warning: ")), (lines("sound: ")[0], Vec::new())] {
                let raised = warnings(&session, query).await;
                if raised.len() != wanted.len() || !raised.iter().zip(wanted).all(|(text, part)| text.contains(part)) {
                    faults.push(format!("{query}\n    {}", raised.join("\n    ")));
                }
            }
        }
        assert!(faults.is_empty() && entries.count() > 50, "{}", faults.join("\n"));
    };
    let run = move || tokio::runtime::Runtime::new().unwrap().block_on(check);
    std::thread::Builder::new().stack_size(64 << 20).spawn(run).unwrap().join().unwrap();
}

#[test]
fn unsound_queries_warn_and_sound_ones_close_to_them_do_not() {
    check_pairs(false);
}

#[test]
fn the_plain_views_get_the_same_warnings() {
    check_pairs(true);
}

#[test]
fn a_warning_changes_no_result_and_comes_each_time() {
    let sandbox = Sandbox::new();
    let twice = sandbox.sql("", &format!("{UNSOUND}; CREATE TABLE kept AS {UNSOUND}")).ok();
    assert_eq!(twice.stderr.matches("warning: this query adds up variants").count(), 2);
    let apart = sandbox.sql("", &format!("{UNSOUND} GROUP BY variant")).numbers();
    crate::sandbox::assert_near(&twice.numbers(), &[apart.iter().sum()], 1e-12);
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
    sandbox.sql("--strict -o out.csv", UNSOUND).fails(1, &["error: this query adds up variants", "--strict"]);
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
        sandbox.run(&format!("{command} --temp short.parquet --strict")).fails(1, &["is held flat", "--strict"]);
    }
    assert_eq!(sandbox.list(""), ["short.parquet"]);
}
