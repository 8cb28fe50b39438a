//! A join whose other side turns out to be small, as filters and lookups.
//!
//! | The join | Becomes |
//! |---|---|
//! | `IN`, `EXISTS` and their opposites | a condition on the keys |
//! | Inner or left, with no key in two rows | that condition, if it is inner, and a lookup for each column |
//! | Any other | a join to the known rows, after that condition if it drops our unmatched rows |

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Int64Type};
use datafusion::common::{Column, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::utils::{conjunction, split_conjunction};
use datafusion::logical_expr::{BinaryExpr, Operator, binary_expr};
use datafusion::logical_expr::{
    EmptyRelation, Expr, ExprSchemable, Filter, Join, JoinType, LogicalPlan, LogicalPlanBuilder, Projection, lit, when,
};
use itertools::{Itertools, izip};

use super::runner::{MOST_ROWS, Runner, columns, known, named_as, reads_scenarios};
use crate::lift::{Condition, OurJoin, is_cube, lift, row_keys};
use crate::linear::can_fail;
use crate::lookup::Index;
use bydegree_core::filters::is_self_contained;

/// How much a side of a join stands to gain from knowing the other.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum Size {
    NoScenarios,
    Other,
    Drivers,
    Sums,
    Cells,
}

fn size(plan: &LogicalPlan) -> Result<Size> {
    let branches = lift(plan)?;
    Ok(match branches.first() {
        None if reads_scenarios(plan) => Size::Other,
        None => Size::NoScenarios,
        Some(_) if !is_cube(&branches) => Size::Drivers,
        Some(first) if first.is_countable => Size::Cells,
        Some(_) => Size::Sums,
    })
}

/// Whether the other side has a row for each of our scenarios and years, by all signs.
fn is_by_scenario_and_year(join: &OurJoin, on: &[(Expr, Expr)]) -> Result<bool> {
    let branches = lift(join.ours)?;
    let resolve =
        |key: &Expr| branches.first().map_or_else(|| Ok(key.clone()), |lifted| lifted.resolve(key, join.ours));
    let keys: Vec<_> = on.iter().map(|(ours, _)| resolve(ours)).try_collect()?;
    let names = keys.iter().flat_map(Expr::column_refs).map(|column| Expr::Column(Column::from_name(&column.name)));
    let names = names.collect_vec();
    let is_bounded = join.theirs.max_rows().is_some_and(|rows| rows <= MOST_ROWS);
    Ok(row_keys().iter().all(|key| names.contains(key)) && reads_scenarios(join.theirs) && !is_bounded)
}

pub async fn stage(written: &Join, runner: &Runner<'_>) -> Result<Option<LogicalPlan>> {
    let sizes = [size(&written.left)?, size(&written.right)?];
    for (is_left, ours, theirs) in [(true, sizes[0], sizes[1]), (false, sizes[1], sizes[0])] {
        let join = OurJoin::new(written, is_left);
        let condition = join.condition(&columns(join.ours), &columns(join.theirs))?;
        let Condition { on, filter } = &condition;
        let can_gain = match join.join_type {
            JoinType::Full | JoinType::RightSemi | JoinType::RightAnti | JoinType::RightMark => false,
            _ if written.null_aware => on.len() == 1 && filter.is_none(),
            // Whatever its size, a subquery that is only asked for its keys has few.
            _ => {
                theirs <= ours && ours > Size::Other
                    || theirs == Size::NoScenarios
                    || asks_only_keys(&join) && ours > Size::Other
            }
        };
        let schemas = [join.ours.schema(), join.theirs.schema()];
        let is_plain = filter.iter().all(is_self_contained)
            && on.iter().all(|(ours, theirs)| {
                is_self_contained(ours) && ours.get_type(schemas[0]).ok() == theirs.get_type(schemas[1]).ok()
            });
        if can_gain
            && is_plain
            && ours > Size::NoScenarios
            && !is_by_scenario_and_year(&join, on)?
            && let Some(known) = Known::run(&join, on, runner).await?
        {
            return known.in_place_of(&join).map(Some);
        }
    }
    Ok(None)
}

fn asks_only_keys(join: &OurJoin) -> bool {
    matches!(join.join_type, JoinType::LeftSemi | JoinType::LeftAnti | JoinType::LeftMark)
        && join.written.filter.is_none()
}

/// The other side of a join, once it has been run.
struct Known {
    /// It has no columns if the join asks only for the keys.
    rows: RecordBatch,
    index: Arc<Index>,
    our_keys: Vec<Expr>,
    their_keys: Vec<Expr>,
}

impl Known {
    async fn run(join: &OurJoin<'_>, on: &[(Expr, Expr)], runner: &Runner<'_>) -> Result<Option<Self>> {
        let (our_keys, their_keys): (Vec<_>, Vec<_>) = on.iter().cloned().unzip();
        let shown = if asks_only_keys(join) { Vec::new() } else { columns(join.theirs) };
        // The last column lets a table with no others still have rows.
        let wanted = shown.iter().chain(&their_keys).cloned().chain([lit(true)]);
        let wanted = wanted.enumerate().map(|(index, expr)| expr.alias(format!("known {index}"))).collect();
        let plan = LogicalPlan::Projection(Projection::try_new(wanted, Arc::clone(join.theirs))?);
        let plan = match (asks_only_keys(join), on.is_empty()) {
            (true, true) => LogicalPlanBuilder::from(plan).limit(0, Some(1))?.build()?,
            (true, false) => LogicalPlanBuilder::from(plan).distinct()?.build()?,
            (false, _) => plan,
        };
        let Some(all) = runner.rows(plan).await? else { return Ok(None) };
        let keys = all.columns()[shown.len()..][..on.len()].to_vec();
        let rows = all.project(&(0..shown.len()).collect_vec())?;
        let index = Index::new(keys, all.num_rows(), join.nulls_match())?;
        Ok(index.map(|index| Self { rows, index, our_keys, their_keys }))
    }

    /// A condition for each key by itself, which the scan or the cells can apply, and then one for all together.
    fn is_matched(&self) -> Result<Expr> {
        let mut conditions = Vec::new();
        for (values, key) in self.index.keys.iter().zip(self.our_keys.chunks(1)).filter(|_| self.our_keys.len() > 1) {
            let index = Index::new(vec![Arc::clone(values)], values.len(), self.index.nulls_match)?;
            conditions.extend(index.map(|index| index.contains(key)).transpose()?);
        }
        Ok(conditions.into_iter().rfold(self.index.contains(&self.our_keys)?, |all, one| one.and(all)))
    }

    /// What comparisons with their whole numbers say of ours. `year >= first` needs a year no less than the least `first`.
    fn bounds(&self, join: &OurJoin) -> Result<Vec<Expr>> {
        let mut bounds = Vec::new();
        for condition in join.written.filter.iter().flat_map(split_conjunction) {
            let Expr::BinaryExpr(BinaryExpr { left, op, right }) = condition else { continue };
            for (ours, op, theirs) in [(left, Some(*op), right), (right, op.swap(), left)] {
                let is_ours = ours.column_refs().iter().all(|column| join.ours.schema().has_column(column));
                let column = theirs.try_as_col().and_then(|column| join.theirs.schema().maybe_index_of_column(column));
                let values = column.and_then(|column| self.rows.columns().get(column));
                let Some(values) = values.filter(|values| values.data_type().is_signed_integer()) else { continue };
                let whole = cast(values, &DataType::Int64)?.as_primitive::<Int64Type>().clone();
                let end = match op.filter(|_| is_ours && !can_fail(ours)) {
                    Some(Operator::Gt | Operator::GtEq) => whole.iter().flatten().min(),
                    Some(Operator::Lt | Operator::LtEq) => whole.iter().flatten().max(),
                    _ => continue,
                };
                let end = lit(ScalarValue::Int64(end).cast_to(values.data_type())?);
                bounds.extend(op.map(|op| binary_expr(Expr::clone(ours), op, end)));
            }
        }
        Ok(bounds)
    }

    /// Their columns, which are null for an unmatched row of ours unless `is_matched` says that there is none.
    fn lookups(&self, join: &OurJoin, is_matched: bool) -> Result<Vec<Expr>> {
        let lookup = |(column, field, values): (Expr, &Arc<Field>, &ArrayRef)| {
            // Their copy of one of our keys is as good as ours, and a fold does better knowing that it has ours.
            let own =
                self.their_keys.iter().position(|key| *key == column).filter(|_| is_matched && field.is_nullable());
            let field = Field::clone(field).with_nullable(field.is_nullable() || !is_matched);
            own.map_or_else(
                || self.index.value(field, values, &self.our_keys),
                |index| Ok(self.our_keys[index].clone()),
            )
        };
        izip!(columns(join.theirs), join.theirs.schema().fields(), self.rows.columns()).map(lookup).collect()
    }

    /// Whether a row of ours is among those of `NOT IN`, which has none if the list holds a null.
    fn is_not_in(&self) -> Result<Expr> {
        Ok(match &self.index.keys[0] {
            values if values.is_empty() => lit(true),
            values if values.logical_null_count() > 0 => lit(false),
            _ => self.our_keys[0].clone().is_not_null().and(self.is_matched()?.is_not_true()),
        })
    }

    fn in_place_of(&self, join: &OurJoin) -> Result<LogicalPlan> {
        let kept = |condition| Filter::try_new(condition, Arc::clone(join.ours)).map(LogicalPlan::Filter);
        if join.written.null_aware {
            return kept(self.is_not_in()?);
        } else if join.join_type == JoinType::Inner && self.rows.num_rows() == 0 {
            let schema = Arc::clone(&join.written.schema);
            return Ok(LogicalPlan::EmptyRelation(EmptyRelation { produce_one_row: false, schema }));
        } else if join.join_type == JoinType::Right || !self.index.is_unique && !asks_only_keys(join) {
            let is_pruned = join.drops_unmatched() || join.join_type == JoinType::Right;
            let may_match = self.bounds(join)?.into_iter().fold(self.is_matched()?, Expr::and);
            return self.joined(join, if is_pruned { Arc::new(kept(may_match)?) } else { Arc::clone(join.ours) });
        }
        let lookups = self.lookups(join, false)?;
        let filter = if asks_only_keys(join) { None } else { join.condition(&columns(join.ours), &lookups)?.filter };
        let has_match = conjunction([self.is_matched()?].into_iter().chain(filter.clone())).unwrap_or(lit(true));
        let (input, theirs) = match (join.join_type, filter) {
            (JoinType::LeftSemi, _) => return kept(has_match),
            (JoinType::LeftAnti, _) => return kept(has_match.is_not_true()),
            (JoinType::LeftMark, _) => (Arc::clone(join.ours), vec![has_match.is_true()]),
            (JoinType::Inner, _) => (Arc::new(kept(has_match)?), self.lookups(join, true)?),
            (_, None) => (Arc::clone(join.ours), lookups),
            (_, Some(filter)) => {
                let guarded = lookups.into_iter().map(|lookup| when(filter.clone(), lookup).end());
                (Arc::clone(join.ours), guarded.try_collect()?)
            }
        };
        named_as(join.columns(columns(join.ours), theirs), input, &join.written.schema.columns())
    }

    /// The same join, of `ours` to the known rows.
    fn joined(&self, join: &OurJoin, ours: Arc<LogicalPlan>) -> Result<LogicalPlan> {
        let theirs = Arc::new(known(self.rows.clone(), &join.theirs.schema().columns())?);
        let (left, right) = if join.is_left { (ours, theirs) } else { (theirs, ours) };
        Ok(LogicalPlan::Join(Join { left, right, ..join.written.clone() }))
    }
}
