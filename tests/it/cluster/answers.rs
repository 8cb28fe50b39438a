//! A cluster gives the answers of one process.

use bydegree::Session;

use super::{Cluster, ON_S3, assert_same, with_s3};
use crate::daemon::eventually;
use crate::descriptions::SV;
use crate::generate::{Generator, TABLES};
use crate::rows::{TEMPS, rows, write_parquet};
use crate::sandbox::{EXAMPLE, ROOT, Sandbox};

#[test]
fn the_five_questions_get_the_local_answers_from_both_executors() {
    let (sandbox, _s3) = with_s3();
    let cluster = Cluster::start(&sandbox);
    for question in ["fan", "totals", "sectors", "regions", "cells"] {
        let local = format!("sql {ON_S3} -f {ROOT}/benches/questions/{question}.sql");
        let before = cluster.work();
        assert_same(sandbox.run(&format!("{local} {}", cluster.flag)), sandbox.run(&local), question);
        eventually("both executors to have worked", || {
            cluster.work().iter().zip(before).all(|(after, before)| *after > before)
        });
        let query = std::fs::read_to_string(format!("{ROOT}/benches/questions/{question}.sql")).unwrap();
        let plan =
            sandbox.sql(&format!("{ON_S3} {} --format table", cluster.flag), &format!("EXPLAIN {query}")).ok().stdout;
        assert!(plan.contains("physical_plan:\nClusterExec"), "not all of {question} is sent: {plan}");
    }
    // What crosses between executors comes from a partial aggregate.
    let plan = sandbox
        .sql(
            &format!("{ON_S3} {} --format table", cluster.flag),
            "EXPLAIN SELECT sector, year, avg(annual_impacts) FROM damages GROUP BY 1, 2",
        )
        .ok()
        .stdout;
    let steps = ["physical_plan:\nClusterExec", "RepartitionExec", "mode=Partial", "FoldExec", "ScenarioScanExec"]
        .map(|step| plan.find(step));
    assert!(steps[0].is_some() && steps.is_sorted(), "{plan}");
}

#[test]
fn run_npd_and_other_queries_get_the_local_answers() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    let sql =
        |query: &str| format!("sql {EXAMPLE} --policy $EXAMPLE/temp_policy.csv {}", shlex::try_quote(query).unwrap());
    sandbox.sql("-o kinds.parquet", "SELECT value AS scenario, value % 3 AS kind FROM range(1, 21)").ok();
    let commands = [
        format!("run {EXAMPLE} --sectors Labor,Rail --variants 'Rail=none' --max-year 2030 --format csv"),
        format!("run {EXAMPLE} --dollar-year 2020"),
        format!(
            "npd {EXAMPLE} --pulse $EXAMPLE/temp_pulse.csv --pulse-tonnes 1e9 --pulse-year 2020 --max-year 2090 --ramsey 2 --by sector --format csv"
        ),
        sql("SELECT * FROM ensemble"),
        sql("SELECT a.sector, sum(a.annual_impacts - b.annual_impacts) FROM sector_damages AS a JOIN sector_damages AS b
            ON a.scenario = b.scenario AND a.sector = b.sector AND a.region = b.region AND a.year = b.year + 1 GROUP BY 1"),
        sql("SELECT kind, sum(annual_impacts) FROM totals JOIN 'kinds.parquet' USING (scenario) GROUP BY 1"),
        sql("SELECT * FROM damages_by_degree(2050, 'conus', [2])"),
        sql("SELECT count(*), sum(year) FROM benefits"),
        sql("SELECT scenario * year, avg(annual_impacts) OVER (PARTITION BY scenario ORDER BY year ROWS 2 PRECEDING) FROM totals"),
        // The sums are apart by their keys already, and the last step relies on that.
        sql("SELECT scenario, year, sum(a * pop) FROM annual_population JOIN
            (SELECT scenario, year, region AS place, median(annual_impacts) AS a FROM damages WHERE year = 2050 GROUP BY ALL)
            USING (scenario, year, place) GROUP BY scenario, year, place"),
        sql(
            "SELECT scenario, rank() OVER (ORDER BY annual_impacts) FROM totals WHERE year = 2090 AND annual_impacts > (SELECT avg(annual_impacts) FROM totals)",
        ),
    ];
    for command in commands {
        cluster.assert_as_local(&sandbox, &command);
    }
    let labels = "SELECT 'all', sum(annual_impacts) FROM totals UNION ALL SELECT state, sum(annual_impacts) FROM damages GROUP BY 1";
    cluster.assert_all_sent(&sandbox, &format!("{EXAMPLE} --unchecked"), labels);
    let ranked = sql("SELECT scenario, year FROM totals ORDER BY annual_impacts DESC, scenario LIMIT 40");
    assert_eq!(sandbox.run(&format!("{ranked} {}", cluster.flag)).rows(), sandbox.run(&ranked).rows());
}

#[test]
fn assumptions_and_samples_get_the_local_answers() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    sandbox.sql("-o own.csv", "SELECT value AS scenario, 1e7 + 1e4 * value AS vsl FROM range(1, 61)").ok();
    let flags = format!(
        "{EXAMPLE} --pulse $EXAMPLE/temp_pulse.csv --sample 60 --seed 3 --assumptions own.csv --vary 'elasticity=uniform(0.4,1)' \
         --vary study.roads=any --vary variant.Roads=any --vary ramsey=any"
    );
    let by_variant = "SELECT variant, year, count(*), sum(annual_impacts) FROM damages GROUP BY 1, 2";
    cluster.assert_all_sent(&sandbox, &format!("{flags} --unchecked"), by_variant);
    for query in [
        "FROM npd(2020, 1e9)",
        "FROM variance_shares('SELECT scenario, annual_impacts FROM totals WHERE year = 2090', 'vsl,elasticity')",
        "FROM tail_profile('SELECT scenario, annual_impacts FROM totals WHERE year = 2090', 'vsl,study.roads')",
        "SELECT scenario, sum(annual_impacts) FROM damages_by_degree(2050, 'conus', [2]) GROUP BY 1",
    ] {
        cluster.assert_as_local(&sandbox, &format!("sql {flags} {}", shlex::try_quote(query).unwrap()));
    }
}

#[test]
fn random_queries_get_the_local_answers() {
    let sandbox = Sandbox::new();
    let mut generator = Generator::new(9);
    let cluster = Cluster::start(&sandbox);
    let options = generator.options(&sandbox);
    let tables = TABLES.map(|table| format!("--table {table}={table}.csv")).join(" ");
    let flags = format!(
        "--pack {} --max-year {} --temp temp.csv --policy policy.csv --gdp gdp.csv --pop pop.csv {tables} --unchecked --extend flat",
        options.packs[0],
        options.max_year.unwrap()
    );
    for index in 0..std::env::var("BYDEGREE_SEEDS").map_or(4, |seeds| seeds.parse().unwrap()) * 10 {
        let query = if index % 2 == 0 { generator.query() } else { generator.joining_query() };
        assert_same(sandbox.sql(&format!("{flags} {}", cluster.flag), &query), sandbox.sql(&flags, &query), &query);
    }
}

#[test]
fn sv_and_flex_run_on_the_executors() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    cluster.assert_as_local(&sandbox, &format!("sv {SV} --temp $EXAMPLE/temp.csv --results national"));
    cluster.assert_as_local(&sandbox, &format!("sv {SV}"));
    cluster.assert_all_sent(&sandbox, &format!("{SV} --temp $EXAMPLE/temp.csv"), "SELECT * FROM sv.regional_results");

    sandbox.write(
        "parameters.csv",
        "region,gamma,alpha,beta,sigma11,sigma12,sigma22,rho,zeta,eta,rsqr1,rsqr2\na,0.1,1,2,0.5,0.1,0.3,0.2,1,1,0,0\nb,0.2,-1,1,0.4,0,0.2,0.5,2,1,0,0\n",
    );
    sandbox.write("warming.csv", "scenario,year,T\nlow,2050,1\nlow,2090,2\nhigh,2050,2\nhigh,2090,4\n");
    sandbox.write("income.csv", "year,income\n2050,50000\n2090,90000\n");
    let project = "flex project parameters.csv --temp warming.csv --income income.csv";
    cluster.assert_as_local(&sandbox, project);
    // The same seed gives the same draws, in the same order.
    let draws = format!("{project} --draws 25 --seed 7");
    assert_eq!(sandbox.run(&format!("{draws} {}", cluster.flag)).rows(), sandbox.run(&draws).rows());
    let flags = "--flex-parameters parameters.csv --flex-temp warming.csv --flex-income income.csv --flex-draws 25";
    cluster.assert_all_sent(
        &sandbox,
        flags,
        "SELECT scenario, median(damage) FROM flex.draws WHERE draw > 3 GROUP BY 1",
    );
}

#[test]
fn a_join_to_a_parquet_table_runs_on_the_executors() {
    let (sandbox, _s3) = with_s3();
    let cluster = Cluster::start(&sandbox);
    let shares = "SELECT s AS scenario, y AS year, k AS kind, sin(s + y + k) AS share FROM range(1, 391) a(s), range(2010, 2101) b(y), range(9) c(k)";
    sandbox.sql("-o shares.parquet", shares).ok();
    sandbox.sql("-o s3://bucket/shares --partition-by kind", shares).ok();
    // The last has few enough rows to go with the plan.
    let cases = [
        ("JOIN", "shares.parquet", 0),
        ("LEFT JOIN", "shares.parquet", 0),
        ("JOIN", "s3://bucket/shares", 0),
        ("JOIN", "shares.parquet", 2),
    ];
    for (join, table, least) in cases {
        let query = format!(
            "SELECT kind, count(*), sum(share * annual_impacts) FROM totals {join} (SELECT * FROM '{table}' WHERE kind > {least}) USING (scenario, year) GROUP BY kind"
        );
        cluster.assert_all_sent(&sandbox, ON_S3, &query);
    }
}

#[test]
fn a_long_table_of_scenarios_is_made_on_the_executors() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    cluster.assert_all_sent(
        &sandbox,
        "--temp $EXAMPLE/temp.csv --slr-draws 150",
        "SELECT climate, count(*) FROM scenarios GROUP BY 1",
    );
}

#[test]
fn picks_and_the_few_rows_of_a_query_travel_and_many_rows_stay() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    sandbox.write(
        "runs.csv",
        "model,scenario,run,year,temp_c_conus\na,low,1,2090,1\na,high,1,2090,3\nb,high,1,2090,4\nb,high,2,2090,5\n",
    );
    let sql = "SELECT avg(temp_c) FROM drivers JOIN scenarios USING (scenario) WHERE year = 2090 GROUP BY model ORDER BY model";
    for flags in
        ["--temp runs.csv --temp-pick scenario=high", r#"--temp "SELECT * FROM 'runs.csv' WHERE scenario = 'high'""#]
    {
        assert_eq!(sandbox.sql(&format!("{flags} {}", cluster.flag), sql).numbers(), [3.0, 4.5]);
        cluster.assert_all_sent(&sandbox, flags, sql);
    }
    let before = cluster.work();
    let many = r#""SELECT s AS scenario, y AS year, sin(s * 100 + y) / 4 AS temp_conus FROM range(4000) a(s), range(2000, 2091) b(y)""#;
    for (source, count) in [(many, 4000.0), ("<(printf 'year,temp_conus\\n2090,3\\n')", 1.0)] {
        let asked = sandbox
            .sql(&format!("--temp {source} {}", cluster.flag), "SELECT count(temp_c) FROM drivers WHERE year = 2090");
        assert_eq!(asked.says(&["not on the cluster"]).numbers(), [count]);
    }
    assert_eq!(cluster.work(), before);
}

#[test]
fn a_warning_about_rows_that_only_an_executor_reads_reaches_the_client() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    let short = format!("{TEMPS} WHERE s <> 333 OR y <= 2050 ORDER BY 1, 2");
    tokio::runtime::Runtime::new().unwrap().block_on(write_parquet(&sandbox.path("short.parquet"), &short, 101 * 50));
    let query = "SELECT max(temp_c) FROM drivers";
    sandbox.sql(&format!("--temp short.parquet {}", cluster.flag), query).fails(1, &["scenario 333", "--extend"]);
    let flags = format!("--temp short.parquet --fredi-conventions {}", cluster.flag);
    assert!(!sandbox.sql(&flags, &format!("EXPLAIN {query}")).ok().stderr.contains("warning"));
    // The second time, the executors have opened the inputs before.
    for _ in 0..2 {
        assert_eq!(
            sandbox.sql(&flags, query).ok().says(&["warning: ", "333", "2050"]).stderr.matches("warning").count(),
            1
        );
    }
    sandbox.sql(&format!("{flags} --strict -o out/"), query).fails(1, &["333", "--strict"]);
    assert!(!sandbox.path("out").exists());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_program_opens_a_session_on_a_cluster() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox);
    let mut options = crate::sandbox::options();
    options.inputs.temp = Some(format!("{ROOT}/data/example/temp.csv").into());
    options.home = bydegree::Home::at(sandbox.path("home"));
    let address = format!("127.0.0.1:{}", cluster.scheduler.port);
    let remote = Session::open_on_cluster(options.clone(), &address, 4).await.unwrap();
    let local = Session::open(options).await.unwrap();
    let query = "SELECT year, avg(temp_c) FROM drivers GROUP BY year";
    crate::rows::assert_same(&rows(&remote, query).await, &rows(&local, query).await, query);
    assert_ne!(cluster.work(), [0, 0]);
}
