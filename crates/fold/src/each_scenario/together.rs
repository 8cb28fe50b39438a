//! Several plans that do the same to each scenario, with that work done in one pass for them all.
//!
//! Their trees become one, as a union in which each has a number. So they share their scans, and folds that are a
//! [`super::family`] share their lookups. Each plan then reads its own rows of the result.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::MemoryReservation;
use datafusion::logical_expr::Operator;
use datafusion::physical_expr::expressions::{BinaryExpr, Column, lit};
use datafusion::physical_plan::filter::FilterExecBuilder;
use datafusion::physical_plan::{ExecutionPlan, collect_partitioned};
use itertools::Itertools;

use super::exec::EachScenarioExec;
use super::program::Program;
use super::tree::{Tree, Work};
use bydegree_sql::interrupt::{Control, interruptible};

type Plan = Arc<dyn ExecutionPlan>;

const NUMBER: &str = "number of the plan";

/// Results of more than this cost more to keep than to work out apart.
const MOST_BYTES: usize = 256 << 20;

/// None unless it needs no more scans than one of the programs does.
fn union(programs: &[Arc<Program>]) -> Option<Program> {
    let own = programs[0].tree.schema.fields();
    let fields = own.iter().cloned().chain([Field::new(NUMBER, DataType::UInt32, false).into()]);
    let schema = Arc::new(Schema::new(fields.collect_vec()));
    let numbered = |(number, program): (u32, &Arc<Program>)| {
        let columns = own.iter().enumerate().map(|(at, field)| Arc::new(Column::new(field.name(), at)) as _);
        Tree::new(
            Work::Project(columns.chain([lit(number)]).collect()),
            vec![program.tree.clone()],
            Arc::clone(&schema),
        )
    };
    let inputs = (0..).zip(programs).map(numbered).collect::<Option<_>>()?;
    let all = Program::new(Tree::new(Work::Union, inputs, schema)?)?;
    programs.iter().any(|program| program.shown.len() >= all.shown.len()).then_some(all)
}

/// Runs now what the plans can share, and puts its rows into them. `held` is charged, and what it has no room for is left.
pub async fn share_scans(plans: &mut [Plan], context: &Arc<TaskContext>, held: &MemoryReservation) -> Result<()> {
    let mut programs = Vec::new();
    for plan in &*plans {
        plan.apply(|step| {
            programs.extend(step.downcast_ref::<EachScenarioExec>().map(|ours| Arc::clone(&ours.program)));
            Ok(TreeNodeRecursion::Continue)
        })?;
    }
    for programs in programs.into_iter().into_group_map_by(|program| Arc::clone(&program.tree.schema)).into_values() {
        let Some(all) = union(&programs).filter(|_| programs.len() > 1) else { continue };
        let scenarios = all.scans.scans.iter().map(|scan| scan.estimated_rows.div_ceil(scan.rows_each())).max();
        let bytes = scenarios.unwrap_or(0).saturating_mul(16 * all.tree.rows * all.tree.roles.len());
        if bytes > MOST_BYTES || held.try_grow(bytes + all.merged_bytes()).is_err() {
            continue;
        }
        let (schema, last) = (Arc::clone(&all.tree.schema), all.tree.roles.len() - 1);
        let pass = interruptible(Arc::new(EachScenarioExec::new(all)), &Control::within_current())?;
        let rows = collect_partitioned(pass, Arc::clone(context)).await?;
        let replace = |step: Plan| {
            let ours = step.downcast_ref::<EachScenarioExec>();
            let number = ours.and_then(|ours| programs.iter().position(|other| Arc::ptr_eq(other, &ours.program)));
            let Some(number) = number else { return Ok(Transformed::no(step)) };
            let is_own = BinaryExpr::new(Arc::new(Column::new(NUMBER, last)), Operator::Eq, lit(number as u32));
            let all = MemorySourceConfig::try_new_exec(&rows, Arc::clone(&schema), None)?;
            let own = FilterExecBuilder::new(Arc::new(is_own), all).apply_projection(Some((0..last).collect()))?;
            Ok(Transformed::yes(Arc::new(own.build()?) as _))
        };
        for plan in &mut *plans {
            *plan = Arc::clone(plan).transform_down(replace).data()?;
        }
    }
    Ok(())
}
