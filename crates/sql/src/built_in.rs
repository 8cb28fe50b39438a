//! Tells a built-in view from a user's own subquery of the same name, once DataFusion has put both into a plan.
//!
//! A view's plan is given an alias in a catalog that SQL cannot name. The checks on a query and the descriptions of its
//! columns look for that.

use std::sync::Arc;

use datafusion::catalog::TableProvider;
use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::TableReference;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::{LogicalPlan, LogicalPlanBuilder};
use datafusion::prelude::DataFrame;

const CATALOG: &str = "built-in";

pub struct BuiltIn<'a> {
    /// The number of its pack, or the name of its model.
    pub owner: &'a str,
    pub name: &'a str,
    pub plan: &'a LogicalPlan,
}

pub fn as_view(plan: LogicalPlan, owner: impl ToString, name: &str) -> Result<LogicalPlan> {
    LogicalPlanBuilder::from(plan).alias(TableReference::full(CATALOG, owner.to_string(), name))?.build()
}

/// A result whose columns are to be described as those of a built-in table.
pub fn as_table(frame: DataFrame, owner: impl ToString, name: &str) -> bydegree_core::error::Result<DataFrame> {
    let (state, plan) = frame.into_parts();
    Ok(DataFrame::new(state, as_view(plan, owner, name)?))
}

pub fn view_of(plan: &LogicalPlan) -> Option<BuiltIn<'_>> {
    let LogicalPlan::SubqueryAlias(alias) = plan else { return None };
    let owner = alias.alias.schema().filter(|_| alias.alias.catalog() == Some(CATALOG))?;
    Some(BuiltIn { owner, name: alias.alias.table(), plan: &alias.input })
}

/// The tables that a plan scans.
pub fn scans(plan: &LogicalPlan) -> Vec<Arc<dyn TableProvider>> {
    let mut tables = Vec::new();
    let add = |step: &LogicalPlan| {
        if let LogicalPlan::TableScan(scan) = step {
            tables.extend(source_as_provider(&scan.source));
        }
        Ok(TreeNodeRecursion::Continue)
    };
    plan.apply(add).ok();
    tables
}
