//! Reads the inputs, and makes the schema.

use std::any::TypeId;
use std::sync::Arc;

use datafusion::catalog::default_table_source::provider_as_source;
use datafusion::catalog::view::ViewTable;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{LogicalPlanBuilder, col, lit};

use super::inputs::MethaneInputs;
use super::release::{DATASET, Release};
use super::{DOLLAR_YEAR, FIRST_YEAR, cells, exposure, scenarios, table};
use crate::models::goods::{Climates, Ozone, PackDefaults};
use crate::models::host::Host;
use crate::models::model::{Model, OpenModel};
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::in_memory;
use bydegree_core::error::{Error, Result, excludes, require};
use bydegree_core::notes::Notes;
use bydegree_io::blocking;
use bydegree_pack::USUAL_LAST_YEAR;
use bydegree_scenario::{Column, DriverTable, Ensemble, Inputs, ScenarioTable, Simulation};
use bydegree_sql::{View, float, view};

/// R's name for ozone that was given with no climate model.
const NO_MODEL: &str = "user_defined";

/// First the results, then the steps that lead to them.
static VIEWS: &[View] = &[
    view!("methane", "totals"),
    view!("methane", "damages"),
    view!("methane", "impacts"),
    view!("methane", "ozone"),
    view!("methane", "drivers"),
    view!("methane", "population"),
    view!("methane", "unit_values"),
    view!("methane", "sensitivities"),
];
static BENEFITS: View = view!("methane", "benefits");
static SUMMED_TOTALS: View = view!("methane", "summed_totals");
/// These two stand in for the views of their names, by being added before them.
static FAST_TOTALS: View = View { name: "totals", ..view!("methane", "summed_totals") };
static GIVEN_OZONE: View = View::new(Some("methane"), "ozone", "SELECT * FROM given_ozone");

pub static MODEL: Model = Model {
    views: || VIEWS.iter().chain([&BENEFITS, &SUMMED_TOTALS]).chain(&table::QUERIES).collect(),
    datasets: &[&DATASET],
    topics: &[super::METHANE, super::OZONE],
    needs: &[TypeId::of::<Climates>(), TypeId::of::<PackDefaults>()],
    gives: &[TypeId::of::<Ozone>()],
    scenarios: |all| Inputs { temp: None, slr: None, ..all.of_base_alone() },
    ..Model::new::<MethaneInputs>("methane", "--methane", |host| Box::pin(open(host)))
};

async fn open(host: &Host<'_>) -> Result<Option<Arc<dyn OpenModel>>> {
    let Some(inputs) = host.inputs.get::<MethaneInputs>() else { return Ok(None) };
    inputs.check(host.scenarios.has_emissions())?;
    excludes(("--correct-asthma", inputs.correct_asthma), &[("--as-published", host.scenarios.as_published)])?;
    let of_pack = host.goods.get().and_then(|PackDefaults { pack, .. }| pack.manifest().defaults.max_year);
    let last_year = host.max_year.unwrap_or(of_pack.unwrap_or_default().max(USUAL_LAST_YEAR));
    require(last_year >= FIRST_YEAR, format!("the methane module begins in {FIRST_YEAR}. Pass a later --max-year"))?;
    let home = host.home.clone();
    let release = blocking(move || Release::installed(&home)).await?;
    let schema = ModelSchema::new(MODEL.name, host, inputs);
    let ensemble =
        Arc::new(scenarios::open(inputs, &release, last_year, &schema.spec, host, schema.notices.notes()).await?);

    let conversion = host.conversion(DOLLAR_YEAR, "the methane module")?;
    let elasticity = host.elasticity.unwrap_or(1.0);
    schema.add_fact("dollar_year", conversion.map_or(DOLLAR_YEAR, |conversion| conversion.year));
    schema.add_fact("elasticity", elasticity);
    schema.add_fact("max_year", last_year);
    schema.set_constants([
        ("elasticity", float(elasticity)),
        ("prices", float(conversion.map_or(1.0, |conversion| conversion.factor))),
        ("corrects_asthma", inputs.correct_asthma.to_string()),
    ]);
    add_tables(&schema, inputs, &release, &ensemble, host.is_plain)?;
    for (arm, simulation) in host.goods.get::<Climates>().into_iter().flat_map(|climates| &climates.arms) {
        schema.borrow(arm, &under(&schema, simulation), &["totals", "damages", "drivers"]);
        schema.add_views((*arm == "policy").then_some(&BENEFITS));
    }
    let of_change = host.scenarios.emissions_change.as_ref().map(|_| "benefits");
    let other = schema.with_constant("corrects_asthma", &(!inputs.correct_asthma).to_string());
    schema.borrow("other_asthma", &other, &["totals"].into_iter().chain(of_change).collect::<Vec<_>>());
    explain(inputs, host, schema.notices.notes());
    host.goods.give(Ozone(Arc::clone(&schema)));
    Ok(Some(schema as _))
}

/// The same schema under other emissions.
fn under(schema: &ModelSchema, simulation: &Arc<dyn Simulation>) -> Arc<ModelSchema> {
    schema.with_scenarios(&|ensemble| ensemble.with_simulation(&simulation.of_methane()))
}

/// The same schema under some emissions, with `pulse_totals` for a pulse on top of them.
pub fn with_pulse(schema: &ModelSchema, base: &Arc<dyn Simulation>, pulsed: &Arc<dyn Simulation>) -> Arc<ModelSchema> {
    let with_pulse = under(schema, base);
    with_pulse.borrow("pulse", &under(schema, pulsed), &["totals"]);
    with_pulse
}

fn add_tables(
    schema: &ModelSchema,
    inputs: &MethaneInputs,
    release: &Release,
    ensemble: &Arc<Ensemble>,
    is_plain: bool,
) -> Result<()> {
    for (name, table) in release.0.iter().filter(|(name, _)| !name.starts_with("default")) {
        schema.add(name, in_memory(table.clone())?);
    }
    let annual =
        |columns: Vec<(String, Column)>| Arc::new(DriverTable::new(ensemble, FIRST_YEAR..=ensemble.last_year, columns));
    let named = |name: &str, column| (name.to_owned(), column);
    let mut columns = vec![
        named("ch4_ppbv", Column::Ch4Ppbv),
        named("nox_mt", Column::NoxMt),
        named("gdp_usd", Column::GdpUsd),
        named("national_pop", Column::NationalPop),
        exposure::contiguous(release),
    ];
    if !is_plain && inputs.o3.is_none() {
        columns.extend(exposure::per_methane(release));
        schema.add_views([&FAST_TOTALS]);
    }
    schema.add("scenarios", Arc::new(ScenarioTable::new(ensemble)));
    schema.add("annual_inputs", annual(columns));
    schema.add("annual_population", annual(vec![named("state", Column::State), named("pop", Column::Pop)]));

    let names = scenarios::models(release);
    let of_model = |model: Option<usize>| {
        let table = annual(vec![named("state", Column::State), named("o3_ppbv", Column::Ozone(model))]);
        let name = lit(ScalarValue::Utf8View(Some(model.map_or(NO_MODEL, |model| &names[model]).to_owned())));
        let columns = [col("scenario"), col("year"), col("state"), name.alias("model"), col("o3_ppbv")];
        LogicalPlanBuilder::scan("given", provider_as_source(table), None)?.project(columns)
    };
    let models = ensemble.ozone_models();
    if models.len() > 1 && models.contains(&None) {
        return Err(Error::Data("--o3 has ozone both with a climate model and without one. Keep one kind".into()));
    }
    let of_given = models.iter().map(|model| model.map_or(NO_MODEL, |model| &names[model]));
    let in_use: Vec<_> =
        if models.is_empty() { names.iter().map(String::as_str).collect() } else { of_given.collect() };
    schema.labelled.get_or_init(|| cells::labelled(ensemble, release, &in_use));
    if let Some(given) = models.into_iter().map(of_model).reduce(|all, next| all?.union(next?.build()?)) {
        let plan = bydegree_sql::built_in::as_view(given?.build()?, schema.name, "ozone")?;
        schema.add("given_ozone", Arc::new(ViewTable::new(plan, None)));
        schema.add_views([&GIVEN_OZONE]);
    }
    schema.add_views(VIEWS);
    Ok(())
}

/// Says what anyone who cites a result should know.
fn explain(inputs: &MethaneInputs, host: &Host, notes: &Notes) {
    if inputs.ch4.is_none() && inputs.o3.is_none() && host.scenarios.emissions_change.is_none() {
        notes.note("all methane", || {
            "the methane module's totals value all the methane in the air, natural methane too. For what a change does, pass it as --ch4, or use --emissions-change".into()
        });
    }
    notes.note("asthma", || {
        if inputs.correct_asthma {
            "by --correct-asthma, asthma is about 2.2 times that of EPA's R package. This is our reading of its tables, and not EPA's".into()
        } else {
            "asthma is as in EPA's R package. By our reading of its tables, which EPA has not confirmed, it should be about 2.2 times higher: see --correct-asthma".into()
        }
    });
}
