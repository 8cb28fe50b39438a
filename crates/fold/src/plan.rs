//! Builds the plan around a fold: the rows that go in, and the late steps that follow.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::catalog::TableProvider;
use datafusion::catalog::default_table_source::provider_as_source;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::common::{DFSchema, JoinConstraint, NullEquality, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{
    Expr, Extension, Join, JoinType, LogicalPlan, LogicalPlanBuilder, Operator, Projection, binary_expr, ident, lit,
    when,
};
use itertools::Itertools;

use super::amount::{Operand, PEOPLE};
use super::cube::Cube;
use super::folding::Fold;
use super::labels::{Groups, evaluate};
use super::lift::{Lifted, Operation, Sides, row_keys};
use super::linear::{can_fail, indicated, people_power};
use super::lookup::Index;
use super::node::FoldNode;
use super::numbering::intern;
use super::request::{Measure, Request, Strategy, Total};
use bydegree_core::arrays::{batch_of, years};

/// Collects what the fold must keep and sum, as the expressions above it are rewritten.
pub struct FoldBuilder<'a> {
    pub lifted: &'a Lifted,
    cube: &'a Cube,
    row_keys: Vec<Expr>,
    cell_keys: Vec<Expr>,
    row_weights: Vec<Expr>,
    measures: Vec<Measure>,
    /// Whether some key would cut one of the input's rows into several, so that there can be no fold.
    splits_rows: bool,
}

fn key_name(key: &Expr, side: &str, index: usize) -> String {
    key.try_as_col().map_or_else(|| format!("{side} key {index}"), |column| column.name.clone())
}

fn measure_name(measure: &Measure, index: usize) -> String {
    format!("{} {index}", measure.total.name())
}

impl<'a> FoldBuilder<'a> {
    pub fn new(lifted: &'a Lifted, cube: &'a Cube) -> Self {
        Self {
            lifted,
            cube,
            row_keys: Vec::new(),
            cell_keys: Vec::new(),
            row_weights: Vec::new(),
            measures: Vec::new(),
            splits_rows: false,
        }
    }

    /// Rewrites an expression on the fold's output. Each largest part that is on one side alone becomes a key.
    ///
    /// A key is worked out for every row or cell. So a part that could fail is left for later if something guards it.
    pub fn lower(&mut self, expr: Expr) -> Result<Expr> {
        let is_mixed_case = |part: &Expr| Ok(matches!(part, Expr::Case(_)) && !self.lifted.sides(part).is_one());
        let is_guarded = self.late_conditions().next().is_some() || expr.exists(is_mixed_case)?;
        expr.transform_down(|expr| {
            if is_guarded && can_fail(&expr) {
                return Ok(Transformed::no(expr));
            }
            let name = expr.try_as_col().map(|column| column.name());
            let lowered = match (self.lifted.sides(&expr), name.and_then(Operand::named)) {
                (Sides::ROWS, _) => ident(key_name(&expr, "row", intern(&mut self.row_keys, expr.clone()))),
                (Sides::CELLS, _) => ident(key_name(&expr, "cell", intern(&mut self.cell_keys, expr.clone()))),
                (_, Some(operand)) => self.measure(Measure::unweighted(Total::Sum(operand))),
                _ if name == Some(PEOPLE) => self.people()?,
                _ => return Ok(Transformed::no(expr)),
            };
            Ok(Transformed::new(lowered, true, TreeNodeRecursion::Jump))
        })
        .data()
    }

    fn measure(&mut self, measure: Measure) -> Expr {
        ident(measure_name(&measure, intern(&mut self.measures, measure.clone())))
    }

    /// A population as a column. It differs with scenario, year and area, so those become keys.
    fn people(&mut self) -> Result<Expr> {
        if let Some(people) = &self.lifted.people {
            self.splits_rows |= !people.is_by_row;
            for key in row_keys().into_iter().chain([people.areas.number.clone()]) {
                self.lower(key)?;
            }
        }
        Ok(self.measure(Measure::unweighted(Total::People)))
    }

    /// The least or greatest of an amount. It is taken within each scenario and year, so those become keys.
    pub fn extreme(&mut self, total: Total) -> Result<Expr> {
        for key in row_keys() {
            self.lower(key)?;
        }
        Ok(self.measure(Measure::unweighted(total)))
    }

    /// Whether it would take extremes of groups so small that each measure does better to share the rows' values.
    fn compares_too_few(&self) -> Result<bool> {
        if !self.measures.iter().any(|measure| measure.total.is_extreme()) {
            return Ok(false);
        }
        let selection = self.lifted.cells.select(self.cube)?;
        Ok(selection.rows().rows.len() < 2 * Groups::by(&self.cell_keys, &selection.labels)?.rows.len())
    }

    fn late_conditions(&self) -> impl Iterator<Item = &'a Expr> + use<'a> {
        self.lifted.late_steps.iter().filter_map(Operation::as_filter)
    }

    /// Puts each weight that could fail back under the conditions that came before it. One that reads only the other side
    /// of the cube is left out, since it cannot keep a row or a cell from being used.
    fn guarded(&self, weights: &[Expr]) -> Result<Vec<Expr>> {
        let mut conditions = self.late_conditions().collect_vec();
        let mut guarded = Vec::new();
        for weight in weights {
            let sides = self.lifted.sides(weight);
            let is_of_other_side = |theirs: Sides| sides.is_one() && theirs.is_one() && theirs != sides;
            let guards = conditions.iter().filter(|condition| !is_of_other_side(self.lifted.sides(condition)));
            guarded.push(
                match conjunction(guards.map(|condition| (*condition).clone())).filter(|_| can_fail(weight)) {
                    Some(guard) => when(guard, weight.clone()).end()?,
                    None => weight.clone(),
                },
            );
            conditions.extend(indicated(weight));
        }
        Ok(guarded)
    }

    /// The sum of an amount times some weights, or with no amount the count of rows whose weights are not null.
    pub fn weighted(&mut self, operand: Option<Operand>, weights: &[Expr]) -> Result<Expr> {
        let lifted = self.lifted;
        if !lifted.adds_up(operand) {
            return Ok(operand.map_or(lit(0_i64), |_| lit(ScalarValue::Float64(None))));
        }
        let (people, weights): (Vec<_>, Vec<_>) =
            weights.iter().cloned().partition(|weight| people_power(weight).is_some());
        let weights = self.guarded(&weights)?;
        let product = |is_wanted: &dyn Fn(Sides) -> bool| {
            weights.iter().filter(|weight| is_wanted(lifted.sides(weight))).cloned().reduce(|a, b| a * b)
        };
        let measure = Measure {
            total: operand.map_or(Total::Count, Total::Sum),
            row_weight: product(&|sides| sides == Sides::ROWS).map(|weight| intern(&mut self.row_weights, weight)),
            cell_weight: product(&|sides| sides == Sides::CELLS),
            // A population is never null, so it does not change a count.
            people_power: people.iter().filter_map(people_power).filter(|_| operand.is_some()).sum(),
        };
        let mut column = self.measure(measure);
        if let Some(mark) = &lifted.padding {
            // A row that an outer join adds is one row. Its amounts are null, which its weights will say.
            let in_padding = operand.map_or(lit(1_i64), |operand| lit(f64::from(operand == Operand::ROWS)));
            column = when(mark.clone(), column).otherwise(in_padding)?;
        }
        match (product(&|sides| !sides.is_one()).map(|late| self.lower(late)).transpose()?, operand) {
            (None, _) => Ok(column),
            (Some(late), Some(_)) => Ok(column * late),
            (Some(late), None) => when(late.is_not_null(), column).otherwise(lit(0_i64)),
        }
    }

    /// The fold and its late steps, and whether no two of its rows agree in `groups`, which are lowered.
    pub fn build(mut self, groups: &[Expr]) -> Result<Option<(LogicalPlan, bool)>> {
        let late_steps = self.lower_steps()?;
        let late_steps = [self.gate_steps(false)?, late_steps].concat();
        if self.splits_rows || self.compares_too_few()? {
            return Ok(None);
        }
        // A key cannot split a group if it is one of the groups, or is worked out from columns that are.
        let is_group = |side, keys: &[Expr]| {
            let follows = |key: &Expr| key.column_refs().iter().all(|column| groups.contains(&ident(&column.name)));
            keys.iter()
                .enumerate()
                .all(|(index, key)| groups.contains(&ident(key_name(key, side, index))) || follows(key))
        };
        let has_key = |name: &str| self.row_keys.contains(&ident(name));
        let (strategy, rows_are_once) = match (has_key("scenario"), has_key("year")) {
            (true, true) => (Strategy::EachRow, ["scenario", "year"].iter().all(|key| groups.contains(&ident(*key)))),
            // Only straight from the scan does a batch hold whole scenarios.
            (true, false) => (Strategy::ByBatch, self.lifted.row_steps.is_empty() && is_group("row", &self.row_keys)),
            (false, _) => (Strategy::Moments, false),
        };
        let gives_each_once = rows_are_once && is_group("cell", &self.cell_keys) && self.lifted.is_unjoined();
        let fold = self.fold(strategy, false, None, gives_each_once && strategy == Strategy::ByBatch)?;
        Ok(Some((apply(fold, late_steps)?, gives_each_once)))
    }

    /// The plan that gives each row of the input. Conditions on amounts alone are tested before any label is copied.
    pub fn each_cell(mut self, schema: &DFSchema) -> Result<Option<LogicalPlan>> {
        let lifted = self.lifted;
        let columns: Vec<_> = lifted
            .columns
            .iter()
            .zip(schema.iter())
            .map(|(column, (table, field))| {
                self.lower(column.clone()).map(|column| column.alias_qualified(table.cloned(), field.name()))
            })
            .try_collect()?;
        let mut steps = self.lower_steps()?;
        let mut early = Vec::new();
        for condition in &lifted.amount_filters {
            let lowered = self.lower(condition.clone())?;
            if lifted.sides(condition) == Sides::AMOUNTS {
                early.push(lowered)
            } else {
                steps.push(Operation::Filter(lowered))
            }
        }
        if self.splits_rows {
            return Ok(None);
        }
        let steps = [self.gate_steps(true)?, steps].concat();
        let plan = apply(self.fold(Strategy::EachRow, true, conjunction(early), false)?, steps)?;
        Ok(Some(LogicalPlan::Projection(Projection::try_new(columns, Arc::new(plan))?)))
    }

    /// What drops the cells that a scenario does not have. All the other keys and measures must be known by now.
    fn gate_steps(&mut self, keeps_each_cell: bool) -> Result<Vec<Operation>> {
        let keys = (!keeps_each_cell).then_some(&self.cell_keys[..]);
        let filters = self.lifted.cells.gate_filters(self.cube, keys, &self.measures)?;
        filters.into_iter().map(|filter| self.lower(filter).map(Operation::Filter)).collect()
    }

    fn lower_steps(&mut self) -> Result<Vec<Operation>> {
        let mut steps = self.lifted.late_steps.clone();
        for expr in steps.iter_mut().flat_map(Operation::exprs_mut) {
            *expr = self.lower(expr.clone())?;
        }
        Ok(steps)
    }

    fn fold(
        self,
        strategy: Strategy,
        keeps_each_cell: bool,
        having: Option<Expr>,
        needs_whole_scenarios: bool,
    ) -> Result<LogicalPlan> {
        let lifted = self.lifted;
        let table = &self.cube.space.rows;
        let measure_field = |(index, measure): (usize, &Measure)| {
            let is_sum = measure.total != Total::Count;
            Field::new(measure_name(measure, index), if is_sum { DataType::Float64 } else { DataType::Int64 }, is_sum)
        };
        let measures = Schema::new(self.measures.iter().enumerate().map(measure_field).collect_vec());
        let request = Request {
            choice: lifted.cells.clone(),
            areas: lifted.people.as_ref().map(|people| people.areas.clone()),
            cell_keys: self.cell_keys.clone(),
            keeps_each_cell,
            measures: self.measures.clone(),
            row_keys: self.row_keys.len(),
            row_weights: self.row_weights.len(),
            having: having.map(|having| (having, measures.clone())),
            strategy,
        };
        let fold = Fold::new(self.cube, request)?;

        let keys = self.row_keys.iter().enumerate().map(|(index, key)| key.clone().alias(format!("key {index}")));
        let weights = self.row_weights.iter().map(|weight| once_a_year(weight, self.cube).unwrap_or(weight.clone()));
        let weights = weights.enumerate().map(|(index, weight)| weight.alias(format!("weight {index}")));
        let drivers = fold.inputs.iter().map(|index| ident(table.schema().field(*index).name()));
        let scan = LogicalPlanBuilder::scan_with_filters(
            "drivers",
            provider_as_source(Arc::clone(table) as _),
            None,
            lifted.scan_filters.clone(),
        )?
        .build()?;
        let rows = LogicalPlanBuilder::from(apply(scan, lifted.row_steps.clone())?)
            .project(keys.chain(weights).chain(drivers).collect_vec())?
            .build()?;

        let row_fields = self.row_keys.iter().enumerate();
        let row_fields = row_fields
            .map(|(index, key)| Field::clone(rows.schema().field(index)).with_name(key_name(key, "row", index)));
        let cell_fields = fold.labels.schema_ref().fields().iter().zip(&self.cell_keys).enumerate();
        let cell_fields =
            cell_fields.map(|(index, (field, key))| Field::clone(field).with_name(key_name(key, "cell", index)));
        let fields = row_fields.chain(cell_fields).chain(measures.fields().iter().map(|field| Field::clone(field)));
        let schema = Arc::new(DFSchema::try_from(Schema::new(fields.collect_vec()))?);
        let summary = format!("{}, rows_by=[{}]", fold.summary, self.row_keys.iter().join(", "));
        Ok(LogicalPlan::Extension(Extension {
            node: Arc::new(FoldNode { rows, schema, fold: Arc::new(fold), summary, needs_whole_scenarios }),
        }))
    }
}

/// A function of the year alone, such as a discount factor, as a lookup of its values. None if it fails in some year,
/// which the query may never reach.
fn once_a_year(weight: &Expr, cube: &Cube) -> Option<Expr> {
    let has_call = weight.exists(|part| Ok(matches!(part, Expr::ScalarFunction(_)))).ok()?;
    if !has_call || weight.column_refs().iter().any(|column| column.name != "year") {
        return None;
    }
    let all = years(cube.space.years.clone());
    let values = evaluate(weight, &batch_of([("year", Arc::clone(&all))]).ok()?).ok()?;
    let field = Field::new("weight", values.data_type().clone(), true);
    Index::new(vec![all], values.len(), false).ok()??.value(field, &values, &[ident("year")]).ok()
}

/// The other table goes on the left, where DataFusion builds its hash table.
fn apply(plan: LogicalPlan, steps: Vec<Operation>) -> Result<LogicalPlan> {
    use datafusion::logical_expr::expr_rewriter::{
        normalize_col, normalize_col_with_schemas_and_ambiguity_check as normalize,
    };
    steps.into_iter().try_fold(plan, |plan, step| match step {
        Operation::Filter(condition) => LogicalPlanBuilder::from(plan).filter(condition)?.build(),
        Operation::Join { other, on, filter, join_type, null_equality, mark } => {
            // When DataFusion reorders inner joins, it drops any key that is a constant.
            let (on, constant): (Vec<_>, Vec<_>) = on.into_iter().partition(|(ours, _)| ours.any_column_refs());
            let nulls_match = null_equality == NullEquality::NullEqualsNull;
            let test = if nulls_match { Operator::IsNotDistinctFrom } else { Operator::Eq };
            let filter =
                conjunction(constant.into_iter().map(|(ours, theirs)| binary_expr(theirs, test, ours)).chain(filter));
            let on = on
                .into_iter()
                .map(|(ours, theirs)| Ok((theirs, normalize_col(ours, &plan)?)))
                .collect::<Result<_>>()?;
            let filter =
                filter.map(|filter| normalize(filter, &[&[other.schema(), plan.schema()]], &[])).transpose()?;
            let ours = plan.schema().columns();
            let (plan, mark) = match mark {
                Some(name) if join_type != JoinType::LeftMark => {
                    let columns = ours.iter().cloned().map(Expr::Column).chain([lit(true).alias(name)]).collect();
                    (LogicalPlan::Projection(Projection::try_new(columns, Arc::new(plan))?), None)
                }
                mark => (plan, mark),
            };
            let join = Join::try_new(
                other,
                Arc::new(plan),
                on,
                filter,
                join_type.swap(),
                JoinConstraint::On,
                null_equality,
                false,
            )?;
            let Some(name) = mark else { return Ok(LogicalPlan::Join(join)) };
            let mark = Expr::Column(join.schema.qualified_field(ours.len()).into()).alias(name);
            let columns = ours.into_iter().map(Expr::Column).chain([mark]).collect();
            Projection::try_new(columns, Arc::new(LogicalPlan::Join(join))).map(LogicalPlan::Projection)
        }
    })
}
