//! Joins, and the one column that `USING` makes of two.

use std::sync::Arc;

use datafusion::common::{Column, NullEquality, not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::functions::core::expr_fn::coalesce;
use datafusion::logical_expr::{self as logical, Expr, JoinType, LogicalPlan};
use datafusion::sql::sqlparser::ast::{Join, JoinConstraint, JoinOperator};
use itertools::Itertools;

use super::Binder;
use super::expr::Within;
use super::from::is_lateral;
use super::order::unsorted;
use super::scope::{Name, Relation, Scope, subquery};
use crate::standard::exprs::has_column;
use crate::syntax::folded;

impl Binder<'_> {
    pub(super) fn join(&mut self, left: Relation, join: Join) -> Result<Relation> {
        use JoinOperator::*;
        let is_cross = matches!(join.join_operator, CrossJoin(_));
        let (kind, constraint) = match join.join_operator {
            Join(on) | Inner(on) | CrossJoin(on) => (JoinType::Inner, on),
            Left(on) | LeftOuter(on) => (JoinType::Left, on),
            Right(on) | RightOuter(on) => (JoinType::Right, on),
            FullOuter(on) => (JoinType::Full, on),
            Semi(on) | LeftSemi(on) => (JoinType::LeftSemi, on),
            Anti(on) | LeftAnti(on) => (JoinType::LeftAnti, on),
            RightSemi(on) => (JoinType::RightSemi, on),
            RightAnti(on) => (JoinType::RightAnti, on),
            _ => return not_impl_err!("that kind of join is not supported"),
        };
        if constraint == JoinConstraint::None && !is_cross {
            return plan_err!("JOIN needs ON or USING. To pair every row with every other, write CROSS JOIN");
        }
        self.join_to(left, kind, constraint, is_lateral(&join.relation), |binder| binder.table(join.relation))
    }

    pub(super) fn join_to(
        &mut self,
        left: Relation,
        kind: JoinType,
        constraint: JoinConstraint,
        is_lateral: bool,
        right: impl FnOnce(&mut Self) -> Result<Relation>,
    ) -> Result<Relation> {
        let left = self.apart(Relation { plan: unsorted(left.plan)?, ..left })?;
        let (right, used, is_dependent) =
            if is_lateral { self.within(left.scope(), right)? } else { (right(self)?, Vec::new(), false) };
        let mut right = self.apart(Relation { plan: unsorted(right.plan)?, ..right })?;
        if let Some(twice) = right.plan.schema().columns().iter().find(|column| has_column(left.plan.schema(), column))
        {
            let table = twice.relation.as_ref().map_or("", |table| table.table());
            return plan_err!("FROM has {table} twice. Give each a name of its own, with AS");
        } else if is_dependent
            && !matches!(kind, JoinType::Inner | JoinType::Left | JoinType::LeftSemi | JoinType::LeftAnti)
        {
            return plan_err!(
                "LATERAL cannot use the left side's columns in a right or full join. Write LEFT JOIN LATERAL"
            );
        } else if is_dependent {
            right.plan = LogicalPlan::Subquery(subquery(right.plan, used));
        }
        let sides = [left.scope(), right.scope()];
        let keys = keys(&constraint, &sides)?;
        let on = keys
            .iter()
            .map(|[ours, theirs]| (left.names[*ours].value.clone(), right.names[*theirs].value.clone()))
            .collect();
        let condition = match constraint {
            JoinConstraint::On(sql) => {
                let schema = Arc::new(left.plan.schema().join(right.plan.schema())?);
                let both = Scope { names: [&left.names[..], &right.names].concat(), schema };
                Some(self.plain(sql, &Within::only(&both), "ON")?)
            }
            _ => None,
        };
        let (constraint, nulls) = (logical::JoinConstraint::On, NullEquality::NullEqualsNothing);
        let join = logical::Join::try_new(
            Arc::new(left.plan),
            Arc::new(right.plan),
            on,
            condition,
            kind,
            constraint,
            nulls,
            false,
        )?;
        Ok(Relation { plan: LogicalPlan::Join(join), names: merged(left.names, right.names, &keys, kind) })
    }
}

/// Where each key of `USING` or `NATURAL` is among the names of the two sides.
fn keys(constraint: &JoinConstraint, sides: &[Scope; 2]) -> Result<Vec<[usize; 2]>> {
    let names = match constraint {
        JoinConstraint::Using(names) => {
            names.iter().filter_map(|name| name.0.last()?.as_ident().map(folded)).collect_vec()
        }
        JoinConstraint::Natural => {
            let own =
                |side: usize| sides[side].names.iter().filter(|name| !name.is_merged).map(|name| name.name.clone());
            own(0).filter(|name| own(1).contains(name)).collect()
        }
        JoinConstraint::On(_) | JoinConstraint::None => return Ok(Vec::new()),
    };
    if names.is_empty() {
        return plan_err!("the tables of this NATURAL JOIN have no column in common. Write ON, or CROSS JOIN");
    }
    let find = |side: &Scope, key: &Column| side.position(key)?.ok_or_else(|| side.lacks(key.clone()));
    let keys = names.into_iter().unique().map(Column::new_unqualified);
    keys.map(|key| Ok([find(&sides[0], &key)?, find(&sides[1], &key)?])).collect()
}

/// The names after a join. Each key stands where the left side had it.
fn merged(left: Vec<Name>, mut right: Vec<Name>, keys: &[[usize; 2]], kind: JoinType) -> Vec<Name> {
    match kind {
        JoinType::LeftSemi | JoinType::LeftAnti => return left,
        JoinType::RightSemi | JoinType::RightAnti => return right,
        _ => keys.iter().for_each(|[_, theirs]| right[*theirs].is_merged = true),
    }
    let mut names = Vec::new();
    for (at, mut name) in left.into_iter().enumerate() {
        let theirs = keys.iter().find(|[ours, _]| *ours == at).map(|[_, theirs]| right[*theirs].value.clone());
        let value: Option<Expr> = match kind {
            JoinType::Right => theirs,
            JoinType::Full => theirs.map(|theirs| coalesce(vec![name.value.clone(), theirs])),
            _ => None,
        };
        name.is_merged |= value.is_some();
        names.extend(value.map(|value| Name { table: None, name: name.name.clone(), value, is_merged: false }));
        names.push(name);
    }
    names.extend(right);
    names
}
