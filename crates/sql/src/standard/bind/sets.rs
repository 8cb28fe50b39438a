//! `UNION`, `INTERSECT`, `EXCEPT` and `VALUES`.

use std::sync::Arc;

use datafusion::common::{NullEquality, ScalarValue, not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, Join, JoinConstraint, JoinType, LogicalPlan, LogicalPlanBuilder, cast, lit};
use datafusion::optimizer::analyzer::type_coercion::coerce_union_schema;
use datafusion::sql::sqlparser::ast::{SetExpr, SetOperator, SetQuantifier, Values};
use itertools::{Itertools, izip};

use super::Binder;
use super::expr::Within;
use super::order::unsorted;
use super::scope::Scope;
use crate::standard::exprs::{alias, columns, has, named_as, numbered, project, subquery_of};

impl Binder<'_> {
    pub(super) fn set(&mut self, mut first: SetExpr) -> Result<LogicalPlan> {
        let mut others = Vec::new();
        while let SetExpr::SetOperation { left, op, set_quantifier, right } = first {
            others.push((op, set_quantifier, right));
            first = *left;
        }
        let first = match first {
            SetExpr::Select(select) => self.select(*select, None)?,
            SetExpr::Query(query) => self.query(*query)?,
            SetExpr::Values(values) => self.values(values)?,
            _ => return not_impl_err!("only a query can stand here"),
        };
        others.into_iter().rev().try_fold(first, |left, (op, quantifier, right)| {
            let right = self.set(*right)?;
            self.combine(left, op, quantifier, right)
        })
    }

    pub(super) fn combine(
        &mut self,
        left: LogicalPlan,
        op: SetOperator,
        how: SetQuantifier,
        right: LogicalPlan,
    ) -> Result<LogicalPlan> {
        use SetQuantifier::*;
        let (mut left, mut right) = (unsorted(left)?, unsorted(right)?);
        if matches!(how, ByName | AllByName | DistinctByName) {
            let names = left.schema().fields().iter().chain(right.schema().fields()).map(|field| field.name().clone());
            let names = names.unique().collect_vec();
            (left, right) = (by_name(left, &names)?, by_name(right, &names)?);
        }
        let widths = [&left, &right].map(|side| side.schema().fields().len());
        if widths[0] != widths[1] {
            return plan_err!(
                "the queries of a {op} must have as many columns, and these have {} and {}",
                widths[0],
                widths[1]
            );
        }
        let keeps_repeats = matches!(how, All | AllByName);
        let kind = match op {
            SetOperator::Union if keeps_repeats => return union(left, right),
            SetOperator::Union => return LogicalPlanBuilder::from(union(left, right)?).distinct()?.build(),
            SetOperator::Intersect => JoinType::LeftSemi,
            SetOperator::Except | SetOperator::Minus => JoinType::LeftAnti,
        };
        let kept = columns(&left);
        // The repeats of each row are numbered on both sides, and the number is one more column to match.
        let (left, right) = if keeps_repeats {
            (self.numbered(left)?, self.numbered(right)?)
        } else {
            (LogicalPlanBuilder::from(left).distinct()?.build()?, right)
        };
        let apart = columns(&right).into_iter().map(|column| column.alias(self.names.fresh("column"))).collect_vec();
        let right = alias(project(right, apart)?, &self.names.fresh("other"))?;
        let on = columns(&left).into_iter().zip(columns(&right)).collect();
        let (left, right, nulls) = (Arc::new(left), Arc::new(right), NullEquality::NullEqualsNull);
        project(
            LogicalPlan::Join(Join::try_new(left, right, on, Option::None, kind, JoinConstraint::On, nulls, false)?),
            kept,
        )
    }

    fn numbered(&mut self, plan: LogicalPlan) -> Result<LogicalPlan> {
        let partition = columns(&plan);
        numbered(plan, partition, Vec::new(), &self.names.fresh("repeat"))
    }

    fn values(&mut self, values: Values) -> Result<LogicalPlan> {
        let nothing = Scope::empty();
        let mut rows = Vec::new();
        for row in values.rows {
            rows.push(
                row.content
                    .into_iter()
                    .map(|cell| self.plain(cell, &Within::only(&nothing), "VALUES"))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        let is_open = |part: &Expr| subquery_of(part).is_some() || matches!(part, Expr::OuterReferenceColumn(..));
        if !rows.iter().flatten().any(|cell| has(cell, is_open)) {
            return LogicalPlanBuilder::values(rows)?.build();
        }
        // DataFusion works out a list's values while it plans, and these are not yet known then.
        let one = |row: Vec<Expr>| {
            let cells = row.into_iter().zip(1..).map(|(cell, number)| cell.alias(format!("column{number}")));
            project(LogicalPlanBuilder::empty(true).build()?, cells)
        };
        rows.into_iter().map(one).reduce(|left, right| union(left?, right?)).expect("a list has a row")
    }
}

fn by_name(plan: LogicalPlan, names: &[String]) -> Result<LogicalPlan> {
    let own = |name: &String| match plan.schema().has_column_with_unqualified_name(name) {
        true => plan.schema().qualified_field_with_unqualified_name(name).map(Expr::from),
        false => Ok(lit(ScalarValue::Null).alias(name)),
    };
    let exprs: Vec<_> = names.iter().map(own).try_collect()?;
    project(plan, exprs)
}

/// DataFusion takes a union's types from its first query until the whole is analyzed, and what is planned above it before
/// then would be planned for the wrong ones.
fn union(mut left: LogicalPlan, right: LogicalPlan) -> Result<LogicalPlan> {
    let types = |plan: &LogicalPlan| plan.schema().fields().iter().map(|field| field.data_type().clone()).collect_vec();
    if types(&left) != types(&right) {
        let common = coerce_union_schema(&[Arc::new(left.clone()), Arc::new(right.clone())])?;
        let widened = izip!(columns(&left), types(&left), common.fields()).map(|(column, own, common)| {
            let is_alike = own == *common.data_type() || own.is_string() && common.data_type().is_string();
            if is_alike { column } else { named_as(cast(column.clone(), common.data_type().clone()), &column) }
        });
        let widened = widened.collect_vec();
        if widened != columns(&left) {
            left = project(left, widened)?;
        }
    }
    LogicalPlanBuilder::from(left).union(right)?.build()
}
