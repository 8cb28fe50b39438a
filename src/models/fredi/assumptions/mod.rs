//! Assumptions that each scenario has for itself. They become columns of `scenarios`, where the views read them.
//!
//! [`kinds`] lists those that a pack allows, and their values come from a [`file`] or a [`distribution`]. [`choices`] says
//! which variants then count, and [`long`] is the view through which the model's SQL reads them.

pub mod choices;
mod distribution;
mod file;
pub mod kinds;
pub mod long;

use std::sync::Arc;

use datafusion::arrow::array::AsArray;
use itertools::Itertools;

use self::kinds::{DISCOUNT_RATE, ELASTICITY, ETA, Kinds, RAMSEY, RHO, VSL};
use super::{PackChoice, Ramsey};
use crate::models::host::Host;
use crate::models::methane::MethaneInputs;
use bydegree_core::arrays::numbers;
use bydegree_core::error::{Error, Result, in_words, require};
use bydegree_core::random::Key;
use bydegree_core::request::Value;
use bydegree_scenario::{Assumed, Ensemble};

/// Gives an ensemble's scenarios the assumptions of its session, if that has any or is a sample.
pub async fn add_to(ensemble: &mut Ensemble, choice: &PackChoice, host: &Host<'_>) -> Result<()> {
    let inputs = host.scenarios;
    if inputs.vsl.is_none() && inputs.assumptions.is_none() && !inputs.is_drawn() {
        return Ok(());
    }
    let kinds = Kinds::of(&ensemble.pack);
    let mut assumed = Assumed::of(ensemble).await?;
    if let Some(input) = &inputs.assumptions {
        file::read(input, &kinds, &mut assumed, host).await?;
    }
    let fixed = inputs.vsl.map(|dollars| (format!("--vsl {dollars}"), format!("{VSL}={dollars}")));
    for (place, text) in inputs.vary.iter().map(|text| (format!("--vary '{text}'"), text.clone())).chain(fixed) {
        let drawn = draw(&text, &kinds, inputs.seed.unwrap_or_default(), &mut assumed);
        drawn.map_err(|problem| Error::Usage(format!("{place}: {problem}")))?;
    }
    settle_discounting(&mut assumed)?;
    ensemble.assumed = Some(Arc::new(assumed));
    refuse_fixed(ensemble, choice, host)?;
    choices::refuse_overlaps(ensemble)
}

/// Adds the column of one `NAME=DISTRIBUTION`.
fn draw(text: &str, kinds: &Kinds, seed: u64, assumed: &mut Assumed) -> Result<(), String> {
    let (name, written) = text.split_once('=').ok_or("write NAME=DISTRIBUTION, such as 'elasticity=uniform(0.4,1)'")?;
    let kind = kinds.named(name)?;
    let distribution = distribution::Distribution::parse(written, kind)?;
    if assumed.keys.iter().all_equal() && !distribution.is_fixed() {
        return Err("there is only one scenario to draw it for. Add --sample N, for N draws".into());
    }
    let key = Key::new(seed).with_name(&kind.name);
    let column = distribution.column(kind, assumed.keys.iter().map(|own| key.with_name(own)))?;
    assumed.assume(&kind.name, column).map_err(|error| error.to_string())
}

/// There is one way to discount, and a published pair becomes its `rho` and `eta`.
fn settle_discounting(assumed: &mut Assumed) -> Result<()> {
    let has = |name| assumed.column(name).is_some();
    let ways = [has(DISCOUNT_RATE), has(RAMSEY), has(RHO) || has(ETA)];
    require(
        ways.into_iter().filter(|is_given| *is_given).count() < 2,
        "the assumptions discount in two ways. Keep one: discount_rate, or ramsey, or rho and eta",
    )?;
    let Some(labels) = assumed.column(RAMSEY) else { return Ok(()) };
    let pairs: Vec<_> =
        labels.as_string_view().iter().flatten().map(Ramsey::parse).try_collect().map_err(Error::Usage)?;
    assumed.derive(RHO, numbers(pairs.iter().map(|pair| pair.rho())))?;
    assumed.derive(ETA, numbers(pairs.iter().map(|pair| pair.eta())))
}

/// Refuses a flag that fixes what the scenarios assume, and a model that would not follow them.
fn refuse_fixed(ensemble: &Ensemble, choice: &PackChoice, host: &Host<'_>) -> Result<()> {
    require(
        host.elasticity.is_none() || !ensemble.assumes(ELASTICITY),
        "--elasticity cannot be used while each scenario has its own elasticity. Keep one of the two",
    )?;
    for (named, variant) in choice.variants.iter().filter_map(|given| given.split_once('=')) {
        let Ok(sector) = ensemble.pack.sector_named(named) else { continue };
        let study = kinds::study(sector).filter(|_| variant.trim().eq_ignore_ascii_case(kinds::NONE));
        if let Some(name) = [kinds::variant(sector)].into_iter().chain(study).find(|name| ensemble.assumes(name)) {
            return Err(Error::Usage(format!(
                "--variants cannot choose for {sector} while each scenario has its own {name}. Keep one of the two"
            )));
        }
    }
    let has_methane = host.inputs.get::<MethaneInputs>().is_some();
    let of_lives = [ELASTICITY, VSL].into_iter().filter(|name| ensemble.assumes(name)).collect_vec();
    require(
        !has_methane || of_lives.is_empty(),
        format!(
            "the methane module values a life in its own way, and would not follow the scenarios' {}. Leave out one of the two",
            in_words(of_lives)
        ),
    )?;
    require(
        !has_methane || ensemble.sample.is_none() || host.scenarios.has_emissions(),
        "with the methane module, --sample needs --emissions, so that both models draw the same scenarios",
    )
}

/// The assumptions in a few words, such as "income elasticity 1, vsl 12000000; varying: climate_model".
pub fn describe(ensemble: &Ensemble, elasticity: f64) -> String {
    let usual = (!ensemble.assumes(ELASTICITY)).then(|| format!("income elasticity {elasticity}"));
    let first = ensemble.assumed.as_ref().and_then(|assumed| assumed.each().next());
    let is_derived = |name: &str| ensemble.assumes(RAMSEY) && [RHO, ETA].contains(&name);
    let is_fixed = |name: &&String| !ensemble.varying().contains(name) && !is_derived(name);
    let fixed = first.into_iter().flat_map(|own| {
        let names = ensemble.assumed.iter().flat_map(|all| all.table.schema_ref().fields()).map(|field| field.name());
        names.filter(is_fixed).filter_map(move |name| {
            let value = own.number(name).map(|number| number.to_string()).or(own.label(name).map(str::to_owned))?;
            Some(format!("{name} {value}"))
        })
    });
    let varying = (!ensemble.varying().is_empty()).then(|| format!("{} varying", in_words(ensemble.varying())));
    usual.into_iter().chain(fixed).chain(varying).join(", ")
}
