//! The tables in `FROM`.

use datafusion::common::{TableReference, not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::logical_expr::{Expr, JoinType, LogicalPlan, LogicalPlanBuilder, expr::Unnest};
use datafusion::sql::planner::object_name_to_table_reference;
use datafusion::sql::sqlparser::ast::{
    self, FunctionArg, FunctionArgExpr, JoinConstraint, ObjectName, TableAlias, TableFactor, TableWithJoins,
};
use itertools::Itertools;

use super::Binder;
use super::clauses::{Clauses, Item};
use super::expr::Within;
use super::items::all_of;
use super::scope::{Relation, Scope};
use crate::standard::exprs::{alias, columns, project};
use crate::syntax::folded;

/// Whether a table may use the columns of those before it.
pub fn is_lateral(table: &TableFactor) -> bool {
    match table {
        TableFactor::Derived { lateral, .. } => *lateral,
        TableFactor::NestedJoin { table_with_joins, .. } => has_lateral(table_with_joins),
        other => matches!(other, TableFactor::UNNEST { .. } | TableFactor::Function { .. }),
    }
}

fn has_lateral(tables: &TableWithJoins) -> bool {
    is_lateral(&tables.relation) || tables.joins.iter().any(|join| is_lateral(&join.relation))
}

/// A plan whose first columns have the names that an alias lists.
pub fn renamed(plan: LogicalPlan, names: &TableAlias) -> Result<LogicalPlan> {
    let (given, own) = (names.columns.len(), plan.schema().fields().len());
    if given == 0 {
        return Ok(plan);
    } else if given > own {
        return plan_err!("{} lists {given} names, but has only {own} columns", names.name);
    }
    let mut items = columns(&plan).into_iter().map(Item::of).collect_vec();
    items.iter_mut().zip(&names.columns).for_each(|(item, name)| item.name = (None, folded(&name.name)));
    project(plan, Item::apart(items))
}

impl Binder<'_> {
    pub(super) fn tables(&mut self, from: Vec<TableWithJoins>) -> Result<Relation> {
        let mut from = from.into_iter();
        let Some(first) = from.next() else { return Ok(Relation::of(LogicalPlanBuilder::empty(true).build()?)) };
        from.try_fold(self.joins(first)?, |left, next| {
            let is_lateral = has_lateral(&next);
            self.join_to(left, JoinType::Inner, JoinConstraint::None, is_lateral, |binder| binder.joins(next))
        })
    }

    fn joins(&mut self, tables: TableWithJoins) -> Result<Relation> {
        let first = self.table(tables.relation)?;
        tables.joins.into_iter().try_fold(first, |left, join| self.join(left, join))
    }

    pub(super) fn table(&mut self, table: TableFactor) -> Result<Relation> {
        let anonymous = |plan| Relation::of(plan).called(None);
        let (relation, names) = match table {
            TableFactor::Table { name, alias, args: None, .. } => (self.stored(name)?, alias),
            TableFactor::Table { name, alias, args: Some(args), .. } => (self.table_function(&name, args.args)?, alias),
            TableFactor::Function { name, alias, args, .. } => (self.table_function(&name, args)?, alias),
            TableFactor::Derived { subquery, alias, .. } => (anonymous(self.query(*subquery)?), alias),
            TableFactor::NestedJoin { table_with_joins, alias: None } => return self.joins(*table_with_joins),
            TableFactor::NestedJoin { table_with_joins, alias } => {
                let joined = self.joins(*table_with_joins)?;
                (anonymous(project(joined.plan, Item::apart(all_of(&joined.names)))?), alias)
            }
            TableFactor::UNNEST { array_exprs, alias, .. } => {
                let name = alias.as_ref().map_or("unnest".into(), |alias| folded(&alias.name));
                (anonymous(self.unnested(array_exprs, &name)?), alias)
            }
            TableFactor::Pivot { table, aggregate_functions, value_column, value_source, default_on_null, alias } => (
                anonymous(self.pivot(*table, aggregate_functions, value_column, value_source, default_on_null)?),
                alias,
            ),
            TableFactor::Unpivot { table, value, name, columns, null_inclusion, alias } => {
                (anonymous(self.unpivot(*table, value, &name, columns, null_inclusion)?), alias)
            }
            other => return not_impl_err!("{other} is not supported"),
        };
        match names {
            Some(names) => Ok(Relation::of(alias(renamed(relation.plan, &names)?, &folded(&names.name))?)),
            // The names that its plan has inside must not be taken for those of an outer query.
            None if !self.outer.is_empty() => self.apart(relation),
            None => Ok(relation),
        }
    }

    /// A table that was given no name, with columns that no other table has.
    pub(super) fn apart(&mut self, relation: Relation) -> Result<Relation> {
        let is_anonymous =
            |name: &super::scope::Name| name.table != name.value.qualified_name().0 || name.table.is_none();
        let is_joined = matches!(relation.plan, LogicalPlan::Join(_));
        if is_joined || !relation.names.iter().all(is_anonymous) {
            return Ok(relation);
        }
        let Relation { plan, mut names } = relation;
        let plan = alias(plan, &self.names.fresh("subquery"))?;
        names.iter_mut().zip(columns(&plan)).for_each(|(name, column)| name.value = column);
        Ok(Relation { plan, names })
    }

    fn stored(&self, name: ObjectName) -> Result<Relation> {
        let name = object_name_to_table_reference(name, true)?;
        Ok(Relation::of(match self.named_query(&name)? {
            Some(plan) => plan,
            None => LogicalPlanBuilder::scan(name.clone(), self.catalog.get_table_source(name)?, None)?.build()?,
        }))
    }

    fn table_function(&mut self, name: &ObjectName, arguments: Vec<FunctionArg>) -> Result<Relation> {
        let name = name.0.last().and_then(|last| last.as_ident()).map(folded).unwrap_or_default();
        let constant = |argument| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(sql)) => {
                self.constant(sql, &format!("the table function {name}"))
            }
            other => plan_err!("the table function {name} takes its arguments in order, so it cannot take {other}"),
        };
        let arguments: Vec<_> = arguments.into_iter().map(constant).try_collect()?;
        // DataFusion takes two scans of one name for the same rows.
        let call = TableReference::bare(format!("{name}({})", arguments.iter().join(", ")));
        let source = self.catalog.get_table_function_source(&name, arguments)?;
        let plan = match source.get_logical_plan() {
            Some(plan) => plan.into_owned(),
            None => LogicalPlanBuilder::scan(call, source.clone(), None)?.build()?,
        };
        Ok(Relation::of(alias(plan, &format!("{name}()"))?).called(Some(TableReference::bare(name))))
    }

    fn unnested(&mut self, lists: Vec<ast::Expr>, name: &str) -> Result<LogicalPlan> {
        let mut items = Vec::new();
        for list in lists {
            let list = self.plain(list, &Within::only(&Scope::empty()), "UNNEST")?;
            items.push(Item { expr: Expr::Unnest(Unnest::new(list)), name: (None, name.into()), is_alias: false });
        }
        Clauses { items, ..Clauses::default() }.plan(LogicalPlanBuilder::empty(true).build()?, &mut self.names)
    }
}
