//! What each name in a query stands for.

use std::sync::Arc;

use datafusion::common::{Column, DFSchemaRef, SchemaError, TableReference, plan_err};
use datafusion::error::{DataFusionError, Result};
use datafusion::logical_expr::{Expr, LogicalPlan, Subquery};
use itertools::Itertools;

use super::Binder;
use crate::standard::exprs::replaced;
use bydegree_core::error::nearest;

/// How many columns an error lists.
const MOST_LISTED: usize = 20;

#[derive(Clone)]
pub struct Name {
    pub table: Option<TableReference>,
    pub name: String,
    /// A column of the plan, or for the key of a full join, whichever of two is there.
    pub value: Expr,
    /// Whether a join's key has taken its place, so that it is found only after its table's name.
    pub is_merged: bool,
}

impl Name {
    pub fn is_of(&self, table: &TableReference) -> bool {
        self.table.as_ref().is_some_and(|own| own.resolved_eq(table))
    }

    pub fn is(&self, wanted: &Column) -> bool {
        self.name == wanted.name && wanted.relation.as_ref().map_or(!self.is_merged, |table| self.is_of(table))
    }
}

/// Rows, and the names of their columns.
#[derive(Clone)]
pub struct Relation {
    pub plan: LogicalPlan,
    pub names: Vec<Name>,
}

impl Relation {
    /// With the names that the plan has.
    pub fn of(plan: LogicalPlan) -> Self {
        let name = |(table, field): (Option<&TableReference>, &Arc<_>)| {
            let column = Column::from((table, field));
            Name { table: table.cloned(), name: column.name.clone(), value: Expr::Column(column), is_merged: false }
        };
        Self { names: plan.schema().iter().map(name).collect(), plan }
    }

    pub fn called(mut self, table: Option<TableReference>) -> Self {
        self.names.iter_mut().for_each(|name| name.table.clone_from(&table));
        self
    }

    pub fn scope(&self) -> Scope {
        Scope { names: self.names.clone(), schema: Arc::clone(self.plan.schema()) }
    }
}

#[derive(Clone)]
pub struct Scope {
    pub names: Vec<Name>,
    pub schema: DFSchemaRef,
}

impl Scope {
    pub fn empty() -> Self {
        Self { names: Vec::new(), schema: Arc::new(datafusion::common::DFSchema::empty()) }
    }

    pub fn position(&self, wanted: &Column) -> Result<Option<usize>> {
        match self.names.iter().positions(|name| name.is(wanted)).at_most_one() {
            Ok(found) => Ok(found),
            Err(all) => {
                let choices = all.map(|at| Column::new(self.names[at].table.clone(), &wanted.name)).unique();
                plan_err!(
                    "the name {wanted} is ambiguous, as more than one column has it. Write {}",
                    choices.format(" or ")
                )
            }
        }
    }

    pub fn find(&self, wanted: &Column) -> Result<Option<Expr>> {
        Ok(self.position(wanted)?.map(|at| self.names[at].value.clone()))
    }

    pub fn lacks(&self, wanted: Column) -> DataFusionError {
        let shown = |name: &Name| Column::new(name.table.clone().filter(|_| wanted.relation.is_some()), &name.name);
        let mut valid_fields = self.names.iter().map(shown).unique().collect_vec();
        if valid_fields.len() > MOST_LISTED {
            let near = nearest(&wanted.name, self.names.iter().map(|name| name.name.as_str()));
            valid_fields.sort_by_key(|column| Some(column.name.as_str()) != near);
            valid_fields.truncate(MOST_LISTED);
        }
        let error = SchemaError::FieldNotFound { field: Box::new(wanted), valid_fields };
        DataFusionError::SchemaError(Box::new(error), Box::new(None))
    }
}

/// A query around the one that is being bound.
pub struct Frame {
    scope: Scope,
    /// Each use, from within, of one of its columns or of one from further out.
    used: Vec<Expr>,
    is_used_itself: bool,
}

impl Binder<'_> {
    /// A column of the nearest query around this one that has it.
    pub(super) fn find_outside(&mut self, wanted: &Column) -> Result<Option<Expr>> {
        for at in (0..self.outer.len()).rev() {
            let Some(value) = self.outer[at].scope.find(wanted)? else { continue };
            self.outer[at].is_used_itself = true;
            let reference = |part: &Expr| {
                let Expr::Column(column) = part else { return Ok(None) };
                // A grouping set may yet make it null.
                let field = self.outer[at].scope.schema.qualified_field_from_column(column)?.1.as_ref().clone();
                let reference = Expr::OuterReferenceColumn(Arc::new(field.with_nullable(true)), column.clone());
                self.outer[at..].iter_mut().for_each(|frame| frame.used.push(reference.clone()));
                Ok(Some(reference))
            };
            return replaced(value, reference).map(Some);
        }
        Ok(None)
    }

    /// A count that grows whenever a column of an outer query is used.
    pub(super) fn outer_uses(&self) -> usize {
        self.outer.last().map_or(0, |frame| frame.used.len())
    }

    /// Binds something that may use a scope's names, and says whether it did.
    pub(super) fn within<T>(
        &mut self,
        scope: Scope,
        bind: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Vec<Expr>, bool)> {
        self.outer.push(Frame { scope, used: Vec::new(), is_used_itself: false });
        let bound = bind(self);
        let Frame { used, is_used_itself, .. } = self.outer.pop().expect("it was pushed above");
        Ok((bound?, used.into_iter().unique().collect(), is_used_itself))
    }
}

pub fn subquery(plan: LogicalPlan, outer_ref_columns: Vec<Expr>) -> Subquery {
    Subquery { subquery: Arc::new(plan), outer_ref_columns, spans: Default::default() }
}
