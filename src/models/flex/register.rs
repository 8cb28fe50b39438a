//! Makes the schema, with the tables and views that the inputs allow.

use std::sync::Arc;

use itertools::Itertools;

use super::inputs::FlexInputs;
use super::labels::some_of;
use super::panel::{self, Panel};
use super::parameters::{self, Parameters};
use super::paths::{Paths, Quantity};
use super::{fit, projection};
use crate::models::host::Host;
use crate::models::model::{Model, OpenModel};
use crate::models::schema::ModelSchema;
use bydegree_core::error::{Error, Result};
use bydegree_sql::{View, view};

static OF_PANEL: &[View] = &[view!("flex", "panel")];
static OF_FIT: &[View] =
    &[view!("flex", "global_cells"), view!("flex", "regional_powers"), view!("flex", "regional_products")];
static OF_COMPARISON: &[View] = &[view!("flex", "comparison"), view!("flex", "flex_and_raw")];
static OF_PROJECTION: &[View] = &[view!("flex", "points")];

fn check_overlap(panel: &Panel, parameters: &Parameters, host: &Host) -> Result<()> {
    let is_known = |region: &&String| parameters.regions.binary_search_by(|(name, _)| name.cmp(region)).is_ok();
    let unknown = panel.regions.names.iter().filter(|region| !is_known(region)).collect_vec();
    let problem = || {
        format!(
            "{} of its {} regions are not in {}, and cannot be compared: {}",
            unknown.len(),
            panel.regions.names.len(),
            parameters.name,
            some_of(&unknown)
        )
    };
    if unknown.len() == panel.regions.names.len() {
        return Err(Error::at(&panel.name, problem()));
    } else if !unknown.is_empty() {
        host.notes().warn("dropped regions", || format!("{}: {}", panel.name, problem()));
    }
    Ok(())
}

async fn register(inputs: &FlexInputs, host: &Host<'_>) -> Result<Arc<ModelSchema>> {
    let schema = ModelSchema::new("flex", host, inputs);
    let mut panel = None;
    if let Some(source) = &inputs.panel {
        let read = panel.insert(Arc::new(panel::read(source, &inputs.columns, host).await?));
        read.add_to(&schema, host.bare.config().target_partitions())?;
        schema.add_views(OF_PANEL);
    }
    let parameters = match (&inputs.parameters, &inputs.fit, &panel) {
        (Some(source), None, _) => parameters::read(source, host).await?,
        (None, Some(options), Some(panel)) => {
            schema.add_views(OF_FIT);
            fit::fit(panel, options, &schema, host).await?
        }
        (None, None, Some(_)) if inputs.temp.is_none() => return Ok(schema),
        _ => return Err(Error::Usage("flexible damage functions need either parameters, or a panel to fit".into())),
    };
    parameters.add_to(&schema)?;
    if let Some(panel) = panel {
        check_overlap(&panel, &parameters, host)?;
        panel.add_periods(&inputs.periods, &schema)?;
        schema.add_views(OF_COMPARISON);
    }
    match (&inputs.temp, &inputs.income) {
        (Some(temp), Some(income)) => {
            let (temp, income) =
                tokio::try_join!(Paths::read(temp, Quantity::Temp, host), Paths::read(income, Quantity::Income, host))?;
            let draws = inputs.draws.map(|count| (count.get(), inputs.seed.unwrap_or_default()));
            projection::add(parameters, temp, income, draws, &schema, host)?;
            schema.add_views(OF_PROJECTION);
        }
        (None, None) => {}
        _ => return Err(Error::Usage("a projection needs both warming and income".into())),
    }
    Ok(schema)
}

pub static MODEL: Model = Model {
    views: || [OF_PROJECTION, OF_COMPARISON, OF_PANEL, OF_FIT].into_iter().flatten().collect(),
    topics: &[super::FLEX],
    scenarios: |all| all.of_reading_alone(),
    ..Model::new::<FlexInputs>("flex", "the --flex flags", |host| Box::pin(open(host)))
};

async fn open(host: &Host<'_>) -> Result<Option<Arc<dyn OpenModel>>> {
    let Some(inputs) = host.inputs.get::<FlexInputs>() else { return Ok(None) };
    inputs.check()?;
    host.note_unconverted(MODEL.name);
    Ok(Some(register(inputs, host).await? as _))
}
