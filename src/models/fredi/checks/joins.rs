//! Joins of sketches.

use std::collections::HashSet;
use std::sync::Arc;

use datafusion::arrow::array::UInt32Array;
use datafusion::common::NullEquality;
use datafusion::logical_expr::utils::{conjunction, split_conjunction};
use datafusion::logical_expr::{BinaryExpr, Expr, Join, JoinType, Operator, binary_expr, lit};
use itertools::Itertools;

use super::amount::{Mark, mark};
use super::checker::{Checked, Checker};
use super::expressions::Truth;
use super::sketch::{Column, Role, Sketch, Values, combine, positions};

/// A row of each side, or of one.
type Pair = (Option<u32>, Option<u32>);

/// A table of the user's is not read for a cross join that would have more rows than this.
const MOST_CROSSED: usize = 200_000;

fn condition_of(join: &Join) -> Option<Expr> {
    let is_strict = join.null_equality == NullEquality::NullEqualsNothing;
    let equals = if is_strict { Operator::Eq } else { Operator::IsNotDistinctFrom };
    let keys = join.on.iter().map(|(left, right)| binary_expr(left.clone(), equals, right.clone()));
    conjunction(keys.chain(join.filter.clone()))
}

/// The columns of the two sides that a condition makes equal.
fn keys<'s, 'a>(
    condition: &Expr,
    left: &'s Sketch<'a>,
    right: &'s Sketch<'a>,
) -> Vec<(&'s Column<'a>, &'s Column<'a>)> {
    let key = |part: &Expr| match part {
        Expr::BinaryExpr(BinaryExpr { left: a, op: Operator::Eq | Operator::IsNotDistinctFrom, right: b }) => {
            left.bare(a).zip(right.bare(b)).or_else(|| left.bare(b).zip(right.bare(a)))
        }
        _ => None,
    };
    split_conjunction(condition).into_iter().filter_map(key).collect()
}

/// Whether the other side's rows could choose among this side's cells.
fn is_chosen_from(side: &Sketch, condition: Option<&Expr>) -> bool {
    let uses_a_label = |condition: &Expr| {
        condition.column_refs().into_iter().any(|name| side.column(name).is_some_and(|column| column.known().is_some()))
    };
    side.rows() > 1 && condition.is_none_or(uses_a_label)
}

fn paired<'a>(join: &Join, left: &Sketch<'a>, right: &Sketch<'a>, pairs: &[Pair]) -> Checked<Sketch<'a>> {
    let mut joined = left.take(&pairs.iter().map(|pair| pair.0).collect::<UInt32Array>())?;
    let right = right.take(&pairs.iter().map(|pair| pair.1).collect::<UInt32Array>())?;
    joined.schema = Arc::new(join.left.schema().join(join.right.schema())?);
    joined.columns.extend(right.columns);
    joined.has_scenarios |= right.has_scenarios;
    joined.is_evenly_weighted |= right.is_evenly_weighted;
    joined.narrowing = joined.narrowing.and(right.narrowing);
    combine(&mut joined.conditions, right.conditions);
    joined.standings.iter_mut().zip(right.standings).for_each(|(own, other)| *own = own.beside(other));
    Ok(joined)
}

/// The column of years or scenarios of one side, if that side has them all and the join does not match them. The
/// sketch has no rows for those, so it would not see that each meets every row of the other side.
fn unmatched_axis(side: &Sketch, other: &Sketch, keys: &[&Column]) -> Option<usize> {
    let is_whole = side.conditions.iter().all(|condition| *condition == 0);
    let is_summed = other.columns.iter().any(|column| column.lineage.tally.is_some());
    let is_free = |column: &Column| match &column.role {
        Role::Year(run) => run.start() < run.end() && !keys.iter().any(|key| matches!(key.role, Role::Year(_))),
        Role::Scenario(_) => side.has_scenarios && !keys.iter().any(|key| key.is_scenario()),
        _ => false,
    };
    side.columns.iter().position(is_free).filter(|_| is_whole && is_summed)
}

/// Each row twice, for two values of an axis. All that is not known differs between them, but the other axis.
fn doubled<'a>(side: &Sketch<'a>, axis: usize) -> Checked<Sketch<'a>> {
    let rows = side.rows();
    let mut both = side.take(&positions((0..rows).chain(0..rows)))?;
    for (index, column) in both.columns.iter_mut().enumerate() {
        let is_other_axis = index != axis && matches!(column.role, Role::Year(_) | Role::Scenario(_));
        if let (Values::Unknown(marks), false) = (&mut column.values, is_other_axis) {
            marks[rows..].iter_mut().for_each(|own| *own = mark((*own, axis)));
        }
        column.lineage.origins.iter_mut().skip(rows).for_each(|origin| origin.rows = mark((origin.rows, axis)));
    }
    Ok(both)
}

impl<'a> Checker<'a> {
    fn sides(&mut self, join: &Join, condition: Option<&Expr>) -> Checked<[Sketch<'a>; 2]> {
        let mut sides = [self.sketch(&join.left)?, self.sketch(&join.right)?];
        for (side, plan) in [&join.left, &join.right].into_iter().enumerate() {
            if is_chosen_from(&sides[1 - side], condition) {
                let read = self.with_rows(plan, sides[side].clone())?;
                if condition.is_some() || read.rows() * sides[1 - side].rows() <= MOST_CROSSED {
                    sides[side] = read;
                }
            }
        }
        let pairs = condition.map_or(Vec::new(), |condition| keys(condition, &sides[0], &sides[1]));
        let own: [Vec<_>; 2] = [pairs.iter().map(|pair| pair.0).collect(), pairs.iter().map(|pair| pair.1).collect()];
        let axes = [0, 1].map(|side| unmatched_axis(&sides[side], &sides[1 - side], &own[side]));
        for (side, axis) in sides.iter_mut().zip(axes).filter(|_| self.within.is_none()) {
            if let Some(axis) = axis {
                *side = doubled(side, axis)?;
            }
        }
        Ok(sides)
    }

    /// The pairs of rows whose known keys of text are the same.
    fn candidates(&mut self, keys: &[(&Column, &Column)], left: usize, right: usize) -> Checked<Vec<Pair>> {
        let is_text = |column: &Column| column.known().is_some_and(|values| values.data_type().is_string());
        let mut marks: [Vec<Mark>; 2] = [vec![0; left], vec![0; right]];
        for (left, right) in keys.iter().filter(|(left, right)| is_text(left) && is_text(right)) {
            combine(&mut marks[0], left.marks());
            combine(&mut marks[1], right.marks());
        }
        let partners = marks[1].iter().zip(0..).into_group_map();
        let mut pairs = Vec::new();
        for (row, mark) in (0..).zip(&marks[0]) {
            let partners = partners.get(mark).map_or(&[][..], Vec::as_slice);
            // Each pair will have every column of both sides.
            self.spend(20 * partners.len())?;
            pairs.extend(partners.iter().map(|partner| (Some(row), Some(*partner))));
        }
        Ok(pairs)
    }

    pub fn join(&mut self, join: &Join) -> Checked<Sketch<'a>> {
        let condition = condition_of(join);
        let [left, right] = self.sides(join, condition.as_ref())?;
        let (keeps_left, keeps_right) = match join.join_type {
            JoinType::Inner => (false, false),
            JoinType::Left => (true, false),
            JoinType::Right => (false, true),
            JoinType::Full => (true, true),
            JoinType::LeftSemi | JoinType::LeftAnti => return Ok(left.any_of()),
            JoinType::RightSemi | JoinType::RightAnti => return Ok(right.any_of()),
            JoinType::LeftMark | JoinType::RightMark => return Ok(Sketch::unknown(&join.schema)),
        };
        let condition = condition.unwrap_or(lit(true));
        let keys = keys(&condition, &left, &right);
        for (left, right) in &keys {
            self.check_listed(left, right);
            self.check_listed(right, left);
        }
        let candidates = self.candidates(&keys, left.rows(), right.rows())?;
        let mut all = paired(join, &left, &right, &candidates)?;
        let is_by_scenario = keys.iter().any(|(left, right)| left.is_scenario() && right.is_scenario());
        all.has_scenarios &= !is_by_scenario || left.has_scenarios && right.has_scenarios;
        let truths = self.choose(&condition, &all)?;
        let matched = self.keep(&truths, &condition, &all)?;

        // A real row that meets only absent ones has no partner.
        let kept = candidates.iter().zip(truths.iter().zip(&all.standings));
        let kept = kept.filter(|(_, (truth, standing))| **truth != Truth::No && standing.is_real());
        let (in_left, in_right): (HashSet<_>, HashSet<_>) = kept.map(|(pair, _)| *pair).unzip();
        let lone = |side: &Sketch, is_kept: bool, matched: HashSet<_>| {
            (0..side.rows() as u32).map(Some).filter(move |row| is_kept && !matched.contains(row))
        };
        let lone_left = lone(&left, keeps_left, in_left).map(|row| (row, None));
        let lone = lone_left.chain(lone(&right, keeps_right, in_right).map(|row| (None, row))).collect_vec();
        if lone.is_empty() {
            return Ok(matched);
        }
        Ok(Sketch::union(&[matched, paired(join, &left, &right, &lone)?], &join.schema))
    }
}
