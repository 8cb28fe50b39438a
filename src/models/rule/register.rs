//! Reads the rule and its costs, and makes the schema.

use std::any::TypeId;
use std::sync::Arc;

use itertools::Itertools;

use super::domestic::{self, Domestic, NEAR_TERM_YEARS};
use super::global::{self, Global};
use super::inputs::RuleInputs;
use super::method::Method;
use crate::models::fair::{Change, Tonnes};
use crate::models::goods::{Damages, Ozone};
use crate::models::host::Host;
use crate::models::methane;
use crate::models::model::{Model, OpenModel};
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{numbers, texts, years};
use bydegree_core::error::{Result, require};
use bydegree_scenario::prices::Prices;
use bydegree_sql::{View, view};

/// First the results, then the steps that lead to them.
static VIEWS: [View; 5] = [
    view!("rule", "totals"),
    view!("rule", "present"),
    view!("rule", "annual"),
    view!("rule", "costs"),
    view!("rule", "annuities"),
];
static DOMESTIC: [View; 4] =
    [view!("rule", "sectors"), view!("rule", "states"), view!("rule", "rates"), view!("rule", "parts")];
static OZONE: View = view!("rule", "ozone");

pub static MODEL: Model = Model {
    views: || VIEWS.iter().chain(&DOMESTIC).chain([&OZONE]).chain(&domestic::QUERIES).collect(),
    datasets: &[&global::DATASET],
    topics: &[super::RULE],
    needs: &[TypeId::of::<Change>(), TypeId::of::<Damages>(), TypeId::of::<Ozone>()],
    ..Model::new::<RuleInputs>("rule", "--emissions-change, with --social-cost or --rule", |host| Box::pin(open(host)))
};

async fn open(host: &Host<'_>) -> Result<Option<Arc<dyn OpenModel>>> {
    let Some(inputs) = host.inputs.get::<RuleInputs>() else { return Ok(None) };
    inputs.check(host.scenarios)?;
    let Some(change) = host.goods.get::<Change>() else { return Ok(None) };
    let changes = change.tonnes();
    let (first, last) = changes.iter().map(|row| row.year).minmax().into_option().unwrap_or_default();
    let first_change = changes.iter().filter(|row| row.tonnes != 0.0).map(|row| row.year).min();
    let base_year = inputs.base_year.or(first_change).unwrap_or(first);
    let domestic = host.goods.get().and_then(|Damages(pack)| Domestic::of(pack, &change.options, base_year));
    domestic.iter().try_for_each(|domestic| domestic.check(&(first..=last)))?;
    let global = match &inputs.social_cost {
        Some(source) => Some(Global::read(source, inputs, &changes, host).await?),
        None => None,
    };
    let of_pack = domestic.as_ref().map(|domestic| domestic.pack.ensemble.pack.dollar_year());
    let dollar_year = global.as_ref().map(|global| global.dollar_year).or(of_pack).unwrap_or_default();

    let schema = ModelSchema::new(MODEL.name, host, inputs);
    schema.add_fact("dollar_year", dollar_year);
    schema.add_fact("base_year", base_year);
    let constants =
        [("base_year", base_year), ("first_year", first), ("last_year", last), ("near_term_years", NEAR_TERM_YEARS)];
    schema.set_constants(constants.map(|(name, year)| (name, year.to_string())));
    schema.add_views(&VIEWS);
    add_inputs(&schema, &changes, global.as_ref())?;
    let scenarios = match &domestic {
        Some(domestic) => add_domestic(&schema, domestic, &changes, dollar_year, inputs, host).await?,
        None => domestic::add_none(&schema).map(|()| 0)?,
    };
    let pack = domestic.map(|domestic| domestic.pack);
    Method { change, changes: &changes, global: global.as_ref(), pack, scenarios, base_year, dollar_year }
        .add(&schema, host)
        .await?;
    Ok(Some(schema as _))
}

fn add_inputs(schema: &ModelSchema, changes: &[Tonnes], global: Option<&Global>) -> Result<()> {
    let columns = [
        ("option", texts(changes.iter().map(|row| row.option))),
        ("gas", texts(changes.iter().map(|row| row.gas))),
        ("year", years(changes.iter().map(|row| row.year))),
        // The reader counts in FaIR's units, and this takes off the rounding of the way there and back.
        ("tonnes", numbers(changes.iter().map(|row| format!("{:.14e}", row.tonnes).parse::<f64>().ok()))),
    ];
    schema.add_columns("changes", columns)?;
    let costs = global.map_or(&[][..], |global| &global.costs);
    let columns = [
        ("rate", numbers(costs.iter().map(|cost| cost.rate))),
        ("gas", texts(costs.iter().map(|cost| &cost.gas))),
        ("year", years(costs.iter().map(|cost| cost.year))),
        ("cost_per_tonne", numbers(costs.iter().map(|cost| cost.dollars))),
    ];
    schema.add_columns("social_costs", columns)
}

/// What brings a model's dollars to the rule's, which are the table's unless `--dollar-year` has chosen them for all.
async fn prices(from: i32, to: i32, whose: &str, host: &Host<'_>) -> Result<f64> {
    if from == to {
        return Ok(1.0);
    }
    let built_in = Prices::read(to, None, host.opener).await?.conversion(from, whose, host.notes()).ok();
    require(
        built_in.is_some(),
        format!(
            "the social costs are in {to} dollars and {whose} in {from} dollars. To put both in one year's, pass --dollar-year and --price-index"
        ),
    )?;
    Ok(built_in.map_or(1.0, |conversion| conversion.factor))
}

/// Gives the number of scenarios.
async fn add_domestic(
    schema: &ModelSchema,
    domestic: &Domestic<'_>,
    changes: &[Tonnes<'_>],
    dollar_year: i32,
    inputs: &RuleInputs,
    host: &Host<'_>,
) -> Result<usize> {
    let pack = &domestic.pack.ensemble.pack;
    let of_pack = prices(pack.dollar_year(), dollar_year, &format!("the pack {}", pack.manifest().name), host).await?;
    let of_methane = changes.iter().filter(|row| row.gas == "CH4").map(|row| row.year).min();
    let has_ozone = of_methane.is_some_and(|year| year >= methane::FIRST_YEAR);
    require(
        has_ozone || !inputs.ozone,
        format!("--ozone needs a rule that changes CH4, and only from {}", methane::FIRST_YEAR),
    )?;
    schema.add_fact("elasticity", domestic.pack.setting.elasticity);
    schema.add_views(&DOMESTIC);
    let scenarios = domestic.add_costs(schema, changes, of_pack).await?;
    domestic.add_whole_runs(schema, of_pack).await?;
    if let Some(Ozone(methane)) = host.goods.get().filter(|_| has_ozone) {
        let own_year = methane.facts().and_then(|facts| facts["dollar_year"].as_i64()).unwrap_or_default();
        domestic
            .add_ozone(schema, methane, prices(own_year as i32, dollar_year, "the methane module", host).await?)
            .await?;
        schema.add_views([&OZONE]);
    }
    Ok(scenarios)
}
