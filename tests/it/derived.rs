//! The views that are made from `damages`, each against the same thing asked another way.
//!
//! The fast and the plain path both run these views as written, so the property test cannot tell if one is wrong.

use bydegree::Session;

use crate::generate::Generator;
use crate::rows::{assert_same, rows};
use crate::sandbox::{EXAMPLE, Sandbox};

const KEYS: &str = "scenario, year, sector, variant, impact_type, state";
const TOTAL: &str = "sum(CASE WHEN in_total THEN annual_impacts END)";

/// A random pack and ensemble, in which no two scenarios weigh the same.
async fn open(sandbox: &Sandbox) -> Session {
    let mut options = Generator::new(1).options(sandbox);
    let ids = ["", "s"].into_iter().flat_map(|prefix| (1..=7).map(move |id| format!("{prefix}{id},{}\n", id + 1)));
    options.inputs.weights =
        Some(sandbox.write("weights.csv", format!("scenario,weight\n{}", ids.collect::<String>())).into());
    options.inputs.pulse = options.inputs.policy.clone();
    Session::open(options).await.unwrap()
}

async fn agree(session: &Session, view: &str, other_way: &str) {
    let wanted = rows(session, other_way).await;
    assert!(wanted.iter().any(|(_, values)| values.iter().any(|value| *value != 0.0)), "{other_way}");
    assert_same(&rows(session, view).await, &wanted, view);
}

#[tokio::test]
async fn adaptation_and_benefits_have_both_sides_and_their_difference() {
    let sandbox = Sandbox::new();
    let session = open(&sandbox).await;
    let of = |variant| format!("coalesce(max(annual_impacts) FILTER (WHERE variant = '{variant} Adaptation'), 0)");
    let [without, with] = ["No", "Some"].map(of);
    agree(
        &session,
        &format!("SELECT {KEYS}, unadapted_impacts, adapted_impacts, avoided_impacts FROM adaptation"),
        &format!(
            "SELECT scenario, year, sector, 'Some Adaptation', impact_type, state, {without} AS a, {with} AS b, {without} - {with}
             FROM variant_damages WHERE sector = 'A' GROUP BY scenario, year, sector, impact_type, state"
        ),
    )
    .await;
    agree(
        &session,
        &format!("SELECT {KEYS}, reference_impacts, policy_impacts, annual_benefits, coalesce(physical_benefits, 0) FROM benefits"),
        &format!(
            "SELECT {KEYS}, coalesce(a.annual_impacts, 0) AS x, coalesce(b.annual_impacts, 0) AS y,
                coalesce(a.annual_impacts, 0) - coalesce(b.annual_impacts, 0) AS z,
                coalesce(a.physical_impacts, 0) - coalesce(b.physical_impacts, 0) AS w
             FROM public.damages AS a FULL JOIN policy.damages AS b USING ({KEYS})"
        ),
    )
    .await;
}

#[tokio::test]
async fn the_national_views_count_only_what_is_in_the_total() {
    let sandbox = Sandbox::new();
    let session = open(&sandbox).await;
    for (table, schema) in [("own", "public"), ("pulsed", "pulse")] {
        let sums = format!("SELECT scenario, year, {TOTAL} AS total FROM {schema}.damages GROUP BY scenario, year");
        session.sql(&format!("CREATE TABLE {table} AS {sums}")).await.unwrap();
    }
    let all = "own JOIN drivers USING (scenario, year) JOIN scenario_weights USING (scenario)";
    let mean = |value: &str| format!("avg(weight * {value}) / avg(weight)");
    for (view, other_way) in [
        ("SELECT * FROM totals", "SELECT * FROM own".to_owned()),
        (
            "SELECT * FROM outcomes",
            format!("SELECT scenario, year, weight, total, total / gdp_usd, total / national_pop FROM {all}"),
        ),
        (
            "SELECT year, mean, mean_gdp_share, mean_per_person FROM ensemble",
            format!(
                "SELECT year, {} FROM {all} GROUP BY year",
                ["total", "total / gdp_usd", "total / national_pop"].map(mean).join(", ")
            ),
        ),
        (
            "SELECT * FROM pulse_totals",
            format!(
                "SELECT scenario, year, own.total, pulsed.total AS other, gdp_usd, national_pop
                 FROM {all} JOIN pulsed USING (scenario, year)"
            ),
        ),
        (
            "SELECT scenario, year, sum(pop) FROM population GROUP BY scenario, year",
            "SELECT scenario, year, national_pop FROM drivers".to_owned(),
        ),
    ] {
        agree(&session, view, &other_way).await;
    }
}

#[test]
fn with_no_weights_each_scenario_weighs_one() {
    assert_eq!(Sandbox::new().sql(EXAMPLE, "SELECT weight FROM scenario_weights").numbers(), [1.0; 20]);
}

/// The built-in pack has several sectors with variants of the same names, and two adapted variants for some.
#[tokio::test]
async fn each_adapted_variant_is_set_against_its_own_sectors_unadapted_one() {
    let mut options = crate::sandbox::options();
    options.sectors = ["Roads", "Rail", "Coastal Properties"].map(String::from).into();
    let session = Session::open(options).await.unwrap();
    let keys = "sector, impact_type, region";
    agree(
        &session,
        &format!("SELECT {keys}, variant, unadapted_impacts, adapted_impacts FROM adaptation WHERE year = 2090"),
        &format!(
            "SELECT {keys}, b.variant, a.annual_impacts AS x, b.annual_impacts AS y
             FROM variant_damages AS a JOIN variant_damages AS b USING (year, {keys})
             WHERE year = 2090 AND a.variant LIKE 'No %Adaptation' AND b.variant LIKE '%Adaptation' AND a.variant <> b.variant"
        ),
    )
    .await;
}
