//! A join, seen from one of its sides.

use std::sync::Arc;

use datafusion::common::NullEquality;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, Join, JoinType, LogicalPlan};

use super::lifted::{row_keys, substitute};

pub struct OurJoin<'a> {
    pub written: &'a Join,
    pub is_left: bool,
    pub ours: &'a Arc<LogicalPlan>,
    pub theirs: &'a Arc<LogicalPlan>,
    /// With us on the left.
    pub join_type: JoinType,
}

pub struct Condition {
    /// Our keys, each with theirs.
    pub on: Vec<(Expr, Expr)>,
    pub filter: Option<Expr>,
}

impl Condition {
    /// The other keys, if scenario is matched with scenario and year with year.
    pub fn beside_row_keys(&self) -> Option<Vec<(Expr, Expr)>> {
        let keys = row_keys().map(|key| (key.clone(), key));
        let others = self.on.iter().filter(|pair| !keys.contains(pair)).cloned();
        keys.iter().all(|key| self.on.contains(key)).then(|| others.collect())
    }
}

impl<'a> OurJoin<'a> {
    pub fn new(written: &'a Join, is_left: bool) -> Self {
        if is_left {
            Self { written, is_left, ours: &written.left, theirs: &written.right, join_type: written.join_type }
        } else {
            Self { written, is_left, ours: &written.right, theirs: &written.left, join_type: written.join_type.swap() }
        }
    }

    pub fn nulls_match(&self) -> bool {
        self.written.null_equality == NullEquality::NullEqualsNull
    }

    /// Whether it keeps the other table's unmatched rows, with nulls for our columns.
    pub fn pads_ours(&self) -> bool {
        matches!(self.join_type, JoinType::Right | JoinType::Full)
    }

    /// Whether it leaves out our unmatched rows, and theirs.
    pub fn drops_unmatched(&self) -> bool {
        matches!(self.join_type, JoinType::Inner | JoinType::LeftSemi)
    }

    /// The join's columns, given each side's. A mark is given as their one column.
    pub fn columns(&self, ours: Vec<Expr>, theirs: Vec<Expr>) -> Vec<Expr> {
        match self.join_type {
            JoinType::LeftSemi | JoinType::LeftAnti => ours,
            _ if self.is_left || self.join_type == JoinType::LeftMark => [ours, theirs].concat(),
            _ => [theirs, ours].concat(),
        }
    }

    /// The join's condition, given what each side's columns are.
    pub fn condition(&self, our_columns: &[Expr], their_columns: &[Expr]) -> Result<Condition> {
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
