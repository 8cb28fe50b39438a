//! Checks the options, and makes the schema.

use std::sync::Arc;

use super::inputs::{FundInputs, Task};
use super::release::DATASET;
use super::social_costs::{VIEWS, open_runs};
use super::{diagnostics, experiments, setup};
use crate::models::host::Host;
use crate::models::model::{Model, OpenModel};
use crate::models::schema::ModelSchema;
use bydegree_core::error::{Result, require};
use bydegree_core::random::Key;

/// As many as the Working Group made.
const DIAGNOSED_DRAWS: usize = 10_000;

async fn register(inputs: &FundInputs, host: &Host<'_>) -> Result<Arc<ModelSchema>> {
    let schema = ModelSchema::new("fund", host, inputs);
    match inputs.task {
        Task::Run => return open_runs(inputs, host).await,
        Task::Experiments => experiments::add(inputs, &schema, host).await?,
        Task::Diagnose { is_of_paper, within } => {
            require(within.is_finite() && within > 0.0, "--within must be a number above zero")?;
            let has_no_other = inputs.parameters.is_none() && !inputs.iwg && DATASET.installed_at(host.home).is_none();
            let set = if is_of_paper || has_no_other {
                host.notes().note("paper", || {
                    "these are FUND 3.5's parameters, as printed in Ackerman and Munitz's (2011) Tables 1 and 2".into()
                });
                let mut set = setup::of_paper()?;
                setup::apply_changes(&mut set, inputs, host).map(|()| set)?
            } else {
                setup::parameter_sets(inputs, host).await?.swap_remove(0).1
            };
            let draws = inputs.draws.map_or(DIAGNOSED_DRAWS, |count| count.get() as usize);
            let seed = Key::new(inputs.seed.unwrap_or_default());
            diagnostics::add_parameters(&set, &schema)?;
            diagnostics::add_denominators(&set, within, draws, seed, &schema)?;
        }
    }
    Ok(schema)
}

pub static MODEL: Model = Model {
    views: || VIEWS.iter().collect(),
    datasets: &[&DATASET],
    topics: &[super::FUND],
    scenarios: |all| all.of_reading_alone(),
    ..Model::new::<FundInputs>("fund", "--fund", |host| Box::pin(open(host)))
};

async fn open(host: &Host<'_>) -> Result<Option<Arc<dyn OpenModel>>> {
    let Some(inputs) = host.inputs.get::<FundInputs>() else { return Ok(None) };
    inputs.check()?;
    Ok(Some(register(inputs, host).await? as _))
}
