//! Checks the options of a run, and makes the schema that values it.

use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::Float64Type;
use itertools::Itertools;

use super::files::ParameterSet;
use super::inputs::{Agriculture, DamageFunction, FundInputs};
use super::model::{PULSE_YEARS, Pulse};
use super::parameters::Scenario;
use super::tables::Runs;
use super::{FIRST_YEAR, LAST_YEAR, REGIONS, categories, diagnostics, region_named, setup};
use crate::models::Gas;
use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::{flags, texts};
use bydegree_core::error::{Error, Result, require};
use bydegree_core::random::Key;
use bydegree_sql::{View, float, view};

const DOLLAR_YEAR: i32 = 1995;

pub static VIEWS: &[View] = &[
    view!("fund", "social_costs"),
    view!("fund", "regional_costs"),
    view!("fund", "category_costs"),
    view!("fund", "agriculture_costs"),
    view!("fund", "paper_parts"),
    view!("fund", "present_values"),
];

/// The pure rate of time preference, and eta.
fn discounting(inputs: &FundInputs) -> Result<(f64, f64)> {
    let is_unsaid = inputs.eta.is_none() && inputs.prtp.is_none();
    let constant = inputs.discount_rate.or((inputs.iwg && is_unsaid).then_some(0.03));
    let (prtp, eta) = constant.map_or((inputs.prtp.unwrap_or(0.015), inputs.eta.unwrap_or(1.45)), |rate| (rate, 0.0));
    require(prtp > -1.0 && prtp < 1.0, "a rate is a fraction between -1 and 1: write 0.03 for 3%")?;
    require(eta.is_finite() && eta >= 0.0, "--eta must be a number, zero or more")?;
    require(
        !inputs.equity_weights || constant.is_none(),
        "--equity-weights need --eta and --prtp, not a constant discount rate",
    )?;
    Ok((prtp, eta))
}

pub async fn open_runs(inputs: &FundInputs, host: &Host<'_>) -> Result<Arc<ModelSchema>> {
    open_with(inputs, async || setup::parameter_sets(inputs, host).await, host).await
}

/// The best guess of each pulse's cost to 2300 at each of some constant rates, and the year of its dollars.
pub async fn at_rates(pulses: &[(Gas, i32)], rates: &[f64], host: &Host<'_>) -> Result<(Vec<Vec<f64>>, i32)> {
    let usual = FundInputs { last_year: Some(bydegree_pack::LAST_YEAR), ..FundInputs::default() };
    let sets = setup::parameter_sets(&usual, host).await?;
    let mut costs = Vec::new();
    for &(gas, year) in pulses {
        let inputs = FundInputs { gas: Some(gas), year: Some(year), ..usual.clone() };
        let sums = rates.iter().map(|rate| format!("sum(total * discount_factor(year, {rate:e}, {year}))")).join(", ");
        let schema = open_with(&inputs, async || Ok(sets.clone()), host).await?;
        let row = schema.rows(&format!("SELECT {sums} FROM marginal_damages")).await?;
        costs.push(
            row.columns()
                .iter()
                .map(|sum| sum.as_primitive::<Float64Type>().iter().flatten().next().unwrap_or(f64::NAN))
                .collect(),
        );
    }
    Ok((costs, host.conversion(DOLLAR_YEAR, "FUND")?.map_or(DOLLAR_YEAR, |conversion| conversion.year)))
}

/// `sets` gives the parameters, once the options are known to be sound.
async fn open_with(
    inputs: &FundInputs,
    sets: impl AsyncFnOnce() -> Result<Vec<(&'static str, ParameterSet)>>,
    host: &Host<'_>,
) -> Result<Arc<ModelSchema>> {
    let (usual_year, usual_last_year, dollar_year) =
        if inputs.iwg { (2010, 2300, 2007) } else { (2020, LAST_YEAR, DOLLAR_YEAR) };
    let conversion = host.conversion(dollar_year, "FUND")?;
    let pulse = Pulse {
        gas: inputs.gas.unwrap_or(Gas::Co2),
        year: inputs.year.unwrap_or(usual_year),
        tonnes: inputs.pulse_tonnes.unwrap_or(1e7),
    };
    let last_year = inputs.last_year.unwrap_or(usual_last_year);
    let (prtp, eta) = discounting(inputs)?;
    let without = categories::named(&inputs.without)?;
    check_pulse(&pulse, last_year, host)?;
    let is_dice = inputs.damage_function == Some(DamageFunction::Dice);
    require(!is_dice || without.is_empty(), "DICE's damages have no categories for --without to leave out")?;
    let unknown =
        |name| Error::Usage(format!("there is no region named \"{name}\". The regions are: {}", REGIONS.join(" ")));
    let named = inputs.equity_region.as_deref().filter(|name| !name.eq_ignore_ascii_case("world"));
    let equity_region = named.map(|name| region_named(name).ok_or_else(|| unknown(name))).transpose()?;

    let schema = ModelSchema::new("fund", host, inputs);
    let sets = sets().await?;
    diagnostics::add_parameters(&sets[0].1, &schema)?;
    let scenario = |(name, set)| {
        Arc::new(Scenario::new(name, set, inputs.iwg, inputs.agriculture.unwrap_or(Agriculture::Fund), last_year))
    };
    let draws = inputs.draws.map_or(0..=0, |count| usize::from(!inputs.uncertainty)..=count.get() as usize);
    let seed = Key::new(inputs.seed.unwrap_or_default());
    Arc::new(Runs {
        scenarios: sets.into_iter().map(scenario).collect(),
        draws,
        seed,
        pulse,
        last_year,
        equity_region,
        conversion: conversion.map(|conversion| conversion.factor),
    })
    .add_to(&schema)?;
    add_categories(&without, &schema)?;

    let less = |names: &[&str]| names.iter().map(|name| format!(" - {name}")).join("");
    let of_farms =
        without.iter().copied().filter(|name| categories::AGRICULTURE.iter().any(|part| part.0 == *name)).collect_vec();
    schema.set_constants([
        ("pulse_year", pulse.year.to_string()),
        ("prtp", float(prtp)),
        ("eta", float(eta)),
        ("equity_weights", inputs.equity_weights.to_string()),
        ("counted_total", if is_dice { "dice".into() } else { format!("total{}", less(&without)) }),
        ("counted_agcost", format!("agcost{}", less(&of_farms))),
    ]);
    schema.add_views(VIEWS);
    let facts = serde_json::json!({
        "model": if inputs.iwg { "3.8" } else { "3.10" }, "gas": pulse.gas, "year": pulse.year, "last_year": last_year,
        "prtp": prtp, "eta": eta, "model_dollar_year": conversion.map_or(DOLLAR_YEAR, |conversion| conversion.year),
        "dollar_year": conversion.map_or(dollar_year, |conversion| conversion.year),
    });
    facts.as_object().into_iter().flatten().for_each(|(name, value)| schema.add_fact(name, value.clone()));
    Ok(schema)
}

fn check_pulse(pulse: &Pulse, last_year: i32, host: &Host) -> Result<()> {
    require(
        (FIRST_YEAR + 1..=LAST_YEAR).contains(&last_year),
        format!("--last-year must be from {} to {LAST_YEAR}", FIRST_YEAR + 1),
    )?;
    require(
        (FIRST_YEAR + 1..=last_year).contains(&pulse.year),
        format!("--year must be from {} to {last_year}. --last-year sets the last", FIRST_YEAR + 1),
    )?;
    require(pulse.tonnes.is_finite() && pulse.tonnes > 0.0, "--pulse-tonnes must be a number above zero")?;
    // Below this, rounding moves the result by more than 0.1%.
    if pulse.tonnes < 10.0 {
        host.notes().stop(
            "so small a pulse is partly lost in rounding. Leave out --pulse-tonnes: the result is still for one tonne"
                .into(),
        )?;
    }
    if pulse.year + PULSE_YEARS - 1 > last_year {
        host.notes().warn("late pulse", || {
            format!("the pulse lasts {PULSE_YEARS} years, so some of it comes after {last_year} and does no damage")
        });
    }
    Ok(())
}

/// The table of categories, and of which count in the sum.
fn add_categories(without: &[&str], schema: &ModelSchema) -> Result<()> {
    let parts = categories::parts().collect_vec();
    let is_counted = |name| {
        let is_of_farms = categories::AGRICULTURE.iter().any(|part| part.0 == name);
        !without.iter().any(|other| *other == name || *other == "agcost" && is_of_farms)
    };
    let columns = [
        ("category", texts(parts.iter().map(|part| part.0))),
        ("label", texts(parts.iter().map(|part| part.1))),
        ("is_counted", flags(parts.iter().map(|part| is_counted(part.0)))),
    ];
    schema.add_columns("categories", columns)
}
