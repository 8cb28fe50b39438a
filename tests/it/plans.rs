//! What the optimizer folds and prunes, as `EXPLAIN` shows it, and inputs in any order and any memory.

use bydegree::Session;

use crate::rows::{GDPS, TEMPS, assert_same, rows, write_parquet};
use crate::sandbox::Sandbox;

async fn open(temp: &str, gdp: &str, memory_limit: Option<usize>) -> Session {
    let mut options = crate::sandbox::options();
    (options.inputs.temp, options.inputs.gdp, options.memory_limit) =
        (Some(temp.into()), Some(gdp.into()), memory_limit);
    options.inputs.policy = Some(temp.into());
    options.threads = std::num::NonZeroUsize::new(2);
    Session::open(options).await.unwrap()
}

async fn ordered(sandbox: &Sandbox) -> Session {
    let temp = write_parquet(&sandbox.path("temp.parquet"), &format!("{TEMPS} ORDER BY 1, 2"), 4040).await;
    open(&temp, &write_parquet(&sandbox.path("gdp.parquet"), &format!("{GDPS} ORDER BY 1, 2"), 760).await, None).await
}

async fn plan(session: &Session, sql: &str) -> String {
    rows(session, &format!("EXPLAIN {sql}"))
        .await
        .into_iter()
        .find(|row| row.0[0] == "physical_plan")
        .unwrap()
        .0
        .remove(1)
}

#[tokio::test]
async fn sums_and_means_fold_through_the_usual_sql() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    session
        .sql("CREATE TABLE kinds AS SELECT value AS scenario, value % 2 AS kind, 0.5 AS w FROM range(401)")
        .await
        .unwrap();
    for sql in [
        "SELECT year / 10, avg(annual_impacts) FROM totals GROUP BY 1",
        "SELECT sector, sum(physical_impacts) FILTER (WHERE year < 2050) FROM impacts GROUP BY 1 HAVING sum(annual_impacts) > 0",
        "WITH each AS (SELECT scenario, year, sector, sum(annual_impacts) AS total FROM damages GROUP BY 1, 2, 3) SELECT sector, year, avg(total) FROM each GROUP BY 1, 2",
        "SELECT sector, sum(annual_impacts * discount_factor(year, 0.02, 2020) / gdp_usd) FROM damages JOIN drivers USING (scenario, year) GROUP BY 1",
        "SELECT kind, sector, sum(w * annual_impacts) FROM damages JOIN kinds USING (scenario) GROUP BY 1, 2",
        "SELECT sector, sum(1), sum(CASE WHEN in_total THEN 1 ELSE 0 END), sum(annual_impacts) FROM damages GROUP BY 1",
        "SELECT sector, string_agg(DISTINCT variant, ', ' ORDER BY variant) FROM damages GROUP BY 1",
        "SELECT scenario IN (SELECT scenario FROM kinds WHERE kind = 1), avg(annual_impacts) FROM totals GROUP BY 1",
        "SELECT sum(annual_impacts) FROM damages WHERE scenario NOT IN (SELECT scenario FROM drivers WHERE temp_c > 3)",
        "SELECT sum(annual_impacts) FROM damages WHERE scenario IN (SELECT scenario FROM kinds WHERE kind = 1) OR year IN (SELECT 2050)",
        "SELECT sector, avg(share) FROM (SELECT sector, sum(annual_impacts) / max(gdp_usd) AS share FROM damages JOIN drivers USING (scenario, year) GROUP BY scenario, year, sector) GROUP BY 1",
        "SELECT year, sum(CASE WHEN sector = 'A' THEN physical_impacts * 1e7 ELSE annual_impacts END) FROM damages GROUP BY 1",
        "SELECT sector, sum(annual_benefits) FROM benefits GROUP BY 1",
        "SELECT sector, sum(annual_benefits) FROM benefits(7) GROUP BY 1",
        "SELECT variant, sum(avoided_impacts) FROM adaptation GROUP BY 1",
    ] {
        let plan = plan(&session, sql).await;
        assert!(plan.contains("strategy=Moments") && !plan.contains("strategy=EachRow"), "{sql}\n{plan}");
    }
}

#[tokio::test]
async fn a_join_to_drivers_is_no_join() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    for sql in [
        "SELECT year, sum(annual_impacts / gdp_usd) FROM totals JOIN drivers USING (scenario, year) GROUP BY 1",
        "SELECT * FROM damages JOIN drivers USING (scenario, year) LIMIT 10",
        "SELECT max(annual_impacts / gdp_usd) FROM drivers JOIN impacts USING (scenario, year) WHERE temp_c > 2",
        "SELECT median(temp_c) FROM damages JOIN drivers USING (scenario, year) WHERE annual_impacts > gdp_usd / 1e4",
    ] {
        let plan = plan(&session, sql).await;
        assert!(!plan.contains("Join"), "{sql}\n{plan}");
    }
}

#[tokio::test]
async fn joins_to_population_to_small_tables_and_among_variants_are_folded_away() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    let labels = "(VALUES ('Rail', 'built'), ('Roads', 'built'), ('Labor', 'work')) AS labels (sector, kind)";
    for sql in [
        "SELECT year, avg(annual_impacts / pop) FROM damages JOIN population USING (scenario, year, region) GROUP BY 1",
        &format!("SELECT kind, sum(annual_impacts) FROM {labels} JOIN damages USING (sector) GROUP BY 1"),
        &format!(
            "SELECT kind, avg(total) FROM (SELECT kind, sum(annual_impacts) AS total FROM damages
             LEFT JOIN {labels} USING (sector) GROUP BY scenario, year, kind) GROUP BY 1"
        ),
        "SELECT a.variant, b.variant, sum(a.annual_impacts - b.annual_impacts)
         FROM damages AS a JOIN damages AS b USING (scenario, year, sector, impact_type, region) GROUP BY 1, 2",
        "SELECT extrapolated, sum(annual_impacts) FROM damages GROUP BY 1",
        "SELECT round(driver_value), avg(annual_impacts) FROM damages GROUP BY 1",
    ] {
        let plan = plan(&session, sql).await;
        assert!(!plan.contains("Join") && !plan.contains("strategy=EachRow"), "{sql}\n{plan}");
    }
}

#[tokio::test]
async fn a_join_between_ensembles_is_within_the_batch() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    let sql = "SELECT max(a.annual_impacts / b.annual_impacts), count(*)
        FROM totals AS a JOIN policy.totals AS b USING (scenario, year) WHERE year > 2020";
    let plan = plan(&session, sql).await;
    assert!(plan.contains("EachScenarioExec: join") && !plan.contains("HashJoin"), "{plan}");
    assert_same(&rows(&session, sql).await, &[(vec!["#".into(), (400 * 70).to_string()], vec![1.0])], sql);
}

#[tokio::test]
async fn scenarios_that_are_paired_by_another_key_are_joined_by_whole_paths() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    let sql = "SELECT count(greatest(a.annual_impacts, b.annual_impacts))
        FROM totals AS a JOIN totals AS b ON a.scenario + 1 = b.scenario AND a.year = b.year WHERE a.year > 2020";
    let plan = plan(&session, sql).await;
    assert!(plan.contains("PathJoinExec") && !plan.contains("HashJoin"), "{plan}");
    assert_eq!(rows(&session, sql).await[0].0, [(399 * 70).to_string()]);
}

#[tokio::test]
async fn an_aggregate_that_is_used_twice_is_run_once_unless_its_tables_differ() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    let median = |table| format!("SELECT year, median(annual_impacts) FROM {table} AS totals GROUP BY year");
    for (other, scans) in [("totals", 0), ("policy.totals", 2)] {
        let plan = plan(&session, &format!("{} UNION ALL {}", median("totals"), median(other))).await;
        assert_eq!(plan.matches("ScenarioScanExec").count(), scans, "{plan}");
    }
}

#[tokio::test]
async fn of_two_joined_views_the_finer_is_folded_whichever_comes_first() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    for tables in ["totals AS t JOIN damages AS d", "damages AS d JOIN totals AS t"] {
        let sql = format!(
            "SELECT sector, avg(d.annual_impacts / t.annual_impacts) FROM {tables} USING (scenario, year) GROUP BY 1"
        );
        let plan = plan(&session, &sql).await;
        assert!(plan.contains("cells_by=[sector]") && plan.contains("strategy=Moments"), "{plan}");
    }
}

#[tokio::test]
async fn subqueries_and_the_first_page_prune_the_scan() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    let page = "SELECT * FROM variant_damages ORDER BY scenario DESC, year, sector, variant, impact_type LIMIT 100";
    for (sql, fact) in [
        (
            "SELECT max(annual_impacts) FROM damages JOIN (VALUES (3), (399)) AS t (scenario) USING (scenario)",
            "2 of 10",
        ),
        (
            "SELECT max(annual_impacts) FROM damages
             WHERE scenario IN (SELECT scenario FROM drivers WHERE year = 2090 ORDER BY gdp_usd DESC LIMIT 3)",
            "1 of 10",
        ),
        ("SELECT max(annual_impacts) FROM damages WHERE year = (SELECT max(year) FROM drivers)", "years=2090 to 2090"),
        (page, "1 of 10"),
    ] {
        let plan = plan(&session, sql).await;
        assert!(plan.contains(fact) && !plan.contains("Join"), "{sql}\n{plan}");
    }
    let by_hand = page.replace("ORDER BY", "WHERE scenario = 400 ORDER BY");
    assert_same(&rows(&session, page).await, &rows(&session, &by_hand).await, page);
}

#[tokio::test]
async fn a_query_that_goes_through_a_billion_cells_says_why_while_it_is_planned() {
    let sandbox = Sandbox::new();
    ordered(&sandbox).await;
    let explain = |sql: &str| {
        sandbox
            .sql(
                "--temp temp.parquet --gdp gdp.parquet --cross --max-year 2300 --extend flat",
                &format!("EXPLAIN {}", sql.replace("FROM damages", "FROM variant_damages AS damages")),
            )
            .ok()
    };
    for (sql, obstacle) in [
        (
            "SELECT sector, median(annual_impacts) FROM damages GROUP BY 1",
            "median(damages.annual_impacts) is not a sum",
        ),
        ("SELECT sum(annual_impacts) FROM damages WHERE annual_impacts > 0", "tests each value"),
        ("SELECT sector, max(annual_impacts) FROM damages GROUP BY 1 ORDER BY 2", "max(damages.annual_impacts) is not"),
        ("SELECT * FROM damages", "a row for each"),
    ] {
        explain(sql).says(&["2.9 billion cells", obstacle, "WHERE"]);
    }
    for sql in [
        "SELECT sector, avg(annual_impacts) FROM damages GROUP BY 1",
        "SELECT median(annual_impacts) FROM damages WHERE year = 2090",
        "SELECT * FROM damages LIMIT 10",
    ] {
        assert!(!explain(sql).stderr.contains("billion"), "{sql}");
    }
}

#[tokio::test]
async fn a_row_group_that_is_kept_gives_the_same_rows() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    let sql = "SELECT * FROM drivers WHERE year IN (2011, 2090)";
    let first = rows(&session, sql).await;
    for _ in 0..3 {
        rows(&session, "SELECT sum(temp_c) FROM drivers WHERE year = 2011 AND scenario < 50").await;
        assert_eq!(rows(&session, sql).await, first);
    }
}

#[tokio::test]
async fn results_that_keep_the_scenario_need_no_sort_shuffle_or_aggregate() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    for sql in [
        "SELECT * FROM totals",
        "SELECT scenario, year, model_type, driver_value, sum(annual_impacts) FROM damages GROUP BY 1, 2, 3, 4",
        "SELECT scenario, sector, sum(annual_impacts / power(1.02, year - 2020)) FROM damages GROUP BY 1, 2",
    ] {
        let plan = plan(&session, sql).await;
        assert!(["Sort", "Repartition", "Aggregate"].iter().all(|operator| !plan.contains(operator)), "{plan}");
    }
}

#[tokio::test]
async fn filters_and_projections_prune_the_work() {
    let sandbox = Sandbox::new();
    let session = ordered(&sandbox).await;
    let plan = plan(&session, "SELECT annual_impacts FROM damages WHERE scenario = 100 AND year = 2050 AND sector = 'Wind Damage' AND in_total").await;
    for fact in
        ["cells=1 of", "inputs=[temp]", "years=2050 to 2050", "scenario_ranges=1 of 10", "columns=[year, temp_c]"]
    {
        assert!(plan.contains(fact), "{fact}\n{plan}");
    }
}

#[tokio::test]
async fn inputs_in_any_order_give_the_same_answer() {
    let sandbox = Sandbox::new();
    let wanted = ordered(&sandbox).await;
    for (order, temp_rows, gdp_rows) in
        [("1, 2", 777, 5000), ("2, 1", 4000, 800), ("1 DESC, 2 DESC", 3000, 333), ("sin(s * y)", 9000, 1000)]
    {
        let temp = write_parquet(&sandbox.path("t.parquet"), &format!("{TEMPS} ORDER BY {order}"), temp_rows).await;
        let session = open(
            &temp,
            &write_parquet(&sandbox.path("g.parquet"), &format!("{GDPS} ORDER BY {order}"), gdp_rows).await,
            None,
        )
        .await;
        for sql in [
            "SELECT * FROM totals WHERE year IN (2033, 2090)",
            "SELECT * FROM drivers WHERE year = 2033 AND scenario BETWEEN 90 AND 130",
        ] {
            assert_same(&rows(&session, sql).await, &rows(&wanted, sql).await, order);
        }
    }
}

#[tokio::test]
async fn row_groups_of_later_years_are_not_read() {
    let sandbox = Sandbox::new();
    let spoilt = format!(
        "SELECT scenario, year, CASE WHEN year > 2060 THEN 'NaN'::DOUBLE ELSE temp_c_conus END AS temp_c_conus FROM ({TEMPS}) ORDER BY 2, 1"
    );
    write_parquet(&sandbox.path("temp.parquet"), &spoilt, 4000).await;
    assert_eq!(
        sandbox.sql("--temp temp.parquet", "SELECT count(annual_impacts) FROM totals WHERE year = 2045").numbers(),
        [400.0]
    );
    sandbox
        .sql("--temp temp.parquet", "SELECT count(annual_impacts) FROM totals WHERE year = 2065")
        .fails(1, &["not finite"]);
}

#[tokio::test]
async fn a_memory_limit_spills_or_refuses_clearly() {
    let sandbox = Sandbox::new();
    let wanted = ordered(&sandbox).await;
    sandbox.sql("-o temp.csv", "SELECT * FROM 'temp.parquet'").ok();
    let path = |name: &str| sandbox.path(name).display().to_string();
    let spilled = open(&path("temp.csv"), &path("gdp.parquet"), Some(3 << 20)).await;
    let sql = "SELECT year, avg(annual_impacts) FROM totals GROUP BY 1";
    assert_same(&rows(&spilled, sql).await, &rows(&wanted, sql).await, "inputs on disk");

    let sorted = |flags: &str| {
        sandbox
            .sql(
                &format!("--temp temp.parquet --threads 2 {flags}"),
                "SELECT annual_impacts, sector FROM variant_damages WHERE scenario <= 100 ORDER BY 1, 2",
            )
            .ok()
            .stdout
    };
    let whole = sorted("");
    assert!(whole.len() > 16 << 20 && whole == sorted("--memory-limit 64M"));
    sandbox
        .sql("--temp temp.parquet --memory-limit 1M", "SELECT median(annual_impacts) FROM damages")
        .fails(1, &["--memory-limit"]);
    sandbox
        .sql("--temp temp.parquet --memory-limit 100K", "SELECT * FROM totals")
        .fails(1, &["--memory-limit", "temp.parquet"]);
}

#[tokio::test]
async fn a_window_is_held_to_the_memory_limit() {
    let sandbox = Sandbox::new();
    let over = |frame: &str| {
        let sql = format!("SELECT max(total) FROM (SELECT sum(value) OVER ({frame}) AS total FROM range(1000000))");
        sandbox.sql("--memory-limit 64M", &sql)
    };
    over("").fails(1, &["--memory-limit"]);
    assert_eq!(over("ORDER BY value ROWS 1 PRECEDING").numbers(), [1_999_997.0]);
}

#[tokio::test]
async fn a_few_large_groups_of_a_median_are_held_to_the_memory_limit() {
    let median = |rows: usize| {
        let sql = format!("SELECT median(value) FROM range({rows}) GROUP BY value % 2 ORDER BY 1");
        Sandbox::new().sql("--memory-limit 256M --threads 2", &sql)
    };
    median(12_000_000).fails(1, &["--memory-limit", "a quantile"]);
    assert_eq!(median(1_000_000).numbers(), [499_999.0, 500_000.0]);
}
