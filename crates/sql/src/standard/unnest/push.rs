//! Has a subquery give its rows for every value of the outer columns at once, with those values as further columns: its *keys*.
//!
//! The values come in at the lowest step that needs them. If the subquery only asks that columns of its own equal them,
//! those columns serve. Otherwise it is joined there to the outer rows' distinct values, which are its *domain*.

use std::collections::HashMap;

use datafusion::common::DFSchema;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::error::{DataFusionError, Result};
use datafusion::logical_expr::utils::split_conjunction_owned;
use datafusion::logical_expr::{
    BinaryExpr, Expr, ExprSchemable, Filter, JoinType, LogicalPlan, LogicalPlanBuilder, Operator, binary_expr, ident,
};
use itertools::Itertools;

use crate::standard::exprs::{Names, extend, filter, has, has_column, join, plan_has, project, replaced};

/// A plan with the columns that it had, and its keys.
#[derive(Clone)]
pub struct Pushed {
    pub plan: LogicalPlan,
    pub keys: Vec<Expr>,
}

/// What the keys are to be matched with.
pub enum Matching {
    /// Expressions of the outer columns, which match nothing where they are null.
    Equal(Vec<Expr>),
    Domain(Vec<Expr>),
}

impl Matching {
    pub fn reads_the_rows(&self) -> bool {
        matches!(self, Self::Domain(_))
    }

    pub fn conditions(self, keys: Vec<Expr>) -> Vec<Expr> {
        match self {
            Self::Equal(values) => values.into_iter().zip(keys).map(|(value, key)| value.eq(key)).collect(),
            Self::Domain(values) => same(&values, &keys),
        }
    }
}

pub fn same(ours: &[Expr], theirs: &[Expr]) -> Vec<Expr> {
    ours.iter()
        .zip(theirs)
        .map(|(ours, theirs)| binary_expr(ours.clone(), Operator::IsNotDistinctFrom, theirs.clone()))
        .collect()
}

pub enum Stop {
    NeedsDomain,
    Failed(DataFusionError),
}

impl From<DataFusionError> for Stop {
    fn from(error: DataFusionError) -> Self {
        Self::Failed(error)
    }
}

pub struct Dependence<'a> {
    rows: &'a LogicalPlan,
    matching: Matching,
    pub names: &'a mut Names,
    /// What has been made of each part that is run once, by its number.
    pub shared: HashMap<u64, Pushed>,
}

impl Dependence<'_> {
    /// If the subquery `is_total`, it gives no row for values that match nothing, and the caller must make up for that.
    pub fn push_into(
        subquery: &LogicalPlan,
        rows: &LogicalPlan,
        is_total: bool,
        names: &mut Names,
    ) -> Result<(Pushed, Matching)> {
        let mut this = Dependence { rows, matching: Matching::Equal(Vec::new()), names, shared: HashMap::new() };
        if !this.is_in(subquery) {
            return Ok((Pushed { plan: subquery.clone(), keys: Vec::new() }, this.matching));
        }
        loop {
            let pushed = match subquery {
                LogicalPlan::Aggregate(total) if is_total => this.grouped(total),
                other => this.push(other),
            };
            match pushed {
                Ok(pushed) => return Ok((pushed, this.matching)),
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::NeedsDomain) => {
                    (this.matching, this.shared) = (Matching::Domain(this.used_by(subquery)?), HashMap::new())
                }
            }
        }
    }

    fn is_ours(&self, part: &Expr) -> bool {
        matches!(part, Expr::OuterReferenceColumn(_, column) if has_column(self.rows.schema(), column))
    }

    pub fn is_in(&self, plan: &LogicalPlan) -> bool {
        plan_has(plan, |part| self.is_ours(part))
    }

    fn as_column(&self, part: &Expr) -> Option<Expr> {
        let Expr::OuterReferenceColumn(_, column) = part else { return None };
        self.is_ours(part).then(|| Expr::Column(column.clone()))
    }

    fn used_by(&self, subquery: &LogicalPlan) -> Result<Vec<Expr>> {
        let mut used = Vec::new();
        let mut note = |part: &Expr| {
            used.extend(self.as_column(part));
            Ok(TreeNodeRecursion::Continue)
        };
        subquery.apply(|step| step.apply_expressions(|expr| expr.apply(&mut note)))?;
        Ok(used.into_iter().unique().collect())
    }

    pub fn domain(&mut self) -> Result<Pushed, Stop> {
        let Matching::Domain(values) = &self.matching else { return Err(Stop::NeedsDomain) };
        let (named, keys) = as_keys(values.clone(), self.names);
        Ok(Pushed { plan: LogicalPlanBuilder::from(project(self.rows.clone(), named)?).distinct()?.build()?, keys })
    }

    /// An expression with keys in place of the outer columns.
    pub fn with_keys(&self, expr: Expr, keys: &[Expr]) -> Result<Expr, Stop> {
        match &self.matching {
            Matching::Equal(_) if has(&expr, |part| self.is_ours(part)) => Err(Stop::NeedsDomain),
            Matching::Equal(_) => Ok(expr),
            Matching::Domain(values) => {
                let key = |part: &Expr| {
                    Some(keys[values.iter().position(|value| Some(value) == self.as_column(part).as_ref())?].clone())
                };
                Ok(replaced(expr, |part| Ok(self.is_ours(part).then(|| key(part)).flatten()))?)
            }
        }
    }

    pub fn push(&mut self, plan: &LogicalPlan) -> Result<Pushed, Stop> {
        match plan {
            _ if !self.is_in(plan) => {
                let domain = self.domain()?;
                Ok(Pushed { plan: join(plan.clone(), domain.plan, JoinType::Inner, Vec::new())?, keys: domain.keys })
            }
            LogicalPlan::Filter(step) if matches!(self.matching, Matching::Equal(_)) && !self.is_in(&step.input) => {
                self.equated(step)
            }
            step => self.through(step),
        }
    }

    /// Takes the keys from a filter that only equates the outer columns, unless they have come from another.
    fn equated(&mut self, step: &Filter) -> Result<Pushed, Stop> {
        let conditions = split_conjunction_owned(step.predicate.clone());
        let (ours, theirs): (Vec<_>, Vec<_>) =
            conditions.into_iter().partition(|condition| has(condition, |part| self.is_ours(part)));
        let pairs: Option<Vec<_>> = ours.iter().map(|condition| self.sides(condition, step.input.schema())).collect();
        let Some(pairs) = pairs.filter(|_| matches!(&self.matching, Matching::Equal(values) if values.is_empty()))
        else {
            return Err(Stop::NeedsDomain);
        };
        let (inner, outer): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let outer = outer.into_iter().map(|value| replaced(value, |part| Ok(self.as_column(part))));
        self.matching = Matching::Equal(outer.try_collect()?);
        let (named, keys) = as_keys(inner, self.names);
        Ok(Pushed { plan: extend(filter(LogicalPlan::clone(&step.input), theirs)?, named)?, keys })
    }

    /// The inner and outer sides of an equality, if no two values of the first can equal one of the second.
    fn sides(&self, condition: &Expr, schema: &DFSchema) -> Option<(Expr, Expr)> {
        let Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq, right }) = condition else { return None };
        let (inner, outer) = if has(left, |part| self.is_ours(part)) { (right, left) } else { (left, right) };
        let types = [inner.get_type(schema).ok()?, outer.get_type(schema).ok()?];
        let is_alike =
            types[0] == types[1] || types.iter().all(|own| own.is_numeric()) || types.iter().all(|own| own.is_string());
        let is_apart = !has(inner, |part| self.is_ours(part)) && !outer.any_column_refs() && !condition.is_volatile();
        (is_alike && is_apart).then(|| (*inner.clone(), *outer.clone()))
    }
}

/// Expressions under new names, and the columns that they then are.
pub fn as_keys(values: Vec<Expr>, names: &mut Names) -> (Vec<Expr>, Vec<Expr>) {
    let named = |value: Expr| {
        let name = names.fresh("outer");
        (value.alias(&name), ident(name))
    };
    values.into_iter().map(named).unzip()
}
