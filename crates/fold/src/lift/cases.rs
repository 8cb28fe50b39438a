//! Two kinds of column seem to depend on both row and cell, and need not.
//!
//! - `extrapolated` becomes a label, once each cell is cut in two where its extrapolation begins.
//! - `driver_value` is `CASE WHEN model_type = 'GCM' THEN temp_c ELSE slr_cm END`. Among the cells of one type it is a
//!   column of the rows, so each type is made a branch of its own.

use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::{Aggregate, Expr, ident};
use itertools::Itertools;

use super::lifted::{Lifted, Operation, Sides, first_condition, row_keys};
use crate::amount::{EXTRAPOLATED, is_extrapolated};
use crate::linear::can_fail;

impl Lifted {
    /// Changes every expression that is not yet on one side, and sorts the conditions again.
    fn rewrite(&mut self, change: impl Fn(&Self, Expr) -> Result<Expr>) -> Result<()> {
        self.columns = self.columns.iter().map(|column| change(self, column.clone())).try_collect()?;
        let amount_filters = std::mem::take(&mut self.amount_filters).into_iter().map(Operation::Filter);
        for mut step in std::mem::take(&mut self.late_steps).into_iter().chain(amount_filters) {
            for expr in step.exprs_mut() {
                *expr = change(self, expr.clone())?;
            }
            match step {
                Operation::Filter(condition) => self.filter(&condition),
                join => self.late_steps.push(join),
            }
        }
        Ok(())
    }

    /// What an aggregate reads of this, and the conditions that are not on one side.
    pub(super) fn read_by(&self, aggregate: &Aggregate) -> Result<Vec<Expr>> {
        let own = aggregate.group_expr.iter().chain(&aggregate.aggr_expr);
        let mut exprs: Vec<_> = own.map(|expr| self.resolve(expr, &aggregate.input)).try_collect()?;
        exprs.extend(self.amount_filters.iter().cloned());
        exprs.extend(self.late_steps.clone().iter_mut().flat_map(Operation::exprs_mut).map(|expr| expr.clone()));
        Ok(exprs)
    }

    /// Makes `extrapolated` a label, if an aggregate needs it.
    pub fn label_extrapolation(&mut self, aggregate: &Aggregate) -> Result<()> {
        let flag = is_extrapolated();
        let is_read = |expr: &Expr| expr.exists(|part| Ok(*part == flag)).unwrap_or(false);
        if self.cells.pairing.is_some() || !self.read_by(aggregate)?.iter().any(is_read) {
            return Ok(());
        }
        self.cells.by_extrapolation = true;
        let label =
            |part: Expr| Ok(if part == flag { Transformed::yes(ident(EXTRAPOLATED)) } else { Transformed::no(part) });
        self.rewrite(|_, expr| expr.transform_up(label).data())
    }

    /// A condition on labels by which some expression chooses among the drivers.
    fn choice_of_driver(&self, exprs: &[Expr]) -> Result<Option<Expr>> {
        let is_driver = |column: Expr| self.sides(&column) == Sides::ROWS && !row_keys().contains(&column);
        let mut found = None;
        for expr in exprs {
            expr.apply(|part| {
                if let Expr::Case(case) = part
                    && let Some(condition) = first_condition(case)
                    && self.sides(condition) == Sides::CELLS
                    && !can_fail(condition)
                    && part.column_refs().iter().any(|column| is_driver(ident(&column.name)))
                {
                    found.get_or_insert_with(|| condition.clone());
                }
                Ok(TreeNodeRecursion::Continue)
            })?;
        }
        Ok(found)
    }

    /// The same rows, as one branch or two, with as much as can be of what an aggregate reads on one side.
    pub fn cases(mut self, aggregate: &Aggregate) -> Result<Vec<Self>> {
        self.label_extrapolation(aggregate)?;
        // Where every scenario and year is kept anyway, two branches would only need to be brought together again.
        let keys: Vec<_> = aggregate.group_expr.iter().map(|key| self.resolve(key, &aggregate.input)).try_collect()?;
        let can_gain = self.padding.is_none() && !row_keys().iter().all(|key| keys.contains(key));
        let condition = self.choice_of_driver(&self.read_by(aggregate)?)?.filter(|_| can_gain);
        let (Some(condition), Some(cube)) = (condition, &self.cube) else { return Ok(vec![self]) };
        let mut branches = Vec::new();
        for (answer, filter) in [(true, condition.clone()), (false, condition.clone().is_not_true())] {
            let mut branch = self.clone();
            branch.cells.filters.push(filter);
            branch.settled = Some((condition.clone(), answer));
            branch.rewrite(Self::settle)?;
            // With no cells at all, the last branch stays, to give the result its columns.
            if !branch.cells.select(cube)?.members.is_empty() || !answer && branches.is_empty() {
                branches.push(branch);
            }
        }
        Ok(branches)
    }
}
