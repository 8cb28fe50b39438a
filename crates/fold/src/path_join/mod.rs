//! An inner join on scenario and year that looks up each scenario once, and not each row.
//!
//! Rows from the scan come as *paths*: one scenario's years in order. Two paths of the same scenario match wherever their
//! years overlap, so 10,000 scenarios to 2300 take 10,000 lookups where a hash join makes three million. This is what
//! remains of a join between two ensembles, such as `totals` and `pulse.totals`, once both sides are folded.
//!
//! [`paths`] gives the right rows for any input, and is only slower when the paths are short. [`exec`] is the operator.

mod exec;
mod paths;

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::{JoinType, NullEquality};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::joins::HashJoinExec;

use super::exec::FoldExec;
use super::request::Strategy;
use exec::PathJoinExec;
use paths::Keys;

fn gives_paths(plan: &dyn ExecutionPlan) -> bool {
    let keeps_order = match plan.downcast_ref::<FoldExec>() {
        Some(exec) => exec.node.fold.strategy == Strategy::EachRow,
        None => ["ProjectionExec", "FilterExec", "PathJoinExec"].contains(&plan.name()),
    };
    plan.name() == "ScenarioScanExec" || keeps_order && plan.children().last().is_some_and(|last| gives_paths(&***last))
}

/// One side's keys, if they are two columns with the types of scenario and year.
fn keys(side: &dyn ExecutionPlan, on: [&Arc<dyn PhysicalExpr>; 2]) -> Option<Keys> {
    let [first, second] = on.map(|key| key.downcast_ref::<Column>().map(Column::index));
    let schema = side.schema();
    [Keys { scenario: first?, year: second? }, Keys { scenario: second?, year: first? }].into_iter().find(|keys| {
        matches!(schema.field(keys.scenario).data_type(), DataType::Int64 | DataType::Utf8View)
            && *schema.field(keys.year).data_type() == DataType::Int32
    })
}

pub fn replacement(plan: &Arc<dyn ExecutionPlan>) -> Option<Arc<dyn ExecutionPlan>> {
    let join = plan.downcast_ref::<HashJoinExec>()?;
    let [first, second] = join.on() else { return None };
    let keys = [keys(&*join.left, [&first.0, &second.0])?, keys(&*join.right, [&first.1, &second.1])?];
    let is_named = |name: &str, column: usize| join.right.schema().field(column).name().starts_with(name);
    let suits = join.join_type == JoinType::Inner
        && join.filter.is_none()
        && join.fetch().is_none()
        && join.null_equality == NullEquality::NullEqualsNothing
        && is_named("scenario", keys[1].scenario)
        && is_named("year", keys[1].year)
        && gives_paths(&*join.right);
    let all = || (0..join.schema().fields().len()).collect();
    let columns = join.projection.as_ref().map_or_else(all, |columns| columns.to_vec());
    suits.then(|| {
        Arc::new(PathJoinExec::new([Arc::clone(&join.left), Arc::clone(&join.right)], keys, columns, join.schema()))
            as _
    })
}
