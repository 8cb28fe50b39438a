//! Describes a plan over a cube by what it does to the rows, to the cells, and to both.
//!
//! Anything that touches only scenario and year can be done before the rows meet the cells, and anything that touches
//! only labels can be done to the cells at planning time. The rest is *late*: it is done after the fold, which keeps
//! whatever it needs.

use std::any::Any;
use std::collections::HashSet;
use std::sync::Arc;

use datafusion::arrow::datatypes::Schema;
use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{DFSchema, NullEquality};
use datafusion::error::Result;
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{Aggregate, Expr, Join, JoinType, LogicalPlan, LogicalPlanBuilder, TableScan, ident};
use itertools::Itertools;

use super::cube::{Cube, LABELS};
use super::folding::{Amount, all_measured};
use super::linear::{linear_amount, settle_null_tests, weights};
use crate::filters::is_self_contained;
use crate::scenario::DriverTable;

/// The parts of a cube that an expression depends on.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sides {
    pub rows: bool,
    pub cells: bool,
    pub amounts: bool,
    pub late: bool,
}

impl Sides {
    pub const NONE: Self = Self { rows: false, cells: false, amounts: false, late: false };
    pub const ROWS: Self = Self { rows: true, ..Self::NONE };
    pub const CELLS: Self = Self { cells: true, ..Self::NONE };
    pub const AMOUNTS: Self = Self { amounts: true, ..Self::NONE };
}

#[derive(Debug, Clone)]
pub enum Operation {
    Filter(Expr),
    /// `on` pairs ours with theirs, and `join_type` has us on the left.
    Join {
        other: Arc<LogicalPlan>,
        on: Vec<(Expr, Expr)>,
        filter: Option<Expr>,
        join_type: JoinType,
        null_equality: NullEquality,
    },
}

#[derive(Debug)]
pub struct Lifted {
    /// `None` for a plan over `drivers`.
    pub cube: Option<Cube>,
    rows: Arc<DriverTable>,
    /// Each of the plan's columns, in terms of the rows' columns, the labels, the amounts and joined columns.
    pub columns: Vec<Expr>,
    pub scan_filters: Vec<Expr>,
    pub row_steps: Vec<Operation>,
    pub cell_filters: Vec<Expr>,
    pub late_steps: Vec<Operation>,
    /// Conditions on amounts, which stop any folding.
    pub amount_filters: Vec<Expr>,
    /// Once cells have been summed: the labels that make one row of that sum, for counting.
    pub counted_by: Option<Vec<Expr>>,
    /// Whether the plan's rows can be counted from the cube's. If not, only sums may be folded.
    pub is_countable: bool,
    late_columns: HashSet<String>,
}

/// Rewrites an expression on a plan's columns in terms of what those columns are.
fn substitute(expr: &Expr, schema: &DFSchema, columns: &[Expr]) -> Result<Expr> {
    let replaced = expr.clone().transform_up(|expr| match expr {
        Expr::Column(column) => Ok(Transformed::yes(columns[schema.index_of_column(&column)?].clone())),
        Expr::Alias(alias) => Ok(Transformed::yes(*alias.expr)),
        other => Ok(Transformed::no(other)),
    });
    settle_null_tests(replaced.data()?)
}

/// Whether a plan's own expressions can be moved and repeated without changing what they mean.
pub fn is_movable(plan: &LogicalPlan) -> bool {
    let is_pinned = |expr: &Expr| {
        Ok(match expr {
            Expr::ScalarSubquery(subquery) => !subquery.outer_ref_columns.is_empty(),
            Expr::Exists(_) | Expr::InSubquery(_) | Expr::SetComparison(_) | Expr::OuterReferenceColumn(..) => true,
            other => other.is_volatile_node(),
        })
    };
    !plan.expressions().iter().any(|expr| expr.exists(is_pinned).unwrap_or(true))
}

/// One description for each branch of the plan, which is more than one if it has a union.
/// None at all unless every branch is a cube, or the only one is `drivers`, under operators that can be sorted by side.
pub fn lift(plan: &LogicalPlan) -> Result<Vec<Lifted>> {
    let input = match plan {
        LogicalPlan::TableScan(scan) => return Ok(Lifted::of_scan(scan)?.into_iter().collect()),
        LogicalPlan::Join(join) if is_movable(plan) => {
            let (left, right) = (lift(&join.left)?, lift(&join.right)?);
            let is_left = left.iter().any(|branch| branch.cube.is_some());
            let (ours, theirs) = if is_left { (left, right) } else { (right, left) };
            return all_or_none(ours.into_iter().map(|branch| branch.joined(join, is_left, theirs.first())));
        }
        LogicalPlan::Union(union) => {
            let inputs: Vec<_> = union.inputs.iter().map(|input| lift(input)).try_collect()?;
            let are_cubes = inputs.iter().all(|branches| branches.first().is_some_and(|branch| branch.cube.is_some()));
            return Ok(inputs.into_iter().flatten().filter(|_| are_cubes).collect());
        }
        LogicalPlan::SubqueryAlias(_)
        | LogicalPlan::Projection(_)
        | LogicalPlan::Filter(_)
        | LogicalPlan::Aggregate(_)
            if is_movable(plan) =>
        {
            plan.inputs()[0]
        }
        _ => return Ok(Vec::new()),
    };
    let branches = lift(input)?;
    let is_alone = branches.len() == 1;
    all_or_none(branches.into_iter().map(|mut lifted| {
        match plan {
            LogicalPlan::Projection(projection) => {
                lifted.columns = projection.expr.iter().map(|expr| lifted.resolve(expr, input)).try_collect()?
            }
            LogicalPlan::Filter(filter) => lifted.filter(&lifted.resolve(&filter.predicate, input)?),
            LogicalPlan::Aggregate(aggregate) => return lifted.summed(aggregate, is_alone),
            _ => {}
        }
        Ok(Some(lifted))
    }))
}

fn all_or_none(branches: impl Iterator<Item = Result<Option<Lifted>>>) -> Result<Vec<Lifted>> {
    Ok(branches.collect::<Result<Option<_>>>()?.unwrap_or_default())
}

impl Lifted {
    fn new(cube: Option<Cube>, rows: Arc<DriverTable>, schema: &Schema, filters: &[Expr]) -> Result<Self> {
        let columns = schema.fields().iter().map(|field| Cube::column(field.name())).collect();
        let (scan_filters, row_steps, cell_filters, late_steps, amount_filters) = Default::default();
        let mut lifted = Self {
            cube,
            rows,
            columns,
            scan_filters,
            row_steps,
            cell_filters,
            late_steps,
            amount_filters,
            counted_by: None,
            is_countable: true,
            late_columns: HashSet::new(),
        };
        for filter in filters {
            let by_name = |expr: Expr| {
                Ok(if let Expr::Column(column) = &expr {
                    Transformed::yes(Cube::column(&column.name))
                } else {
                    Transformed::no(expr)
                })
            };
            lifted.filter(&settle_null_tests(filter.clone().unalias_nested().data.transform_up(by_name).data()?)?);
        }
        Ok(lifted)
    }

    pub fn of_cube(cube: &Cube, schema: &Schema, filters: &[Expr]) -> Result<Self> {
        Self::new(Some(cube.clone()), Arc::clone(&cube.model.rows), schema, filters)
    }

    fn of_scan(scan: &TableScan) -> Result<Option<Self>> {
        let (Ok(provider), None) = (source_as_provider(&scan.source), scan.fetch) else { return Ok(None) };
        let (provider, schema) = (provider as Arc<dyn Any + Send + Sync>, scan.projected_schema.as_arrow());
        if let Some(cube) = provider.downcast_ref::<Cube>() {
            return Self::of_cube(cube, schema, &scan.filters).map(Some);
        }
        provider.downcast().ok().map(|rows| Self::new(None, rows, schema, &scan.filters)).transpose()
    }

    /// An expression on the lifted plan's columns, in this description's terms.
    pub fn resolve(&self, expr: &Expr, plan: &LogicalPlan) -> Result<Expr> {
        substitute(expr, plan.schema(), &self.columns)
    }

    pub fn sides(&self, expr: &Expr) -> Sides {
        let mut sides = Sides { late: !is_self_contained(expr), ..Sides::NONE };
        for column in expr.column_refs() {
            match column.name.as_str() {
                name if self.late_columns.contains(name) => sides.late = true,
                name if LABELS.contains(&name) => sides.cells = true,
                name if Amount::named(name).is_some() => sides.amounts = true,
                _ => sides.rows = true,
            }
        }
        sides
    }

    /// Whether each scenario and year is still at most one row, and each cell at most one cell.
    pub fn is_unjoined(&self) -> bool {
        let multiplies =
            |step: &Operation| matches!(step, Operation::Join { join_type: JoinType::Inner | JoinType::Left, .. });
        !self.row_steps.iter().chain(&self.late_steps).any(multiplies)
    }

    fn filter(&mut self, predicate: &Expr) {
        for condition in split_conjunction(predicate).into_iter().cloned() {
            let is_on_drivers = condition.column_refs().iter().all(|column| !column.name.contains('#'));
            match self.sides(&condition) {
                Sides::NONE | Sides::ROWS if is_on_drivers => self.scan_filters.push(condition),
                Sides::ROWS => self.row_steps.push(Operation::Filter(condition)),
                Sides::CELLS => self.cell_filters.push(condition),
                sides if sides.amounts => self.amount_filters.push(condition),
                _ => self.late_steps.push(Operation::Filter(condition)),
            }
        }
    }

    /// Sums of sums are sums, so an aggregate of sums can be seen through.
    /// If it keeps scenario and year it is itself a cube, with coarser cells, and its rows can still be counted.
    fn summed(mut self, aggregate: &Aggregate, is_alone: bool) -> Result<Option<Self>> {
        let is_plain = !aggregate.group_expr.is_empty()
            && !aggregate.group_expr.iter().any(|expr| matches!(expr, Expr::GroupingSet(_)));
        let Some(cube) = self.cube.as_ref().filter(|_| is_plain && self.amount_filters.is_empty()) else {
            return Ok(None);
        };
        let keys: Vec<Expr> =
            aggregate.group_expr.iter().map(|expr| self.resolve(expr, &aggregate.input)).try_collect()?;
        if keys.iter().any(|key| self.sides(key).amounts) {
            return Ok(None);
        }
        let is_cube = is_alone
            && self.is_countable
            && self.is_unjoined()
            && self.late_steps.is_empty()
            && ["scenario", "year"].iter().all(|key| keys.contains(&ident(*key)))
            && keys.iter().all(|key| [Sides::NONE, Sides::ROWS, Sides::CELLS].contains(&self.sides(key)));
        let mut sums = Vec::new();
        for expr in &aggregate.aggr_expr {
            let Expr::AggregateFunction(call) = self.resolve(expr, &aggregate.input)? else { return Ok(None) };
            let ("sum", [argument], false, None) =
                (call.func.name(), &call.params.args[..], call.params.distinct, &call.params.filter)
            else {
                return Ok(None);
            };
            let Some(amount) = linear_amount(argument) else { return Ok(None) };
            // Whether a sum is null must show in each of its terms, so a weight may not differ among them.
            let mut weights = weights(argument)?;
            for weight in &weights {
                let is_uniform = match weight {
                    Expr::Literal(value, _) => !value.is_null(),
                    _ if *weight == Cube::has_measure() => {
                        keys.contains(&ident("physical_measure")) || is_alone && all_measured(cube, &self.cell_filters)?
                    }
                    _ => is_cube && self.sides(weight) == Sides::ROWS,
                };
                if !is_uniform {
                    return Ok(None);
                }
            }
            weights.retain(|weight| *weight != Cube::has_measure() || keys.contains(&ident("physical_measure")));
            sums.push(weights.into_iter().fold(amount.column(), |product, weight| product * weight));
        }
        self.counted_by = is_cube.then(|| keys.iter().filter(|key| self.sides(key).cells).cloned().collect());
        (self.columns, self.is_countable) = ([keys, sums].concat(), is_cube);
        Ok(Some(self))
    }

    /// `theirs` describes the other side of the join, if it can be lifted.
    fn joined(self, join: &Join, is_left: bool, theirs: Option<&Self>) -> Result<Option<Self>> {
        let mut ours = self;
        let (our_plan, their_plan, join_type) = if is_left {
            (&join.left, &join.right, join.join_type)
        } else {
            (&join.right, &join.left, join.join_type.swap())
        };
        let keeps_ours =
            matches!(join_type, JoinType::Inner | JoinType::Left | JoinType::LeftSemi | JoinType::LeftAnti);
        if ours.cube.is_none() || !keeps_ours || join.null_aware {
            return Ok(None);
        }
        let both = our_plan.schema().join(their_plan.schema())?;
        let conditions = |ours: &Self, their_columns: &[Expr]| -> Result<_> {
            let columns = [&ours.columns, their_columns].concat();
            let pair = |(left, right): &(Expr, Expr)| {
                let (ours, theirs) = if is_left { (left, right) } else { (right, left) };
                Ok((substitute(ours, &both, &columns)?, substitute(theirs, &both, &columns)?))
            };
            Ok((
                join.on.iter().map(pair).collect::<Result<Vec<_>>>()?,
                join.filter.as_ref().map(|filter| substitute(filter, &both, &columns)).transpose()?,
            ))
        };

        let their_columns = match theirs.filter(|theirs| theirs.cube.is_none() && theirs.rows.has_rows_of(&ours.rows)) {
            // The rows already have every column of `drivers`, so a join to it on its key is no join at all.
            Some(drivers) if ours.absorb(drivers, join_type, conditions(&ours, &drivers.columns)?) => {
                drivers.columns.clone()
            }
            _ => {
                let number = ours.row_steps.len() + ours.late_steps.len();
                let names = their_plan
                    .schema()
                    .fields()
                    .iter()
                    .enumerate()
                    .map(|(index, field)| format!("{}#{number}.{index}", field.name()))
                    .collect_vec();
                let renamed = their_plan
                    .schema()
                    .columns()
                    .into_iter()
                    .zip(&names)
                    .map(|(column, name)| Expr::Column(column).alias(name));
                let other = LogicalPlanBuilder::from(Arc::clone(their_plan)).project(renamed)?.build()?;
                let mut their_columns = names.iter().map(ident).collect_vec();
                let (on, filter) = conditions(&ours, &their_columns)?;
                let sides = on.iter().map(|(ours, _)| ours).chain(&filter).map(|expr| ours.sides(expr)).collect_vec();
                // Their copy of one of our keys is as good as ours, and a fold does better knowing that it has ours.
                for (our_key, their_key) in on
                    .iter()
                    .filter(|(key, _)| join_type == JoinType::Inner && [ident("scenario"), ident("year")].contains(key))
                {
                    their_columns
                        .iter_mut()
                        .filter(|column| *column == their_key)
                        .for_each(|column| column.clone_from(our_key));
                }
                let step = Operation::Join {
                    other: Arc::new(other),
                    on,
                    filter,
                    join_type,
                    null_equality: join.null_equality,
                };
                if sides.iter().any(|sides| sides.amounts) {
                    return Ok(None);
                } else if sides.iter().any(|sides| sides.cells || sides.late) {
                    ours.late_columns.extend(names);
                    ours.late_steps.push(step);
                } else {
                    ours.row_steps.push(step);
                }
                their_columns
            }
        };
        if matches!(join_type, JoinType::Inner | JoinType::Left) {
            ours.columns = if is_left { [ours.columns, their_columns] } else { [their_columns, ours.columns] }.concat();
        }
        Ok(Some(ours))
    }

    fn absorb(&mut self, drivers: &Self, join_type: JoinType, (on, filter): (Vec<(Expr, Expr)>, Option<Expr>)) -> bool {
        let keys = ["scenario", "year"].map(|key| (ident(key), ident(key)));
        let conditions = drivers.scan_filters.iter().chain(&filter).collect_vec();
        let drops_unmatched = matches!(join_type, JoinType::Inner | JoinType::LeftSemi);
        let is_lookup =
            keys.iter().all(|key| on.contains(key)) && on.len() == keys.len() && drivers.late_steps.is_empty();
        let can_absorb = is_lookup && (drops_unmatched || join_type == JoinType::Left && conditions.is_empty());
        conditions.into_iter().filter(|_| can_absorb).for_each(|condition| self.filter(condition));
        can_absorb
    }
}
