//! Puts a join on the side of the cube that its condition reads.
//!
//! The other table's columns are renamed `name#JOIN.COLUMN`, so that they cannot be taken for the cube's own.

use std::sync::Arc;

use datafusion::error::Result;
use datafusion::logical_expr::{Expr, JoinType, LogicalPlanBuilder, ident, when};
use itertools::Itertools;

use super::condition::{Condition, OurJoin};
use super::lifted::{Lifted, Operation, row_keys};

impl Lifted {
    /// `theirs` describes the other side of the join, if it can be lifted as one branch.
    pub(super) fn joined(mut self, join: &OurJoin, theirs: Option<&Self>) -> Result<Option<Self>> {
        let keeps_ours = !matches!(join.join_type, JoinType::RightSemi | JoinType::RightAnti | JoinType::RightMark);
        if self.cube.is_none() || !keeps_ours || join.written.null_aware && !self.is_on_keys(join, theirs)? {
            return Ok(None);
        }
        let absorbed = match theirs.filter(|theirs| theirs.rows.has_rows_of(&self.rows) && self.padding.is_none()) {
            None => None,
            Some(theirs) if theirs.cube.is_some() => self.absorb_partner(theirs, join)?,
            Some(theirs) if theirs.rows.is_by_place() => self.absorb_people(theirs, join)?,
            Some(theirs) => self.absorb_drivers(theirs, join)?,
        };
        self.has_absorbed |= absorbed.is_some();
        let their_columns = if absorbed.is_some() { absorbed } else { self.add_join(join)? };
        Ok(their_columns.map(|theirs| Self { columns: join.columns(self.columns.clone(), theirs), ..self }))
    }

    /// Whether a join is on scenario or year on both sides, which are never null.
    fn is_on_keys(&self, join: &OurJoin, theirs: Option<&Self>) -> Result<bool> {
        let Some(theirs) = theirs.filter(|theirs| theirs.cube.is_none()) else { return Ok(false) };
        let Condition { on, filter } = join.condition(&self.columns, &theirs.columns)?;
        Ok(filter.is_none() && on.iter().all(|(ours, theirs)| row_keys().contains(ours) && row_keys().contains(theirs)))
    }

    /// Adds the join as a step, and gives the other table's columns. None if it reads an amount.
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
        if sides.iter().any(|sides| sides.amounts) || join.pads_ours() && !self.amount_filters.is_empty() {
            return Ok(None);
        }
        // Their copy of one of our keys is as good as ours, and a fold does better knowing that it has ours.
        for (our_key, their_key) in on.iter().filter(|(ours, _)| row_keys().contains(ours)) {
            let copies = their_columns.iter_mut().filter(|column| *column == their_key);
            copies.filter(|_| join.join_type == JoinType::Inner).for_each(|copy| copy.clone_from(our_key));
        }
        let mark = (join.join_type == JoinType::LeftMark || join.pads_ours()).then(|| format!("mark#{number}"));
        match &mark {
            Some(mark) if join.pads_ours() => self.pad(&ident(mark))?,
            Some(mark) => their_columns = vec![ident(mark)],
            None => {}
        }
        let null_equality = join.written.null_equality;
        let step = Operation::Join { other, on, filter, join_type: join.join_type, null_equality, mark: mark.clone() };
        if self.padding.is_some() || sides.iter().any(|sides| sides.cells || sides.late) {
            self.late_columns.extend(names.into_iter().chain(mark));
            self.late_steps.push(step);
        } else {
            self.row_steps.push(step);
        }
        Ok(Some(their_columns))
    }

    /// Makes each of our columns null where the mark is. That keeps whatever is worked out from them after the join.
    fn pad(&mut self, mark: &Expr) -> Result<()> {
        self.columns = self.columns.iter().map(|column| when(mark.clone(), column.clone()).end()).try_collect()?;
        self.padding.get_or_insert_with(|| mark.clone());
        Ok(())
    }

    /// The rows already have every column of `drivers`, so a join to it on its key is no join at all.
    fn absorb_drivers(&mut self, drivers: &Self, join: &OurJoin) -> Result<Option<Vec<Expr>>> {
        let condition = join.condition(&self.columns, &drivers.columns)?;
        let conditions = drivers.scan_filters.iter().chain(&condition.filter).collect_vec();
        let is_lookup = condition.beside_row_keys().is_some_and(|others| others.is_empty());
        let is_inner = join.drops_unmatched() || join.join_type == JoinType::Left && conditions.is_empty();
        if !is_lookup || !is_inner || !drivers.late_steps.is_empty() {
            return Ok(None);
        }
        conditions.into_iter().for_each(|condition| self.filter(condition));
        Ok(Some(drivers.columns.clone()))
    }
}
