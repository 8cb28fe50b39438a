//! An inner join on the year and other keys that looks up each scenario once, and not each row.
//!
//! Rows from the scan come as *paths*: one scenario's years in order. Two paths with the same other keys match wherever their
//! years overlap, so 10,000 scenarios to 2300 take 10,000 lookups where a hash join makes three million. This is for the
//! joins that [`crate::each_scenario`] cannot do: to a user's large table, or between pathways that are paired by member.
//!
//! [`paths`] gives the right rows for any input, and is only slower when the paths are short. [`exec`] is the operator.

mod exec;
pub mod paths;

use std::sync::Arc;

use datafusion::common::{JoinType, NullEquality};
use datafusion::physical_expr::utils::collect_columns;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::joins::HashJoinExec;

use super::exec::FoldExec;
use super::request::Strategy;
use exec::PathJoinExec;
use itertools::Itertools;
use paths::Keys;

fn gives_paths(plan: &dyn ExecutionPlan) -> bool {
    let keeps_order = match plan.downcast_ref::<FoldExec>() {
        Some(exec) => exec.node.fold.strategy == Strategy::EachRow,
        None => ["ProjectionExec", "FilterExec", "PathJoinExec"].contains(&plan.name()),
    };
    ["ScenarioScanExec", "EachScenarioExec"].contains(&plan.name())
        || keeps_order && plan.children().last().is_some_and(|last| gives_paths(&***last))
}

pub fn replacement(plan: &Arc<dyn ExecutionPlan>) -> Option<Arc<dyn ExecutionPlan>> {
    let join = plan.downcast_ref::<HashJoinExec>()?;
    let is_year = |key| collect_columns(key).iter().all(|column| column.name().starts_with("year"));
    let year = join.on().iter().positions(|(_, key)| is_year(key)).exactly_one().ok()?;
    let keys = Keys::of(join.on(), Some(year), &join.left.schema())?;
    let suits = join.join_type == JoinType::Inner
        && join.on().len() > 1
        && join.filter.is_none()
        && join.fetch().is_none()
        && join.null_equality == NullEquality::NullEqualsNothing
        && gives_paths(&*join.right);
    let all = || (0..join.schema().fields().len()).collect();
    let columns = join.projection.as_ref().map_or_else(all, |columns| columns.to_vec());
    suits.then(|| {
        Arc::new(PathJoinExec::new([Arc::clone(&join.left), Arc::clone(&join.right)], keys, columns, join.schema()))
            as _
    })
}
