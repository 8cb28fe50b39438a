//! Columns and sectors explain themselves, and results say what they leave out.

use bydegree::datafusion::arrow::datatypes::{DataType, Schema};
use bydegree::datafusion::arrow::ipc::reader::FileReader;
use bydegree::datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use itertools::Itertools;

use crate::sandbox::Sandbox;

pub const SV: &str = "--impacts $EXAMPLE/sv/impacts.csv --demographics $EXAMPLE/sv/demographics.csv --county-population $EXAMPLE/sv/counties.csv";

/// Asserts that every column of some schemas' tables, and of some other tables, has a unit and a description.
pub fn assert_all_described(sandbox: &Sandbox, flags: &str, schemas: &str, others: &[&str]) -> usize {
    let listing = format!(
        "SELECT table_schema || '.' || table_name FROM information_schema.tables WHERE table_schema IN ({schemas})"
    );
    let tables = sandbox.sql(flags, &listing).rows().concat();
    let script =
        tables.iter().map(String::as_str).chain(others.iter().copied()).map(|table| format!("\\d {table}\n")).join("");
    let columns = sandbox.sql(flags, &script).rows();
    let bare = columns.iter().filter(|row| row[3].is_empty() || row[4].is_empty()).map(|row| &row[0]).collect_vec();
    assert!(bare.is_empty(), "{bare:?}");
    columns.len()
}

#[test]
fn every_column_has_a_unit_and_a_description() {
    let sandbox = Sandbox::new();
    sandbox.write("panel.csv", crate::flex::panel(crate::flex::growing));
    sandbox.write("paths.csv", "year,T,income\n2050,1,1e4\n");
    sandbox.run(&format!("flex fit panel.csv {} -o fitted.csv", crate::flex::COLUMNS)).ok();
    let flex = format!(
        "--flex-panel panel.csv {} --flex-parameters fitted.csv",
        crate::flex::COLUMNS.replace("--", "--flex-")
    );
    let flags = format!(
        "--temp $EXAMPLE/temp.csv --policy $EXAMPLE/temp_policy.csv --pulse $EXAMPLE/temp_pulse.csv {SV} {flex} --flex-temp paths.csv --flex-income paths.csv --flex-draws 1"
    );
    let functions = [
        "benefits(1)",
        "impacts_by_degree(2090, 'conus', [1])",
        "damages_by_degree(2090, 'conus', [1])",
        "damages_by_height(2090, [1])",
        "chance_above(1)",
        "npd(2020, 1, 0.02)",
        "npd_by('sector', 2020, 1, 0.02)",
        "present_damages('pulse_totals', 2020, 1, 0.02)",
        "bounded_damages('pulse_totals', 2020)",
        "present_benefits(0.02, 2020)",
        "models_by_degree(2020)",
        "all_but('SELECT year, annual_impacts FROM totals')",
    ];
    assert!(assert_all_described(&sandbox, &flags, "'public', 'sv', 'flex'", &functions) > 600);
}

fn units(schema: &Schema) -> Vec<&str> {
    schema.fields().iter().map(|field| field.metadata().get("unit").map_or("", String::as_str)).collect()
}

#[test]
fn a_result_carries_the_units_that_still_hold() {
    let sandbox = Sandbox::new();
    let query =
        "SELECT sector AS name, max(temp_c), sum(annual_impacts) AS dollars, sum(annual_impacts) / 1e9 AS billions
        FROM damages JOIN drivers USING (scenario, year) WHERE in_total GROUP BY 1 ORDER BY 1";
    let open = |name| std::fs::File::open(sandbox.path(name)).unwrap();
    let wanted = ["label", "°C", "2020 dollars a year, summed", ""];
    sandbox.sql("--dollar-year 2020 -o a.arrow", query).ok();
    assert_eq!(units(&FileReader::try_new(open("a.arrow"), None).unwrap().schema()), wanted);
    sandbox.sql("--dollar-year 2020 -o a.parquet", query).ok();
    let parquet = ParquetRecordBatchReaderBuilder::try_new(open("a.parquet")).unwrap();
    assert_eq!(units(parquet.schema()), wanted);
    assert_eq!(parquet.schema().field(0).data_type(), &DataType::Utf8);
    assert!(parquet.schema().metadata()["bydegree.columns"].contains("\"description\":\"The sum of: The damages"));
    sandbox.run("run --sectors Labor --aggregate national --discount-rate 0.02 -o run.parquet").ok();
    assert!(!units(ParquetRecordBatchReaderBuilder::try_new(open("run.parquet")).unwrap().schema()).contains(&""));
    // A user's own table has no descriptions, nor has a subquery that is named as a built-in one is.
    let own = sandbox
        .sql("--table mine=$EXAMPLE/gdp.csv", "\\d mine\n\\d (WITH totals AS (SELECT 1 AS year) FROM totals)")
        .rows();
    assert!(own.iter().all(|row| row[3].is_empty() || row[3] == "unit"), "{own:?}");
}

#[test]
fn a_sector_is_described_under_any_of_its_names() {
    let sandbox = Sandbox::new();
    let text = sandbox.run("sectors 'all roads'").ok().stdout;
    for phrase in [
        "Roads, in the pack report",
        "Leaves out",
        "Asphalt Roads. Count only one",
        "Reactive Adaptation (counts in totals): All",
        "Neumann",
    ] {
        assert!(text.contains(phrase), "{phrase}: {text}");
    }
    sandbox.run("sectors Suicide").fails(2, &["Another release has it"]);
}

#[test]
fn an_overlap_is_named_until_it_is_mended() {
    let sandbox = Sandbox::new();
    let with = |variants: &str| sandbox.run(&format!("run --variants 'Asphalt Roads=Main{variants}"));
    with("'").fails(1, &["error: Asphalt Roads and Roads overlap"]);
    assert!(!with("' --sectors 'Asphalt Roads,Labor'").ok().stderr.contains("warning"));
    let mended = with(",Roads=none'").ok();
    assert!(
        !mended.stderr.contains("warning")
            && mended.stdout.contains("* Not in the total: Roads overlaps Asphalt Roads.")
    );
}

#[test]
fn a_summary_is_weighted_and_says_how_much_is_extrapolated() {
    let sandbox = Sandbox::new();
    sandbox.write("temp.csv", "scenario,year,temp_c_conus\n1,2010,0.5\n1,2090,1\n2,2010,0.5\n2,2090,7\n");
    sandbox.write("weights.csv", "scenario,weight\n1,3\n2,1\n");
    let flags = "--temp temp.csv --weights weights.csv";
    let query = "SELECT sum(weight * annual_impacts) / 4e9, 100 * sum(weight * annual_impacts) FILTER (WHERE extrapolated) / sum(weight * annual_impacts)
        FROM damages JOIN scenario_weights USING (scenario) WHERE in_total AND year = 2090";
    let wanted = sandbox.sql(flags, query).numbers();
    let summary = sandbox.run(&format!("run {flags}")).says(&["about a third"]).stdout;
    assert!(
        summary.lines().any(|line| line.starts_with("Total") && line.ends_with(&format!("{:.2}", wanted[0]))),
        "{summary}"
    );
    assert!(
        wanted[1] > 20.0 && summary.contains(&format!("In 2090, {:.0}% of the total is extrapolated", wanted[1])),
        "{summary}"
    );
    sandbox.run(&format!("report {flags} -o page.html")).ok();
    let page = sandbox.read("page.html");
    assert!(page.contains(&format!("{:.1}%</strong><span>of the damages are extrapolated", wanted[1])));
    assert!(
        page.contains("about a third") && !page.contains("across climate models<") && !page.contains("lowest model")
    );
}

#[test]
fn social_vulnerability_says_why_it_is_null() {
    let sandbox = Sandbox::new();
    sandbox.shell("sed '2,$s/,.*/,1,2,3,4,5,6/' $EXAMPLE/sv/impacts.csv > tied.csv").ok();
    sandbox
        .run(&format!("sv {} --temp $EXAMPLE/sv/temp.csv", SV.replace("$EXAMPLE/sv/impacts", "tied")))
        .ok()
        .says(&["warning: tied.csv: in the nation", "tie"]);
    sandbox.write("hot.csv", "year,temp_c_conus\n2010,7\n2090,9\n");
    sandbox.run(&format!("sv {SV} --temp hot.csv --temp-rebase 0")).ok().says(&[
        "in 9 of 9 scenario-years",
        "from 7 to 9",
        "baseline of --temp",
    ]);
}
