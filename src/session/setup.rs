//! DataFusion, set up with our functions, rules, stores and limits.

use std::sync::Arc;

use datafusion::execution::SessionStateBuilder;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::optimizer::{Analyzer, Optimizer};
use datafusion::physical_optimizer::optimizer::PhysicalOptimizer;
use datafusion::prelude::{SessionConfig, SessionContext};

use super::memory;
use super::options::Options;
use crate::error::Result;
use crate::fold::{FoldingPlanner, PathJoins, Planner, QuantilesByYear};
use crate::functions;
use crate::interrupt::{InterruptiblePlanner, spill_to};
use crate::io::read::Reading;
use crate::io::{EXTERNAL_FORMATS, Opener, Stores};
use crate::models::MODELS;
use crate::sql::{CATALOG, DEFAULT_SCHEMA, JoinSubqueries, SpellOutSubqueries};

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
    // DataFusion's two planners disagree on whether `x IS TRUE` can be null, and this check would refuse to group by it.
    config.options_mut().execution.skip_physical_aggregate_schema_check = true;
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
    let by_year = QuantilesByYear { room: pool.room_without_spilling() };
    let runtime = runtime.with_memory_pool(Arc::new(pool));
    let mut state =
        SessionStateBuilder::new().with_config(config).with_runtime_env(runtime.build_arc()?).with_default_features();
    for format in EXTERNAL_FORMATS {
        state = state.with_table_factory(format.into(), Arc::new(opener.clone()));
    }
    // Ours go before DataFusion's own rule for subqueries, and after the one that rewrites ANY and ALL.
    let mut rules = Optimizer::new().rules;
    rules.insert(1, Arc::new(JoinSubqueries));
    let mut analyses = Analyzer::new().rules;
    analyses.insert(0, Arc::new(SpellOutSubqueries));
    state = state.with_analyzer_rules(analyses).with_optimizer_rules(rules);
    let mut physical = PhysicalOptimizer::new().rules;
    if let Some(at) = physical.iter().position(|rule| rule.name() == "EnsureRequirements").filter(|_| !options.plain) {
        physical.insert(at, Arc::new(by_year));
        physical.insert(at, Arc::new(PathJoins));
    }
    state = state.with_physical_optimizer_rules(physical);
    let planner = Arc::new(InterruptiblePlanner(Box::new(Planner)));
    state = state.with_query_planner(if options.plain {
        planner
    } else {
        Arc::new(FoldingPlanner { planner, notes: options.notes.clone() })
    });
    let context = SessionContext::new_with_state(adjust(state, opener).build());
    functions::register(&context);
    MODELS.iter().for_each(|model| model.register_functions(&context));
    Ok(context)
}
