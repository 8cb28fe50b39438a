//! Describes a plan over a cube by what it does to the rows, to the cells, and to both.
//!
//! Anything that touches only scenario and year can be done before the rows meet the cells, and anything that touches
//! only labels can be done to the cells at planning time. The rest is *late*: it is done after the fold, which keeps
//! whatever it needs. So, for a cube `costs` whose one label is `name`:
//!
//! ```text
//! SELECT year, 2 * cost FROM costs    columns:        year, 2 * dollars
//! WHERE year > 2010                   scan_filters:   year > 2010
//!   AND name <> 'rail'                cell_filters:   name <> 'rail'
//!   AND (name = 'a' OR year < 2012)   late_steps:     name = 'a' OR year < 2012
//!   AND cost > 5                      amount_filters: dollars > 5, which no sum can be moved past
//! ```
//!
//! A join is sorted in the same way, by what its condition reads. The other table's columns are renamed `name#JOIN.COLUMN`,
//! so that they cannot be taken for the cube's own.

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

use super::amount::{Amount, PHYSICAL_MEASURE};
use super::cube::Cube;
use super::folding::all_measured;
use super::linear::{has_physical_measure, linear_amount, settle_null_tests, weights};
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

    /// Whether it is of the rows alone, or of the cells alone.
    pub fn is_one(self) -> bool {
        self == Self::ROWS || self == Self::CELLS
    }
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
        /// The name of the one column that the join adds, if it only says whether there is a match.
        mark: Option<String>,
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
            let left = lift(&join.left)?;
            let right = lift(&join.right)?;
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
        let meaning = |name: &str| cube.as_ref().map_or_else(|| ident(name), |cube| cube.definition.column(name));
        let mut lifted = Self {
            cube: cube.clone(),
            rows,
            columns: schema.fields().iter().map(|field| meaning(field.name())).collect(),
            scan_filters: Vec::new(),
            row_steps: Vec::new(),
            cell_filters: Vec::new(),
            late_steps: Vec::new(),
            amount_filters: Vec::new(),
            counted_by: None,
            is_countable: true,
            late_columns: HashSet::new(),
        };
        let by_name = |expr: Expr| match &expr {
            Expr::Column(column) => Ok(Transformed::yes(meaning(&column.name))),
            _ => Ok(Transformed::no(expr)),
        };
        for filter in filters {
            let filter = filter.clone().unalias_nested().data.transform_up(by_name).data()?;
            lifted.filter(&settle_null_tests(filter)?);
        }
        Ok(lifted)
    }

    pub fn of_cube(cube: &Cube, schema: &Schema, filters: &[Expr]) -> Result<Self> {
        Self::new(Some(cube.clone()), Arc::clone(&cube.space.rows), schema, filters)
    }

    fn of_scan(scan: &TableScan) -> Result<Option<Self>> {
        let (Ok(provider), None) = (source_as_provider(&scan.source), scan.fetch) else { return Ok(None) };
        let provider = provider as Arc<dyn Any + Send + Sync>;
        let schema = scan.projected_schema.as_arrow();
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
                name if self.cube.as_ref().is_some_and(|cube| cube.definition.is_label(name)) => sides.cells = true,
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

    /// Whether it is the cube's own cells, with nothing summed and no other table.
    pub fn is_scan(&self) -> bool {
        let has_join = self.row_steps.iter().chain(&self.late_steps).any(|step| matches!(step, Operation::Join { .. }));
        self.is_countable && self.counted_by.is_none() && !has_join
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
            let ([argument], false, None) = (&call.params.args[..], call.params.distinct, &call.params.filter) else {
                return Ok(None);
            };
            match call.func.name() {
                "sum" => {}
                // A group of a cube is within one row, so `max(gdp_usd)` is that row's.
                "min" | "max" if is_cube && self.sides(argument) == Sides::ROWS => {
                    sums.push(argument.clone());
                    continue;
                }
                _ => return Ok(None),
            }
            let Some(amount) = linear_amount(argument) else { return Ok(None) };
            // Whether a sum is null must show in each of its terms, so a weight may not differ among them.
            let mut weights = weights(argument)?;
            for weight in &weights {
                let is_uniform = match weight {
                    Expr::Literal(value, _) => !value.is_null(),
                    _ if *weight == has_physical_measure() => {
                        keys.contains(&ident(PHYSICAL_MEASURE)) || is_alone && all_measured(cube, &self.cell_filters)?
                    }
                    _ => is_cube && self.sides(weight) == Sides::ROWS,
                };
                if !is_uniform {
                    return Ok(None);
                }
            }
            weights.retain(|weight| *weight != has_physical_measure() || keys.contains(&ident(PHYSICAL_MEASURE)));
            sums.push(weights.into_iter().fold(amount.column(), |product, weight| product * weight));
        }
        self.counted_by = is_cube.then(|| keys.iter().filter(|key| self.sides(key).cells).cloned().collect());
        (self.columns, self.is_countable) = ([keys, sums].concat(), is_cube);
        Ok(Some(self))
    }

    /// `theirs` describes the other side of the join, if it can be lifted.
    fn joined(mut self, join: &Join, is_left: bool, theirs: Option<&Self>) -> Result<Option<Self>> {
        let join = OurJoin::new(join, is_left);
        let keeps_ours = matches!(
            join.join_type,
            JoinType::Inner | JoinType::Left | JoinType::LeftSemi | JoinType::LeftAnti | JoinType::LeftMark
        );
        if self.cube.is_none() || !keeps_ours || join.written.null_aware && !self.is_on_keys(&join, theirs)? {
            return Ok(None);
        }
        let drivers = theirs.filter(|theirs| theirs.cube.is_none() && theirs.rows.has_rows_of(&self.rows));
        let their_columns = match drivers {
            Some(drivers) if self.absorb(drivers, &join)? => Some(drivers.columns.clone()),
            _ => self.add_join(&join)?,
        };
        let Some(their_columns) = their_columns else { return Ok(None) };
        if join.join_type == JoinType::LeftMark {
            self.columns.extend(their_columns);
        } else if matches!(join.join_type, JoinType::Inner | JoinType::Left) {
            self.columns = if is_left { [self.columns, their_columns] } else { [their_columns, self.columns] }.concat();
        }
        Ok(Some(self))
    }

    /// Whether a join is on scenario or year on both sides, which are never null.
    fn is_on_keys(&self, join: &OurJoin, theirs: Option<&Self>) -> Result<bool> {
        let Some(theirs) = theirs.filter(|theirs| theirs.cube.is_none()) else { return Ok(false) };
        let Condition { on, filter } = join.condition(&self.columns, &theirs.columns)?;
        let is_key = |key: &Expr| [ident("scenario"), ident("year")].contains(key);
        Ok(filter.is_none() && on.iter().all(|(ours, theirs)| is_key(ours) && is_key(theirs)))
    }

    /// Puts a join on the side that its condition reads, and gives the other table's columns. None if it reads an amount.
    fn add_join(&mut self, join: &OurJoin) -> Result<Option<Vec<Expr>>> {
        let number = self.row_steps.len() + self.late_steps.len();
        let columns = join.theirs.schema().columns();
        let names =
            columns.iter().enumerate().map(|(index, column)| format!("{}#{number}.{index}", column.name)).collect_vec();
        let renamed = columns.into_iter().zip(&names).map(|(column, name)| Expr::Column(column).alias(name));
        let other = Arc::new(LogicalPlanBuilder::from(Arc::clone(join.theirs)).project(renamed)?.build()?);
        let mut their_columns = names.iter().map(ident).collect_vec();
        let Condition { on, filter } = join.condition(&self.columns, &their_columns)?;
        let sides = on.iter().map(|(ours, _)| ours).chain(&filter).map(|expr| self.sides(expr)).collect_vec();
        // Their copy of one of our keys is as good as ours, and a fold does better knowing that it has ours.
        for (our_key, their_key) in &on {
            if join.join_type == JoinType::Inner && [ident("scenario"), ident("year")].contains(our_key) {
                their_columns
                    .iter_mut()
                    .filter(|column| *column == their_key)
                    .for_each(|copy| copy.clone_from(our_key));
            }
        }
        let mark = (join.join_type == JoinType::LeftMark).then(|| format!("mark#{number}"));
        if let Some(mark) = &mark {
            their_columns = vec![ident(mark)];
        }
        let step = Operation::Join {
            other,
            on,
            filter,
            join_type: join.join_type,
            null_equality: join.written.null_equality,
            mark: mark.clone(),
        };
        if sides.iter().any(|sides| sides.amounts) {
            return Ok(None);
        } else if sides.iter().any(|sides| sides.cells || sides.late) {
            self.late_columns.extend(names.into_iter().chain(mark));
            self.late_steps.push(step);
        } else {
            self.row_steps.push(step);
        }
        Ok(Some(their_columns))
    }

    /// The rows already have every column of `drivers`, so a join to it on its key is no join at all. Says whether this is one.
    fn absorb(&mut self, drivers: &Self, join: &OurJoin) -> Result<bool> {
        let Condition { on, filter } = join.condition(&self.columns, &drivers.columns)?;
        let join_type = join.join_type;
        let keys = ["scenario", "year"].map(|key| (ident(key), ident(key)));
        let conditions = drivers.scan_filters.iter().chain(&filter).collect_vec();
        let drops_unmatched = matches!(join_type, JoinType::Inner | JoinType::LeftSemi);
        let is_lookup =
            keys.iter().all(|key| on.contains(key)) && on.len() == keys.len() && drivers.late_steps.is_empty();
        let can_absorb = is_lookup && (drops_unmatched || join_type == JoinType::Left && conditions.is_empty());
        conditions.into_iter().filter(|_| can_absorb).for_each(|condition| self.filter(condition));
        Ok(can_absorb)
    }
}

/// A join, seen from the side that has the cube.
struct OurJoin<'a> {
    written: &'a Join,
    is_left: bool,
    ours: &'a Arc<LogicalPlan>,
    theirs: &'a Arc<LogicalPlan>,
    /// With us on the left.
    join_type: JoinType,
}

struct Condition {
    /// Our keys, each with theirs.
    on: Vec<(Expr, Expr)>,
    filter: Option<Expr>,
}

impl<'a> OurJoin<'a> {
    fn new(written: &'a Join, is_left: bool) -> Self {
        if is_left {
            Self { written, is_left, ours: &written.left, theirs: &written.right, join_type: written.join_type }
        } else {
            Self { written, is_left, ours: &written.right, theirs: &written.left, join_type: written.join_type.swap() }
        }
    }

    /// The join's condition, given what each side's columns are.
    fn condition(&self, our_columns: &[Expr], their_columns: &[Expr]) -> Result<Condition> {
        let both = self.ours.schema().join(self.theirs.schema())?;
        let columns = [our_columns, their_columns].concat();
        let resolve = |expr| substitute(expr, &both, &columns);
        let mut on = Vec::new();
        for (left, right) in &self.written.on {
            on.push(if self.is_left { (resolve(left)?, resolve(right)?) } else { (resolve(right)?, resolve(left)?) });
        }
        Ok(Condition { on, filter: self.written.filter.as_ref().map(resolve).transpose()? })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::prelude::SessionContext;
    use itertools::Itertools;

    use super::{Lifted, lift};
    use crate::fold::example::cube;

    async fn lifted(sql: &str) -> Vec<Lifted> {
        let context = SessionContext::new();
        context.register_table("costs", Arc::new(cube().await)).unwrap();
        lift(context.sql(sql).await.unwrap().logical_plan()).unwrap()
    }

    #[tokio::test]
    async fn each_condition_goes_to_the_side_that_it_reads() {
        let sql = "SELECT year, 2 * cost FROM costs
            WHERE year > 2010 AND name <> 'rail' AND (name = 'a' OR year < 2012) AND cost > 5";
        let [lifted] = &lifted(sql).await[..] else { panic!() };
        let lists = [&lifted.columns, &lifted.scan_filters, &lifted.cell_filters, &lifted.amount_filters];
        assert_eq!(
            lists.map(|exprs| exprs.iter().join(", ")),
            ["year, Int64(2) * dollars", "year > Int64(2010)", "name != Utf8(\"rail\")", "dollars > Int64(5)"]
        );
        assert_eq!((lifted.row_steps.len(), lifted.late_steps.len()), (0, 1));
    }

    #[tokio::test]
    async fn a_join_is_early_on_rows_late_on_labels_and_not_lifted_on_amounts() {
        for (condition, steps) in [("year = x", Some((1, 0))), ("length(name) = x", Some((0, 1))), ("cost = x", None)] {
            let found = lifted(&format!("SELECT cost FROM (SELECT 5 AS x) JOIN costs ON {condition}")).await;
            assert_eq!(found.first().map(|lifted| (lifted.row_steps.len(), lifted.late_steps.len())), steps);
        }
    }

    #[tokio::test]
    async fn a_sum_is_seen_through_and_can_be_counted_only_if_it_keeps_scenario_and_year() {
        assert!(lifted("SELECT sum(cost) FROM costs GROUP BY scenario, year").await[0].is_countable);
        assert!(!lifted("SELECT sum(cost) FROM costs GROUP BY year").await[0].is_countable);
        assert!(lifted("SELECT max(cost) FROM costs GROUP BY year").await.is_empty());
    }
}
