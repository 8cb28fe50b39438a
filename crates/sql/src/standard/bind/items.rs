//! The select list.

use datafusion::arrow::array::StringArray;
use datafusion::arrow::compute::kernels::comparison::ilike;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{Column, plan_err};
use datafusion::error::Result;
use datafusion::functions::core::expr_fn::get_field;
use datafusion::logical_expr::{Expr, ExprSchemable};
use datafusion::sql::planner::object_name_to_table_reference;
use datafusion::sql::sqlparser::ast::{
    self, ExcludeSelectItem, Ident, NamedWindowDefinition, RenameSelectItem, SelectItem,
    SelectItemQualifiedWildcardKind, WildcardAdditionalOptions,
};
use itertools::Itertools;

use super::Binder;
use super::clauses::Item;
use super::expr::{Within, column_named};
use super::scope::{Name, Scope};
use crate::syntax::folded;

fn item(name: &Name) -> Item {
    Item::of(name.value.clone()).called(&name.name)
}

/// What `*` gives.
pub fn all_of(names: &[Name]) -> Vec<Item> {
    names.iter().filter(|name| !name.is_merged).map(item).collect()
}

impl Binder<'_> {
    pub(super) fn items(
        &mut self,
        list: Vec<SelectItem>,
        scope: &Scope,
        windows: &[NamedWindowDefinition],
    ) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        for written in list {
            let within = Within { scope, items: &items, windows, prefers_items: false };
            let more = match written {
                SelectItem::UnnamedExpr(sql) => fields_of(self.unnamed(sql, &within)?, scope)?,
                SelectItem::ExprWithAlias { expr, alias } => {
                    vec![Item { is_alias: true, ..Item::of(self.expr(expr, &within)?).called(&folded(&alias)) }]
                }
                SelectItem::Wildcard(options) => {
                    self.wildcard(scope.names.iter().filter(|name| !name.is_merged).collect(), options, &within)?
                }
                SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(table), options) => {
                    let table = object_name_to_table_reference(table, true)?;
                    let names = scope.names.iter().filter(|name| name.is_of(&table)).collect_vec();
                    if names.is_empty() {
                        return plan_err!("{table}.* names no table of this query's FROM");
                    }
                    self.wildcard(names, options, &within)?
                }
                other => return plan_err!("{other} is not supported in a select list"),
            };
            items.extend(more);
        }
        Ok(items)
    }

    fn unnamed(&mut self, sql: ast::Expr, within: &Within) -> Result<Item> {
        let (name, is_column) = match &sql {
            ast::Expr::Identifier(name) => (folded(name), true),
            ast::Expr::CompoundIdentifier(parts) => (parts.last().map(folded).unwrap_or_default(), true),
            other => (other.to_string(), false),
        };
        let respelled = self.respelled;
        let item = Item::of(self.expr(sql, within)?);
        Ok(if is_column || respelled != self.respelled { item.called(&name) } else { item })
    }

    fn wildcard(
        &mut self,
        mut names: Vec<&Name>,
        options: WildcardAdditionalOptions,
        within: &Within,
    ) -> Result<Vec<Item>> {
        let mut unwanted: Vec<Vec<Ident>> = match options.opt_exclude {
            Some(ExcludeSelectItem::Single(name)) => vec![name],
            Some(ExcludeSelectItem::Multiple(names)) => names,
            None => Vec::new(),
        }
        .into_iter()
        .map(|name| name.0.iter().filter_map(|part| part.as_ident().cloned()).collect())
        .collect();
        let excepted = options
            .opt_except
            .into_iter()
            .flat_map(|all| all.additional_elements.into_iter().chain([all.first_element]));
        unwanted.extend(excepted.map(|name| vec![name]));
        for parts in unwanted {
            let column = column_named(&parts);
            let is_it = |name: &&Name| {
                name.name == column.name && column.relation.as_ref().is_none_or(|table| name.is_of(table))
            };
            if !names.iter().any(is_it) {
                return Err(within.scope.lacks(column));
            }
            names.retain(|name| !is_it(name));
        }
        if let Some(like) = options.opt_ilike {
            let all = StringArray::from_iter_values(names.iter().map(|name| &name.name));
            let matches = ilike(&all, &StringArray::new_scalar(like.pattern))?;
            names =
                names.into_iter().zip(matches.values()).filter(|(_, is_like)| *is_like).map(|(name, _)| name).collect();
        }
        if names.is_empty() {
            return plan_err!("* gives no columns here. Name a table after FROM, and leave some of its columns in");
        }
        let mut items = names.iter().map(|name| item(name)).collect_vec();
        let place = |name: &Ident| {
            let name = folded(name);
            names
                .iter()
                .position(|own| own.name == name)
                .ok_or_else(|| within.scope.lacks(Column::new_unqualified(name)))
        };
        for replacement in options.opt_replace.into_iter().flat_map(|all| all.items) {
            let at = place(&replacement.column_name)?;
            items[at] = Item::of(self.expr(replacement.expr, within)?).called(&names[at].name);
        }
        let renamings = match options.opt_rename {
            Some(RenameSelectItem::Single(one)) => vec![one],
            Some(RenameSelectItem::Multiple(all)) => all,
            None => Vec::new(),
        };
        for renaming in renamings {
            let item = &mut items[place(&renaming.ident)?];
            (item.name, item.is_alias) = ((None, folded(&renaming.alias)), true);
        }
        Ok(items)
    }
}

/// The item itself, unless it unnests a struct, which gives a column for each field.
fn fields_of(item: Item, scope: &Scope) -> Result<Vec<Item>> {
    let Expr::Unnest(unnest) = &item.expr else { return Ok(vec![item]) };
    let DataType::Struct(fields) = unnest.expr.get_type(&scope.schema)? else { return Ok(vec![item]) };
    Ok(fields
        .iter()
        .map(|field| Item::of(get_field(*unnest.expr.clone(), field.name().as_str())).called(field.name()))
        .collect())
}
