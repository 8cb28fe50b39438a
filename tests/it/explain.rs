//! The working behind a number comes to the view's value.

use bydegree::datafusion::arrow::array::AsArray;
use bydegree::datafusion::arrow::datatypes::Float64Type;
use bydegree::{Explain, Options, Session};

use crate::sandbox::{EXAMPLE, Sandbox, assert_near};

/// Scenarios that cool, that stay within the studies, that pass them, and that pass every curve's extension.
pub const EXTREMES: &str = "scenario,year,temp_c_conus\n1,2010,-1\n1,2300,-1\n2,2010,0.5\n2,2090,3.3\n2,2300,5\n3,2010,1\n3,2090,9\n3,2300,20\n4,2010,35\n4,2300,35\n";

/// Checks every variant of every sector, in turn through the scenarios, some years and the places.
pub async fn check_every_sector(mut options: Options) -> usize {
    let sandbox = Sandbox::new();
    options.inputs.temp = Some(sandbox.write("temp.csv", EXTREMES).into());
    options.max_year = Some(2150);
    options.inputs.extend = Some(bydegree::Extend::Flat);
    // Some sectors have no rows for some places.
    options.unchecked = true;
    let session = Session::open(options).await.unwrap();
    let rows = async |sql: &str| {
        let batches = session.sql(sql).await.unwrap().collect().await.unwrap();
        bydegree::datafusion::arrow::compute::concat_batches(&batches[0].schema(), &batches).unwrap()
    };
    let kept = "SELECT * FROM damages WHERE year IN (2050, 2090, 2150)";
    session.sql(&format!("CREATE TABLE kept AS {kept}")).await.unwrap();
    let variants = rows("SELECT sector, variant FROM pack_variants").await;
    let places = rows("SELECT coalesce(state, region) FROM pack_places").await;
    let text = |rows: &bydegree::datafusion::arrow::array::RecordBatch, column: usize, row: usize| {
        rows.column(column).as_string_view().value(row % rows.num_rows()).to_owned()
    };
    for turn in 0..2 * variants.num_rows() {
        let mut number = Explain::new(&text(&variants, 0, turn / 2), [2050, 2090, 2150][turn / 2 % 3]);
        number.variant = Some(text(&variants, 1, turn / 2));
        // Each is tried within its study, and at one of the extremes.
        number.scenario = Some(if turn % 2 == 0 { 2 } else { [3, 4, 3, 1][turn / 2 % 4] }.to_string());
        number.place = (turn % 4 == 1).then(|| text(&places, 0, turn));
        let explanation = number.run(&session).await.unwrap();
        let view = rows(&explanation.sql.replace("FROM damages", "FROM kept")).await;
        let wanted: Vec<f64> = view.column(0).as_primitive::<Float64Type>().iter().flatten().collect();
        let text = explanation.to_string();
        let last: Vec<f64> = text.rsplit(' ').next().unwrap().parse().into_iter().collect();
        assert_eq!(last, Vec::from_iter(explanation.value), "{text}");
        assert_near(&last, &wanted, 1e-9);
    }
    session.pack().sectors().len()
}

#[tokio::test]
async fn the_last_line_is_the_views_value_in_every_sector_of_the_built_in_pack() {
    let mut options = crate::sandbox::options();
    options.dollar_year = Some(2020);
    assert_eq!(check_every_sector(options).await, 18);
}

#[test]
fn each_step_has_its_source_and_a_wrong_name_gets_advice() {
    let sandbox = Sandbox::new();
    let text = sandbox.run(&format!("explain {EXAMPLE} --sector wildfires --year 2050 --scenario 3")).ok().stdout;
    for phrase in [
        "for scenario 3",
        "Neumann and others (2021)",
        "--temp /",
        "between (",
        "Table 10",
        "× the population",
        "elasticity 0.4",
    ] {
        assert!(text.contains(phrase), "{phrase}: {text}");
    }
    let refused = |flags: &str, phrase| sandbox.run(&format!("explain {flags}")).fails(2, &[phrase]);
    refused("--sector Labr --year 2050", "Did you mean \"Labor\"?");
    refused("--sector Labor --year 2200", "--max-year");
    refused("--sector Labor --year 2050 --scenario 7", "no scenario \"7\"");
    refused("--sector Labor --year 2050 --place Ohio", "no place \"Ohio\"");
    refused("--sector Rail --year 2050 --variant best", "It has: Reactive Adaptation");
}
