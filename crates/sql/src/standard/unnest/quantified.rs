//! `IN`, `ANY` and `ALL`, in terms of `EXISTS` and subqueries of one value.
//!
//! `x IN (SELECT v ...)` is true if some `v` equals `x`, null if one might but for a null, and otherwise false. Where only
//! its truth matters, as in `WHERE`, the first test is enough.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::{DFSchema, ScalarValue, plan_datafusion_err};
use datafusion::error::Result;
use datafusion::functions::core::expr_fn::coalesce;
use datafusion::functions_aggregate::expr_fn::{max, min};
use datafusion::logical_expr::expr::{Exists, SetQuantifier};
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{
    Aggregate, BinaryExpr, Expr, ExprSchemable, LogicalPlan, Operator, Subquery, binary_expr, cast, lit, when,
};

use crate::standard::exprs::{columns, filter, replaced};
use crate::standard::once::{is_repeatable, once};

/// `row op ANY (subquery)`, or its opposite.
pub struct Any<'a> {
    row: Vec<Expr>,
    op: Operator,
    subquery: Subquery,
    is_negated: bool,
    schema: &'a DFSchema,
}

fn unknown_if(condition: Expr) -> Result<Expr> {
    when(condition, lit(ScalarValue::Boolean(None))).otherwise(lit(false))
}

impl<'a> Any<'a> {
    pub fn of(expr: &Expr, schema: &'a DFSchema) -> Result<Option<Self>> {
        let (sought, op, subquery, is_negated) = match expr {
            Expr::InSubquery(test) => (&test.expr, Operator::Eq, &test.subquery, test.negated),
            Expr::SetComparison(test) if test.quantifier == SetQuantifier::Any => {
                (&test.expr, test.op, &test.subquery, false)
            }
            // Something holds of all if its opposite holds of none.
            Expr::SetComparison(test) => {
                let opposite =
                    test.op.negate().ok_or_else(|| plan_datafusion_err!("{} cannot come before ALL", test.op))?;
                (&test.expr, opposite, &test.subquery, true)
            }
            _ => return Ok(None),
        };
        let row = match &**sought {
            Expr::ScalarFunction(row) if subquery.subquery.schema().fields().len() > 1 => row.args.clone(),
            one => vec![one.clone()],
        };
        Ok(Some(Self { row, op, subquery: subquery.clone(), is_negated, schema }))
    }

    fn values(&self) -> Vec<Expr> {
        columns(&self.subquery.subquery)
    }

    /// Whether the subquery has a row for which `test` of its equality with ours is true.
    fn exists(&self, test: fn(Expr) -> Expr, negated: bool) -> Result<Expr> {
        let mut subquery = self.subquery.clone();
        let mut from_outside = |part: &Expr| {
            let reference = match part {
                Expr::Column(column) => Expr::OuterReferenceColumn(part.to_field(self.schema)?.1, column.clone()),
                Expr::OuterReferenceColumn(..) => part.clone(),
                _ => return Ok(None),
            };
            subquery.outer_ref_columns.push(reference.clone());
            Ok(Some(reference))
        };
        let pairs = self
            .row
            .iter()
            .zip(self.values())
            .map(|(ours, theirs)| Ok(replaced(ours.clone(), &mut from_outside)?.eq(theirs)));
        let condition = conjunction(pairs.collect::<Result<Vec<_>>>()?).map(test);
        subquery.subquery = Arc::new(filter(LogicalPlan::clone(&self.subquery.subquery), condition)?);
        Ok(Expr::Exists(Exists { subquery, negated }))
    }

    fn total(&self, aggregate: Expr) -> Result<Expr> {
        let total = Aggregate::try_new(Arc::clone(&self.subquery.subquery), Vec::new(), vec![aggregate])?;
        Ok(Expr::ScalarSubquery(self.subquery.with_plan(Arc::new(LogicalPlan::Aggregate(total)))))
    }

    /// Whether a null leaves some comparison open. For one value, that needs no comparing of every pair of rows.
    fn is_open(&self) -> Result<Expr> {
        let [ours] = &self.row[..] else { return self.exists(Expr::is_null, false) };
        let count = |value: &Expr| cast(value.clone().is_null(), DataType::Int64);
        Ok(coalesce(vec![self.total(max(count(&self.values()[0])))? + count(ours), lit(0_i64)]).gt(lit(0_i64)))
    }

    fn may_be_null(&self) -> Result<bool> {
        let theirs = self.subquery.subquery.schema().fields().iter().any(|field| field.is_nullable());
        self.row.iter().try_fold(theirs, |found, value| Ok(found || value.nullable(self.schema)?))
    }

    /// Has the subquery run once for all the tests that read it.
    fn shared(mut self) -> Self {
        if !is_repeatable(&self.subquery.subquery) && self.subquery.outer_ref_columns.is_empty() {
            self.subquery.subquery = Arc::new(once(LogicalPlan::clone(&self.subquery.subquery)));
        }
        self
    }

    /// A condition that is true just when this is.
    pub fn truth(self) -> Result<Expr> {
        match (self.op, self.is_negated) {
            (Operator::Eq, true) if self.may_be_null()? => {
                let this = self.shared();
                Ok(this.exists(|equal| equal, true)?.and(!this.is_open()?))
            }
            (Operator::Eq, is_negated) => self.exists(|equal| equal, is_negated),
            _ => self.value(),
        }
    }

    pub fn value(self) -> Result<Expr> {
        if self.op == Operator::Eq && !self.may_be_null()? {
            return self.exists(|equal| equal, self.is_negated);
        }
        let this = self.shared();
        let against = |end: fn(Expr) -> Expr| {
            this.total(end(this.values().remove(0))).map(|end| binary_expr(this.row[0].clone(), this.op, end))
        };
        let is_met = match this.op {
            Operator::Eq => this.exists(|equal| equal, false)?,
            Operator::Gt | Operator::GtEq => against(min)?,
            Operator::Lt | Operator::LtEq => against(max)?,
            _ => against(min)?.or(against(max)?),
        };
        let any = when(is_met, lit(true)).otherwise(unknown_if(this.is_open()?)?)?;
        Ok(if this.is_negated { !any } else { any })
    }
}

/// The same condition, with a `NOT` moved into the test of a subquery that follows it.
pub fn without_not(condition: Expr) -> Expr {
    let Expr::Not(inner) = condition else { return condition };
    match without_not(*inner) {
        Expr::Exists(test) => Expr::Exists(Exists { negated: !test.negated, ..test }),
        Expr::InSubquery(mut test) => {
            test.negated = !test.negated;
            Expr::InSubquery(test)
        }
        other => !other,
    }
}

pub fn is_and_or(expr: &Expr) -> bool {
    matches!(expr, Expr::BinaryExpr(BinaryExpr { op: Operator::And | Operator::Or, .. }))
}
