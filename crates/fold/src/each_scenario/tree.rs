//! The operators of a plan that can each make one batch of whole scenarios from their inputs' batches.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::arrow::compute::concat_batches;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::datasource::source::DataSourceExec;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::window::WindowExpr;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode};
use datafusion::physical_plan::filter::FilterExec;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::union::UnionExec;
use datafusion::physical_plan::windows::{BoundedWindowAggExec, WindowAggExec};
use itertools::Itertools;

use super::exec::EachScenarioExec;
use super::family::Member;
use super::join::Join;
use super::roles::{Role, groups};
use crate::exec::FoldExec;
use crate::grouping::Grouping;
use crate::node::FoldNode;
use crate::numbering::Numbering;
use crate::request::Strategy;
use bydegree_scenario::{Column, Scan, ScenarioScanExec};

type Plan = Arc<dyn ExecutionPlan>;

/// A table in memory is joined afresh to each batch, and so may have only this many rows.
const KNOWN_ROWS: usize = 64;

#[derive(Debug, Clone)]
pub enum Work {
    /// A [`super::program::Program`] says which of its own scans has these rows, and in which columns.
    Scan(Plan, Arc<Scan>, (usize, Vec<usize>)),
    Known(RecordBatch),
    Project(Vec<Arc<dyn PhysicalExpr>>),
    /// With the columns that it keeps.
    Filter(Arc<dyn PhysicalExpr>, Vec<usize>),
    Fold(FoldNode, Option<Member>),
    Aggregate(Grouping),
    Window(Vec<Arc<dyn WindowExpr>>),
    Join(Join),
    Union,
}

fn known_rows(source: &DataSourceExec) -> Option<RecordBatch> {
    let memory = source.data_source().downcast_ref::<MemorySourceConfig>()?;
    let batches = memory.partitions().iter().flatten();
    let is_small = batches.clone().map(RecordBatch::num_rows).sum::<usize>() <= KNOWN_ROWS;
    let all = is_small.then(|| concat_batches(&memory.original_schema(), batches))?.ok()?;
    memory.projection().as_ref().map_or(Some(all.clone()), |columns| all.project(columns).ok())
}

impl Work {
    /// With the plans that it reads.
    fn of(plan: &Plan) -> Option<(Self, Vec<&Plan>)> {
        let inputs = plan.children();
        let work = if let Some(ScenarioScanExec { scan, .. }) = plan.downcast_ref() {
            Self::Scan(Arc::clone(plan), Arc::clone(scan), Default::default())
        } else if let Some(source) = plan.downcast_ref() {
            Self::Known(known_rows(source)?)
        } else if let Some(projection) = plan.downcast_ref::<ProjectionExec>() {
            Self::Project(projection.expr().iter().map(|column| Arc::clone(&column.expr)).collect())
        } else if let Some(filter) = plan.downcast_ref::<FilterExec>() {
            let all = || (0..filter.input().schema().fields().len()).collect();
            Self::Filter(Arc::clone(filter.predicate()), filter.projection().as_deref().map_or_else(all, <[_]>::to_vec))
        } else if let Some(fold) = plan.downcast_ref::<FoldExec>() {
            Self::Fold(Some(&fold.node).filter(|node| node.fold.strategy != Strategy::Moments)?.clone(), None)
        } else if let Some(window) = plan.downcast_ref::<WindowAggExec>() {
            Self::Window(window.window_expr().to_vec())
        } else if let Some(window) = plan.downcast_ref::<BoundedWindowAggExec>() {
            Self::Window(window.window_expr().to_vec())
        } else if let Some(last) = plan.downcast_ref::<AggregateExec>() {
            let is_last = matches!(last.mode(), AggregateMode::Final | AggregateMode::FinalPartitioned);
            let (grouping, input) = Grouping::of(&**last.input()).filter(|_| is_last)?;
            return Some((Self::Aggregate(grouping), vec![input]));
        } else if plan.is::<UnionExec>() {
            Self::Union
        } else {
            Self::Join(Join::of(&**plan)?)
        };
        Some((work, inputs))
    }

    /// The roles of its first columns, and about how many rows it makes for a scenario. None if it would mix scenarios.
    fn shape(&mut self, inputs: &[Tree]) -> Option<(Vec<Role>, usize)> {
        let label = |values: &ArrayRef| {
            let mut numbering = Numbering::default();
            numbering.number(std::slice::from_ref(values)).map_or(Role::Other, |_| Role::Label(numbering.count()))
        };
        let roles = |exprs: &[_]| exprs.iter().map(|expr| Role::of(expr, &inputs[0].roles)).collect_vec();
        Some(match self {
            Self::Scan(_, scan, _) => {
                let role = |column: &Column| match column {
                    Column::Scenario => Role::Scenario,
                    Column::Year => Role::Year(scan.years.clone().count()),
                    Column::Place | Column::State => Role::Label(scan.places()),
                    _ => Role::Other,
                };
                (scan.columns[..scan.shown].iter().map(role).collect(), scan.rows_each())
            }
            Self::Known(batch) => (batch.columns().iter().map(label).collect(), batch.num_rows()),
            Self::Project(columns) => (roles(columns), inputs[0].rows),
            Self::Filter(_, kept) => (kept.iter().map(|column| inputs[0].roles[*column]).collect(), inputs[0].rows),
            Self::Fold(FoldNode { fold, .. }, _) => {
                let keys = &inputs[0].roles[..fold.row_keys];
                let rows =
                    if fold.strategy == Strategy::EachRow { inputs[0].rows } else { groups(keys, inputs[0].rows) };
                let labels = fold.labels.columns().iter().map(label);
                (keys.iter().copied().chain(labels).collect(), rows.saturating_mul(fold.labels.num_rows()))
            }
            Self::Aggregate(grouping) => {
                let keys = Some(roles(&grouping.keys)).filter(|keys| keys.contains(&Role::Scenario))?;
                (keys.clone(), groups(&keys, inputs[0].rows))
            }
            Self::Window(calls) => {
                let are_apart = calls.iter().all(|call| roles(call.partition_by()).contains(&Role::Scenario));
                are_apart.then(|| (inputs[0].roles.clone(), inputs[0].rows))?
            }
            Self::Join(join) => join.shape([&inputs[0], &inputs[1]])?,
            Self::Union => {
                let role = |column: usize| inputs.iter().map(|input| input.roles[column]).reduce(Role::with);
                let roles = (0..inputs[0].roles.len()).filter_map(role).collect();
                inputs.iter().all(Tree::has_scenarios).then(|| (roles, inputs.iter().map(|input| input.rows).sum()))?
            }
        })
    }
}

#[derive(Debug, Clone)]
pub struct Tree {
    pub work: Work,
    pub inputs: Vec<Self>,
    pub schema: SchemaRef,
    /// Of each column.
    pub roles: Vec<Role>,
    /// About how many it has for a scenario.
    pub rows: usize,
}

impl Tree {
    pub fn of(plan: &Plan) -> Option<Self> {
        if let Some(ours) = plan.downcast_ref::<EachScenarioExec>() {
            return Some(ours.program.tree.clone());
        } else if ["CooperativeExec", "FenceExec"].contains(&plan.name()) {
            return Self::of(plan.children()[0]);
        }
        let (work, inputs) = Work::of(plan).filter(|_| plan.fetch().is_none())?;
        Self::new(work, inputs.into_iter().map(Self::of).collect::<Option<_>>()?, plan.schema())
    }

    pub fn new(mut work: Work, inputs: Vec<Self>, schema: SchemaRef) -> Option<Self> {
        let (mut roles, rows) = work.shape(&inputs)?;
        roles.resize(schema.fields().len(), Role::Other);
        Some(Self { work, inputs, schema, roles, rows })
    }

    /// Itself and all beneath it.
    pub fn steps(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.inputs.iter().flat_map(Self::steps)).collect()
    }

    pub fn has_scenarios(&self) -> bool {
        matches!(self.work, Work::Scan(..)) || self.inputs.iter().any(Self::has_scenarios)
    }

    /// Whether DataFusion would sort, exchange or hold the rows of many scenarios for this step.
    pub fn gathers(&self) -> bool {
        matches!(self.work, Work::Aggregate(_) | Work::Window(_) | Work::Join(_))
            && self.inputs.iter().all(Self::has_scenarios)
    }

    fn summaries(&self) -> Vec<String> {
        let own = match &self.work {
            Work::Scan(..) | Work::Project(_) => None,
            Work::Known(batch) => Some(format!("{} known rows", batch.num_rows())),
            Work::Filter(condition, _) => Some(format!("filter {condition}")),
            Work::Fold(node, _) => Some(format!("fold {}", node.summary)),
            Work::Aggregate(grouping) => Some(format!("aggregate {grouping}")),
            Work::Window(calls) => Some(format!("window [{}]", calls.iter().map(|call| call.name()).format(", "))),
            Work::Join(join) => Some(format!("join {join} of ({}) and ({})", self.inputs[0], self.inputs[1])),
            Work::Union => Some(format!("union of ({})", self.inputs.iter().format(") and ("))),
        };
        self.inputs.iter().filter(|_| self.inputs.len() == 1).flat_map(Self::summaries).chain(own).collect()
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let summaries = self.summaries();
        if summaries.is_empty() { f.write_str("scan") } else { f.write_str(&summaries.join("; then ")) }
    }
}
