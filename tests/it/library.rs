//! What a program gets from the library: sources in memory, the rules among options, and the context.

use bydegree::datafusion::arrow::array::RecordBatch;
use bydegree::datafusion::prelude::SessionContext;
use bydegree::{Error, FlexInputs, FundInputs, Options, Ramsey, Session, Source, SvInputs, TempType};

use crate::rows::{GDPS, TEMPS, assert_same, rows, write_parquet};
use crate::sandbox::{EXAMPLE, Sandbox};

const FAN: &str = "SELECT year, avg(annual_impacts), count(*) FROM totals GROUP BY year";

async fn arrow(sql: &str) -> Source {
    let batches = SessionContext::new().sql(sql).await.unwrap().collect().await.unwrap();
    Source::Arrow(batches[0].schema(), batches)
}

async fn with_temp(source: Source) -> bydegree::Result<Session> {
    let mut options = crate::sandbox::options();
    options.sources.insert("warming".into(), source);
    options.sources.insert("economy".into(), arrow(GDPS).await);
    options.inputs.temp = Some("warming".into());
    options.inputs.gdp = Some("economy".into());
    Session::open(options).await
}

#[tokio::test]
async fn a_path_arrow_data_and_a_query_give_the_same_scenarios() {
    let sandbox = Sandbox::new();
    let path = write_parquet(&sandbox.path("temp.parquet"), TEMPS, 10_100).await;
    let wanted = rows(&with_temp(path.as_str().into()).await.unwrap(), FAN).await;
    assert_eq!((wanted.len(), &*wanted[0].0[2]), (81, "400"));
    let query = format!("SELECT * FROM '{path}' WHERE scenario IN (SELECT scenario FROM economy)");
    for source in [arrow(TEMPS).await, Source::Query(query)] {
        assert_same(&rows(&with_temp(source).await.unwrap(), FAN).await, &wanted, "");
    }
}

#[tokio::test]
async fn a_bad_source_is_named() {
    let Source::Arrow(schema, _) = arrow(TEMPS).await else { panic!() };
    let Source::Arrow(_, others) = arrow(GDPS).await else { panic!() };
    for (source, wanted) in [
        (
            arrow("SELECT * FROM (VALUES (2050, 1.0), (2060, 2.0), (2050, 3.0)) AS t(year, temp_c)").await,
            "warming: year 2050 is repeated",
        ),
        (arrow("SELECT 2050 AS year, 'hot' AS temp_c").await, "warming, row 1: the temperature for 2050"),
        (RecordBatch::new_empty(schema.clone()).into(), "warming: it has a header, but no rows"),
        (Source::Arrow(schema, others), "warming: batch 1 has other columns"),
        (Source::Query("SELECT * FROM warming".into()), "cannot read another"),
        (Source::Query("SELECT heat FROM economy".into()), "warming: No field named heat"),
        (Source::Query("COPY (SELECT 1) TO 'never.csv'".into()), "a source takes a query"),
    ] {
        let error = with_temp(source).await.err().unwrap().to_string();
        assert!(error.contains(wanted), "{error}");
    }
}

#[tokio::test]
async fn any_source_can_be_a_table() {
    let session = Session::open(crate::sandbox::options()).await.unwrap();
    session.register_source("chosen", arrow("SELECT 2050 AS year").await).await.unwrap();
    session
        .register_source("picked", Source::Query("SELECT * FROM totals JOIN chosen USING (year)".into()))
        .await
        .unwrap();
    let wanted = rows(&session, "SELECT annual_impacts FROM totals WHERE year = 2050").await;
    assert_same(&rows(&session, "SELECT annual_impacts FROM picked").await, &wanted, "");
    assert!(session.register_source("totals", "x.csv").await.unwrap_err().to_string().contains("already a table"));
}

#[tokio::test]
async fn the_rules_among_options_bind_a_program_too() {
    type Change = fn(&mut Options);
    let cases: [(Change, &str); 5] = [
        (|options| options.inputs.temp_type = Some(TempType::Global), "--temp-type needs --temp"),
        (|options| options.inputs.policy_slr = Some("x.csv".into()), "--policy-slr needs --policy"),
        (|options| options.sv.insert(SvInputs::default()).weight = Some("x".into()), "--weight needs --demographics"),
        (|options| options.flex.insert(FlexInputs::default()).seed = Some(1), "--seed needs --draws"),
        (|options| options.fund.insert(FundInputs::default()).uncertainty = true, "--uncertainty needs --draws"),
    ];
    for (change, wanted) in cases {
        let mut options = crate::sandbox::options();
        change(&mut options);
        assert!(matches!(Session::open(options).await, Err(Error::Usage(text)) if text == wanted), "{wanted}");
    }
    Sandbox::new().run("run --temp-type global").fails(2, &["--temp-type needs --temp"]);
}

#[test]
fn ramseys_pair_is_the_one_that_the_readme_prints() {
    assert_eq!(format!("{:.6} {:.6}", Ramsey::Two.rho(), Ramsey::Two.eta()), "0.001975 1.244459");
}

#[test]
fn verbose_shows_what_is_read_and_each_stages_time_on_standard_error_alone() {
    let sandbox = Sandbox::new();
    let query = "SELECT count(*) FROM totals";
    let quiet = sandbox.sql(EXAMPLE, query).ok();
    let verbose = sandbox.sql(&format!("-v {EXAMPLE}"), query).says(&[
        "temp.csv",
        "values=",
        "plan: close",
        "run and write: close",
    ]);
    assert!(verbose.stdout == quiet.stdout && !quiet.stderr.contains("close") && !verbose.stderr.contains("reading"));
    sandbox.sql(&format!("-vv {EXAMPLE}"), query).says(&["reading file="]);
}
