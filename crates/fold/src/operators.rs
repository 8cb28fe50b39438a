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
pub struct OwnOperators {
    /// The bytes that an operator which cannot spill may count on.
    pub room: usize,
}

impl OwnOperators {
    pub const NAME: &str = "own_operators";
}

fn replace(plan: Plan, replacement: impl Fn(&Plan) -> Option<Plan>) -> Result<Plan> {
    plan.transform_up(|step| Ok(replacement(&step).map_or(Transformed::no(step), Transformed::yes))).data()
}

impl PhysicalOptimizerRule for OwnOperators {
    fn optimize(&self, plan: Plan, _: &ConfigOptions) -> Result<Plan> {
        let plan = replace(plan, path_join::replacement)?;
        let plan = replace(plan, |step| by_year::replacement(step, self.room))?;
        // The last takes any aggregate that the others have left.
        replace(replace(plan, each_scenario::replacement)?, over_scenarios::replacement)
    }

    fn name(&self) -> &str {
        Self::NAME
    }

    fn schema_check(&self) -> bool {
        true
    }
}
