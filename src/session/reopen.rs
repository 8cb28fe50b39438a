//! Opens one model of another process's session, as that session opened it.

use std::sync::Arc;

use super::opened::Opened;
use super::options::Options;
use super::setup;
use crate::models::{ModelInputs, OpenModel, named};
use bydegree_core::error::{At, Error, Result};
use bydegree_io::Stores;
use bydegree_pack::Pack;
use bydegree_scenario::{ModelSpec, Progress};
use bydegree_sql::state_over;

/// `own` has this process's limits, home and notes. `stores` has a name for each of the spec's sources.
pub async fn reopen(spec: &ModelSpec, own: Options, stores: Arc<Stores>) -> Result<Arc<dyn OpenModel>> {
    let mut models = ModelInputs::default();
    (named(&spec.model)?.read_spec)(&mut models, spec.inputs.clone()).at("a plan")?;
    let options = Options {
        inputs: spec.scenarios.clone(),
        max_year: spec.max_year,
        elasticity: spec.elasticity,
        plain: spec.is_plain,
        models,
        is_without_packs: true,
        notes: own.notes.clone().unchecked(spec.is_unchecked),
        ..own
    };
    let mut pack = None;
    if let Some((source, sha256)) = &spec.pack {
        let found = Pack::open(source, &options.home, &stores, &options.notes).await?;
        found.expect_checksum(sha256)?;
        pack = Some(Arc::new(found));
    }
    let opener = setup::opener(&options, stores);
    let bare = state_over(&setup::datafusion(&options, &opener, &|state, _| state)?.state(), [])?;
    let opened = Opened::with(&options, spec.prices.clone(), pack, bare, &opener, &Progress::default()).await?;
    let wanted = opened.0.into_iter().find(|(name, _)| *name == spec.model);
    wanted.map(|(_, model)| model).ok_or_else(|| Error::at("a plan", "its model has no inputs"))
}
