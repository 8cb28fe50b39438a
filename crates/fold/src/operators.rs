//! The rule that puts our own operators in place of DataFusion's, wherever they suit.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::ExecutionPlan;

use super::{by_year, each_scenario, over_scenarios, path_join};

type Plan = Arc<dyn ExecutionPlan>;

/// It must come after the sides of joins are chosen, and before the plan is partitioned.
#[derive(Debug)]
pub struct OwnOperators;

impl OwnOperators {
    pub const NAME: &str = "own_operators";
}

pub fn replace(plan: Plan, replacement: fn(&Plan) -> Option<Plan>) -> Result<Plan> {
    plan.transform_up(|step| Ok(replacement(&step).map_or(Transformed::no(step), Transformed::yes))).data()
}

impl PhysicalOptimizerRule for OwnOperators {
    fn optimize(&self, plan: Plan, _: &ConfigOptions) -> Result<Plan> {
        // Each takes what those before it have left.
        let all =
            [each_scenario::replacement, path_join::replacement, by_year::replacement, over_scenarios::replacement];
        all.into_iter().try_fold(plan, replace)
    }

    fn name(&self) -> &str {
        Self::NAME
    }

    fn schema_check(&self) -> bool {
        true
    }
}
