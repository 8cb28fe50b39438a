//! The models beside FrEDI, each in its own schema.

use std::sync::Arc;

use super::options::Options;
use crate::error::Result;
use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use crate::models::{flex, fund, sv};
use crate::pack::Pack;
use crate::pack::dataset::Dataset;
use crate::sql::View;

/// Each schema, and how a user asks for it.
pub const SCHEMAS: [(&str, &str); 3] =
    [("sv", "--demographics, with --impacts or --sector"), ("flex", "the --flex flags"), ("fund", "--fund")];

/// What `bydegree data install` can fetch for them.
pub static DATASETS: [&Dataset; 2] = [&sv::DATASET, &fund::DATASET];

pub fn views() -> impl Iterator<Item = &'static View> {
    sv::VIEWS.iter().chain(flex::views()).chain(fund::VIEWS)
}

/// The models that the options ask for. `pack` is the session's first, if it has one.
pub async fn open(
    options: &Options,
    pack: Option<&Pack>,
    host: &Host<'_>,
) -> Result<Vec<(&'static str, Arc<ModelSchema>)>> {
    let mut models = Vec::new();
    if let Some(inputs) = &options.sv {
        models.push(("sv", sv::register(inputs, &options.inputs, options.max_year, pack, host).await?));
    }
    if let Some(inputs) = &options.flex {
        models.push(("flex", flex::register(inputs, host).await?));
    }
    if let Some(inputs) = &options.fund {
        models.push(("fund", fund::register(inputs, host).await?));
    }
    Ok(models)
}
