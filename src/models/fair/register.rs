//! Reads the emissions, makes the schema, and gives the other models their climates.

use std::any::TypeId;
use std::sync::Arc;

use futures::future::OptionFuture;
use itertools::Itertools;
use serde_json::json;

use super::choices::{self, Wanted};
use super::emissions::Change;
use super::experiment::Experiment;
use super::pathway::Pathway;
use super::pulse::Pulse;
use super::release::{DATASET, Release};
use super::{emissions, tables};
use crate::models::goods::Climates;
use crate::models::host::Host;
use crate::models::model::{Model, OpenModel};
use crate::models::schema::ModelSchema;
use bydegree_core::error::{Error, Result, excludes, needs};
use bydegree_io::{self as io, blocking};
use bydegree_pack::LAST_YEAR;
use bydegree_scenario::{Inputs, Inspection, Simulation};

const USUAL_BACKGROUND: &str = "ssp245";

pub static MODEL: Model = Model {
    datasets: &[&DATASET],
    topics: &[super::PULSE_OF_GAS],
    gives: &[TypeId::of::<Climates>(), TypeId::of::<Change>()],
    scenarios: |all| Inputs { slr: None, gdp: None, pop: None, ..all.of_base_alone() },
    ..Model::new::<Pulse>("fair", "--emissions", |host| Box::pin(open(host)))
};

async fn open(host: &Host<'_>) -> Result<Option<Arc<dyn OpenModel>>> {
    let inputs = host.scenarios;
    let pulse = host.inputs.get::<Pulse>().copied();
    needs(&[("--pulse-year", pulse.is_some())], ("--emissions", inputs.has_emissions()))?;
    excludes(("--pulse-year", pulse.is_some()), &[("--pulse", inputs.pulse.is_some())])?;
    inputs.refuse_given_sea("--pulse-year", pulse.is_some())?;
    let change = inputs.emissions_change.as_ref().map(|change| Change::read(&change.source, host));
    let change = OptionFuture::from(change).await.transpose()?;
    if !inputs.has_emissions() {
        change.into_iter().for_each(|change| host.goods.give(change));
        return Ok(None);
    }
    let base = Arc::new(experiment(change.as_ref(), host).await?);
    let facts = json!({
        "model": "FaIR 2.2", "calibration": "1.4.0", "background": inputs.background,
        "members": inputs.members, "n2o_feedback": !inputs.as_published, "pulse": pulse.map(Pulse::describe),
    });
    let schema = ModelSchema::with_facts(MODEL.name, host, &pulse, &facts);
    let end = base.end().filter(|_| inputs.extension().is_none()).map(|(end, _)| end.min(LAST_YEAR));
    let last_year = host.max_year.or(end).unwrap_or(LAST_YEAR);
    tables::add(&schema, &base, last_year)?;
    let mut climates = Climates { base: Arc::clone(&base) as _, arms: Vec::new() };
    let mut add_arm = |name: &'static str, experiment: Experiment| {
        let experiment = Arc::new(experiment);
        climates.arms.push((name, Arc::clone(&experiment) as _));
        tables::add_arm(&schema, &format!("{name}_"), &experiment, last_year)
    };
    if let Some(change) = change {
        add_arm("policy", base.with_added(change.added.clone(), change.inspection.clone()))?;
        host.goods.give(change);
    }
    if let Some(pulse) = pulse {
        add_arm("pulse", base.with_pulse(pulse)?)?;
        tables::add_pulse(&schema, pulse)?;
    }
    host.goods.give(climates);
    Ok(Some(schema as _))
}

/// The pathways and the members that were asked for.
async fn experiment(change: Option<&Change>, host: &Host<'_>) -> Result<Experiment> {
    let inputs = host.scenarios;
    let is_source = |text: &str| {
        host.opener.stores.named(text).is_some() || io::reads_as_query(text) || std::path::Path::new(text).exists()
    };
    let wanted: Vec<_> =
        inputs.emissions.iter().map(|given| choices::pathways(&given.source, is_source)).flatten_ok().try_collect()?;
    let of_files = [
        ("--background", inputs.background.is_some()),
        ("--emissions-pick", !inputs.emissions[0].picks.is_empty()),
        ("--emissions-unit", inputs.emissions[0].unit.is_some()),
    ];
    let has_file = wanted.iter().any(|wanted| matches!(wanted, Wanted::Source(_)));
    needs(&of_files, ("a file in --emissions. The SSPs are run as they were published", has_file))?;
    let background = choices::ssp_named("--background", inputs.background.as_deref().unwrap_or(USUAL_BACKGROUND))?;

    let home = host.home.clone();
    let release = Arc::new(blocking(move || Release::installed(&home)).await?);
    let rows = choices::members(&inputs.members, &release.member_ids().collect_vec())?;
    let source = inputs.emissions.iter().map(|given| io::shown(&given.source)).join(", ");
    let mut inspection = Inspection { flag: "--emissions".into(), source, facts: Vec::new() };
    let mut pathways = Vec::new();
    for wanted in wanted {
        match wanted {
            Wanted::Ssp(ssp) => pathways.push(Pathway::of_ssp(ssp)),
            Wanted::Source(source) => {
                pathways.extend(emissions::pathways(source, background, &release, host, &mut inspection.facts).await?)
            }
        }
    }
    if let Some(name) = pathways.iter().map(|pathway| &pathway.name).duplicates().next() {
        return Err(Error::Usage(format!(
            "--emissions has two pathways named \"{name}\". Keep one, or rename it in its file"
        )));
    }
    if let Some(change) = change {
        change.check(&pathways, &release, host.notes())?;
        pathways = change.under_each(pathways);
    }
    host.notes().note("fair", || {
        format!(
            "temperatures are from FaIR 2.2, with {} of the {} members of calibration 1.4.0. Its history ends in 2014, and it is not the set-up behind EPA's published figures",
            rows.len(),
            release.parameters.rows.len()
        )
    });
    // Nitrous oxide shortened its own lifetime when FaIR was calibrated, which the published files leave out.
    Ok(Experiment::new(release, pathways, &rows, inspection, host.notes(), inputs)
        .with_n2o_feedback(!inputs.as_published))
}
