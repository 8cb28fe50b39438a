//! A join of a cube to itself, such as of one variant to another, which is only a pairing of cells.
//!
//! Both sides have the same rows. So a join on scenario, year and some labels is a cube again, whose cells are the pairs.
//! The other side's labels and amounts are renamed `name@1`, and a third's `name@2`.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::error::{DataFusionError, Result};
use datafusion::logical_expr::{Expr, JoinType, ident, lit};
use itertools::Itertools;

use super::condition::OurJoin;
use super::lag::{Lag, MOST_GAPS, gaps, shifted};
use super::lifted::{Lifted, Operation, Sides};
use crate::amount::{Operand, of_cube};
use crate::axis::MAIN_AXIS;
use crate::members::{Choice, Pairing, YearsOf};

impl Lifted {
    /// Their columns in our terms, if the cells can be paired.
    pub(super) fn absorb_partner(&mut self, theirs: &Self, join: &OurJoin) -> Result<Option<Vec<Expr>>> {
        let (Some(cube), Some(their_cube)) = (&self.cube, &theirs.cube) else { return Ok(None) };
        let is_simple = |side: &Self| side.stands_alone() && side.people.is_none() && !side.cells.by_extrapolation;
        let can_pair = join.join_type == JoinType::Inner
            && Arc::ptr_eq(&cube.space, &their_cube.space)
            && is_simple(self)
            && is_simple(theirs)
            && theirs.cells.pairing.is_none()
            && !self.cells.is_gated(cube)?
            && !theirs.cells.is_gated(their_cube)?;
        let years = cube.space.years.clone();
        let Some((lag, on)) = join.condition(&self.columns, &theirs.columns)?.beside_lagged_keys(&years) else {
            return Ok(None);
        };
        // With no label among the keys, a narrower side does better as a column of the rows, where it can be a weight.
        let is_narrower = || Ok::<_, DataFusionError>(theirs.width()? < self.width()?.max(2));
        let is_on_labels =
            |(ours, other): &(_, _)| self.sides(ours) == Sides::CELLS && theirs.sides(other) == Sides::CELLS;
        if !can_pair || on.is_empty() && is_narrower()? || !on.iter().all(is_on_labels) {
            return Ok(None);
        }
        let pairing = Pairing {
            years_of: if lag == 0 { YearsOf::Both } else { YearsOf::Ours },
            ours: self.cells.clone(),
            cube: their_cube.clone(),
            theirs: theirs.cells.clone(),
            on,
            nulls_match: join.nulls_match(),
        };
        if pairing.select(cube)?.is_none() {
            return Ok(None);
        }
        let gaps =
            if lag == 0 { 0 } else { gaps(&pairing, cube)?.len() + gaps(&pairing.of_their_years(), cube)?.len() };
        if gaps > MOST_GAPS || gaps > 0 && cube.space.axes[MAIN_AXIS].layers.is_some() {
            return Ok(None);
        }
        self.cells = Choice { pairing: Some(Arc::new(pairing)), ..Choice::default() };
        let number = self.cells.partners();
        let rename = |part: Expr| {
            Ok(match part.try_as_col().map(|column| column.name()) {
                Some(name) if theirs.is_label(name) || Operand::named(name).is_some() => {
                    Transformed::yes(ident(of_cube(name, number)))
                }
                _ => Transformed::no(part),
            })
        };
        let renamed = |expr: &Expr| shifted(expr, -lag)?.transform_up(rename).data();
        if lag != 0 {
            self.lag = Some(Lag { cube: number, years: lag, is_theirs: false, has_gaps: gaps > 0 });
            let is_run = ident("year").gt_eq(lit(*years.start())).and(ident("year").lt_eq(lit(*years.end())));
            self.filter(&renamed(&is_run)?.and(is_run));
        }
        let columns: Vec<_> = theirs.columns.iter().map(renamed).try_collect()?;
        let late = theirs.late_steps.iter().filter_map(Operation::as_filter);
        for condition in theirs.scan_filters.iter().chain(late).chain(&theirs.amount_filters) {
            self.filter(&renamed(condition)?);
        }
        join.condition(&self.columns, &columns)?.filter.iter().for_each(|condition| self.filter(condition));
        Ok(Some(columns))
    }
}
