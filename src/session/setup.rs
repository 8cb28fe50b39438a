//! DataFusion, set up with our functions, rules, stores and limits.

use std::sync::Arc;

use datafusion::execution::SessionStateBuilder;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};

use super::memory;
use super::options::Options;
use crate::models::MODELS;
use bydegree_core::error::Result;
use bydegree_fold::{FoldingPlanner, OwnOperators, Planner};
use bydegree_functions as functions;
use bydegree_io::read::Reading;
use bydegree_io::{EXTERNAL_FORMATS, Opener, Stores};
use bydegree_sql::interrupt::{InterruptiblePlanner, spill_to};
use bydegree_sql::{self as sql, CATALOG, DEFAULT_SCHEMA};

/// A last change to how a session plans and runs its queries.
pub type Adjust<'a> = &'a (dyn Fn(SessionStateBuilder, &Opener) -> SessionStateBuilder + Sync);

pub fn opener(options: &Options, stores: Arc<Stores>) -> Opener {
    let reading = Reading {
        decimal: options.inputs.decimal,
        encoding: options.inputs.encoding.clone(),
        notes: options.notes.clone(),
        is_whole: false,
        memory_limit: Some(options.memory_bytes()),
    };
    Opener::new(stores, reading)
}

pub fn datafusion(options: &Options, opener: &Opener, adjust: Adjust) -> Result<SessionContext> {
    let mut config =
        SessionConfig::new().with_default_catalog_and_schema(CATALOG, DEFAULT_SCHEMA).with_information_schema(true);
    config.set_extension(Arc::new(options.notes.clone()));
    config.set_extension(Arc::clone(&opener.stores));
    let runtime = RuntimeEnvBuilder::new()
        .with_object_store_registry(Arc::clone(&opener.stores) as _)
        .with_disk_manager_builder(spill_to(&std::env::temp_dir()));
    let pool = memory::Pool::new(options.memory_bytes());
    let cores = options.threads.map_or(config.target_partitions(), usize::from);
    // On one partition, DataFusion hashes the large side of the plain views' joins, and takes minutes.
    let least = if options.plain { 2 } else { 1 };
    config = config.with_target_partitions(cores.min(pool.most_partitions()).max(least));
    let merge_bytes = pool.merge_bytes(config.target_partitions());
    config = config.with_sort_spill_reservation_bytes(merge_bytes);
    let runtime = runtime.with_memory_pool(Arc::new(pool));
    let mut state =
        SessionStateBuilder::new().with_config(config).with_runtime_env(runtime.build_arc()?).with_default_features();
    for format in EXTERNAL_FORMATS {
        state = state.with_table_factory(format.into(), Arc::new(opener.clone()));
    }
    let planner = Arc::new(InterruptiblePlanner(Arc::new(Planner)));
    state = if options.plain {
        sql::mended(state, planner, Vec::new())
    } else {
        let planner = Arc::new(FoldingPlanner { planner, notes: options.notes.clone() });
        sql::mended(state, planner, vec![Arc::new(OwnOperators)])
    };
    let context = SessionContext::new_with_state(adjust(state, opener).build());
    functions::register(&context);
    MODELS.iter().for_each(|model| (model.register_functions)(&context));
    Ok(context)
}
