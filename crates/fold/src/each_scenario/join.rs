//! A join of two batches that have the same scenarios, or of one batch to a few known rows.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch, RecordBatchOptions, UInt32Array};
use datafusion::arrow::compute::take;
use datafusion::common::{JoinSide, JoinType, NullEquality};
use datafusion::error::Result;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::joins::utils::JoinFilter;
use datafusion::physical_plan::joins::{CrossJoinExec, HashJoinExec, JoinOn, NestedLoopJoinExec};
use itertools::Itertools;

use super::roles::Role;
use super::tree::Tree;
use crate::path_join::paths::{Held, Keys};
use bydegree_core::filters::passes;

#[derive(Debug, Clone)]
pub struct Join {
    kind: JoinType,
    on: JoinOn,
    keys: [Keys; 2],
    filter: Option<JoinFilter>,
    /// Which of the left's and then the right's columns it gives.
    columns: Vec<usize>,
}

impl Join {
    pub fn of(plan: &dyn ExecutionPlan) -> Option<Self> {
        let (kind, on, filter, projection) = if let Some(join) = plan.downcast_ref::<HashJoinExec>() {
            let is_usual = !join.null_aware && join.null_equality == NullEquality::NullEqualsNothing;
            is_usual.then_some((join.join_type, join.on(), join.filter(), join.projection.as_deref()))?
        } else if let Some(join) = plan.downcast_ref::<NestedLoopJoinExec>() {
            (*join.join_type(), &[][..], join.filter(), join.projection().as_deref())
        } else {
            plan.is::<CrossJoinExec>().then_some((JoinType::Inner, &[][..], None, None))?
        };
        let skipped = match kind {
            JoinType::LeftMark | JoinType::RightMark => return None,
            JoinType::RightSemi | JoinType::RightAnti => plan.children()[0].schema().fields().len(),
            _ => 0,
        };
        let shown = projection.map_or_else(|| (0..plan.schema().fields().len()).collect(), <[_]>::to_vec);
        let columns = shown.into_iter().map(|column| skipped + column).collect();
        Some(Self { kind, on: on.to_vec(), keys: Default::default(), filter: filter.cloned(), columns })
    }

    /// For each side, whether some of its rows are given once with no row of the other: those that match, or those that do not.
    fn alone(&self) -> [Option<bool>; 2] {
        let of_left = |kind| match kind {
            JoinType::LeftSemi => Some(true),
            JoinType::Left | JoinType::Full | JoinType::LeftAnti => Some(false),
            _ => None,
        };
        [self.kind, self.kind.swap()].map(of_left)
    }

    fn gives_pairs(&self) -> bool {
        self.kind == JoinType::Inner || self.kind.is_outer()
    }

    /// Chooses its keys. Gives the roles of its columns, and about how many pairs it tries for a scenario.
    pub fn shape(&mut self, sides @ [left, right]: [&Tree; 2]) -> Option<(Vec<Role>, usize)> {
        let roles = self.on.iter().map(|(a, b)| [Role::of(a, &left.roles), Role::of(b, &right.roles)]).collect_vec();
        let alone = self.alone();
        let keeps_apart = match sides.map(Tree::has_scenarios) {
            [true, true] => roles.contains(&[Role::Scenario; 2]),
            [true, false] => alone[1].is_none(),
            [false, true] => alone[0].is_none(),
            [false, false] => false,
        };
        let year = roles.iter().position(|pair| matches!(pair, [Role::Year(_), Role::Year(_)]));
        self.keys = Keys::of(&self.on, year, &left.schema).filter(|_| keeps_apart)?;
        // Labels may go together, as a state and its region do. So only the two keys with the most values count.
        let counts = roles.iter().filter_map(|[a, b]| a.count().max(b.count()));
        let pairs = left.rows.saturating_mul(right.rows) / counts.k_largest(2).product::<usize>().max(1);
        let of_side = |side: usize| {
            let is_padded = alone[1 - side].is_some();
            sides[side].roles.iter().map(move |role| if is_padded { role.changed() } else { *role })
        };
        let all = of_side(0).chain(of_side(1)).collect_vec();
        Some((self.columns.iter().map(|column| all[*column]).collect(), pairs.max(left.rows).max(right.rows)))
    }

    /// Its columns, and how many rows they have.
    pub fn run(&self, sides @ [left, right]: [&RecordBatch; 2]) -> Result<(Vec<ArrayRef>, usize)> {
        let mut held = Held::default();
        held.add(left.clone(), &self.keys[0])?;
        let stretches = self.keys[1].stretches(right)?;
        let overlaps = stretches.iter().flat_map(|stretch| held.overlaps(stretch)).collect_vec();
        if self.kind == JoinType::Inner && self.filter.is_none() && (1..=stretches.len()).contains(&overlaps.len()) {
            let rows = overlaps.iter().map(|overlap| overlap.rows).sum();
            return Ok((held.joined(right, &overlaps, &self.columns)?, rows));
        }
        let pairs: (Vec<_>, Vec<_>) = overlaps.iter().flat_map(|overlap| overlap.pairs()).unzip();
        let rows = self.with_lone_rows(sides, self.passing(sides, [pairs.0, pairs.1].map(UInt32Array::from))?);
        let column = |index: &usize| match index.checked_sub(left.num_columns()) {
            Some(index) => take(right.column(index), &rows[1], None),
            None => take(left.column(*index), &rows[0], None),
        };
        Ok((self.columns.iter().map(column).try_collect()?, rows[0].len()))
    }

    /// The pairs that meet its filter.
    fn passing(&self, sides: [&RecordBatch; 2], pairs: [UInt32Array; 2]) -> Result<[UInt32Array; 2]> {
        let Some(filter) = self.filter.as_ref().filter(|_| !pairs[0].is_empty()) else { return Ok(pairs) };
        let columns = filter.column_indices().iter().map(|column| {
            let side = usize::from(column.side == JoinSide::Right);
            take(sides[side].column(column.index), &pairs[side], None)
        });
        let options = RecordBatchOptions::new().with_row_count(Some(pairs[0].len()));
        let tested = RecordBatch::try_new_with_options(Arc::clone(filter.schema()), columns.try_collect()?, &options)?;
        let kept = passes(filter.expression(), &tested)?;
        Ok(pairs.map(|rows| UInt32Array::from_iter_values(kept.values().set_indices().map(|at| rows.value(at)))))
    }

    /// The rows of each side that make the result, with a null where a side has none.
    fn with_lone_rows(&self, sides: [&RecordBatch; 2], pairs: [UInt32Array; 2]) -> [UInt32Array; 2] {
        if self.kind == JoinType::Inner {
            return pairs;
        }
        let mut rows = pairs.each_ref().map(|rows| rows.iter().filter(|_| self.gives_pairs()).collect_vec());
        for (side, wanted) in self.alone().into_iter().enumerate().filter(|(_, wanted)| wanted.is_some()) {
            let mut is_matched = vec![false; sides[side].num_rows()];
            pairs[side].values().iter().for_each(|row| is_matched[*row as usize] = true);
            for row in is_matched.into_iter().positions(|is_matched| Some(is_matched) == wanted) {
                rows[side].push(Some(row as u32));
                rows[1 - side].push(None);
            }
        }
        rows.map(UInt32Array::from)
    }
}

impl fmt::Display for Join {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let keys = self.on.iter().map(|(left, right)| format!("{left} = {right}"));
        let filter = self.filter.iter().map(|filter| filter.expression().to_string());
        write!(f, "{} on [{}]", self.kind, keys.chain(filter).format(", "))
    }
}
