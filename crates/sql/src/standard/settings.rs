//! DataFusion with our rules, and without those of its own that give wrong answers.

use std::sync::Arc;

use datafusion::execution::SessionStateBuilder;
use datafusion::execution::context::QueryPlanner;
use datafusion::optimizer::{Analyzer, Optimizer};

use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_optimizer::optimizer::PhysicalOptimizer;

use super::fence::Fences;
use super::nulls::KeepNulls;
use super::numbers::ExactNumbers;
use super::once::OncePlanner;
use super::orders::SoundOrders;
use super::rules::{BeneathJoins, ForgetKeys, guarded};
use super::unnest::Unnest;

/// [`Unnest`] leaves these nothing to do.
const NEEDLESS: [&str; 3] = ["rewrite_set_comparison", "decorrelate_predicate_subquery", "decorrelate_lateral_join"];

/// The first answers an aggregate from statistics that are not as exact as they claim, and passes over its `FILTER`. The
/// second has a join wait for ever, for a partition that nothing reads.
const UNSOUND: [&str; 2] = ["aggregate_statistics", "FilterPushdown(Post)"];

/// `planner` makes the physical plans, and `ours` are rules for those that come before the sorts are chosen.
pub fn mended(
    mut state: SessionStateBuilder,
    planner: Arc<dyn QueryPlanner + Send + Sync>,
    ours: Vec<Arc<dyn PhysicalOptimizerRule + Send + Sync>>,
) -> SessionStateBuilder {
    let options = state.config().get_or_insert_default().options_mut();
    // DataFusion's two planners disagree on whether `x IS TRUE` can be null, and this check would refuse to group by it.
    options.execution.skip_physical_aggregate_schema_check = true;
    options.set("datafusion.optimizer.enable_dynamic_filter_pushdown", "false").ok();
    let mut analyses = Analyzer::new().rules;
    analyses.splice(..0, [Arc::new(Unnest) as _, Arc::new(KeepNulls) as _]);
    analyses.push(Arc::new(ExactNumbers));
    analyses.push(Arc::new(SoundOrders));
    let logical = Optimizer::new().rules.into_iter().filter(|rule| !NEEDLESS.contains(&rule.name())).map(guarded);
    let logical = logical.flat_map(|rule| {
        let first = ForgetKeys::BEFORE.contains(&rule.name()).then(|| Arc::new(ForgetKeys) as _);
        first.into_iter().chain([rule])
    });
    let mut physical = PhysicalOptimizer::new().rules;
    physical.retain(|rule| !UNSOUND.contains(&rule.name()));
    for rule in physical.iter_mut().filter(|rule| rule.name() == "FilterPushdown") {
        *rule = Arc::new(BeneathJoins(Arc::clone(rule)));
    }
    let at = physical.iter().position(|rule| rule.name() == "EnsureRequirements").unwrap_or_default();
    physical.splice(at..at, ours.into_iter().chain([Arc::new(Fences::In) as _]));
    state
        .with_analyzer_rules(analyses)
        .with_optimizer_rules(logical.collect())
        .with_physical_optimizer_rules(physical)
        .with_query_planner(Arc::new(OncePlanner(planner)))
}

/// Adds the functions that our rules put into a plan. An executor needs them, as it is sent only their names.
pub fn register_inner_functions(context: &datafusion::prelude::SessionContext) {
    for function in super::numbers::functions().chain([super::unnest::one_row(), super::nulls::or_null()]) {
        context.register_udf(Arc::unwrap_or_clone(function));
    }
    for function in context.state().aggregate_functions().values() {
        context.register_udaf(Arc::unwrap_or_clone(super::sliding::version_of(function)));
    }
}
