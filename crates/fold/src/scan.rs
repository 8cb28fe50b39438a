//! A cube as a table. A scan that no aggregate was folded into streams its cells.

use std::sync::Arc;

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::internal_err;
use datafusion::error::Result;
use datafusion::execution::{SessionState, SessionStateBuilder};
use datafusion::logical_expr::{Expr, TableProviderFilterPushDown, TableType};
use datafusion::physical_plan::ExecutionPlan;
use futures::future::BoxFuture;

use super::cube::Cube;
use super::lift::Lifted;
use super::plan::FoldBuilder;
use bydegree_core::boxed::forward;
use bydegree_core::filters::is_self_contained;
use bydegree_sql::interrupt::DISTRIBUTING_RULE;

impl TableProvider for Cube {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::View
    }

    fn get_table_definition(&self) -> Option<&str> {
        Some(self.view.sql)
    }

    fn supports_filters_pushdown(&self, filters: &[&Expr]) -> Result<Vec<TableProviderFilterPushDown>> {
        self.space.rows.supports_filters_pushdown(filters)
    }

    forward!(scan to boxed_scan);
}

impl Cube {
    fn boxed_scan<'a>(
        &'a self,
        state: &'a dyn Session,
        projection: Option<&'a Vec<usize>>,
        filters: &'a [Expr],
        _: Option<usize>,
    ) -> BoxFuture<'a, Result<Arc<dyn ExecutionPlan>>> {
        Box::pin(async move {
            debug_assert!(filters.iter().all(is_self_contained));
            let schema = datafusion::common::project_schema(&self.schema, projection)?;
            let lifted = Lifted::of_cube(self, &schema, filters)?;
            let Some(plan) = FoldBuilder::new(&lifted, self).each_cell(&schema.try_into()?)? else {
                return internal_err!("the cells of {} cannot be scanned", self.view.name);
            };
            match without_distribution(state) {
                Some(local) => local.create_physical_plan(&plan).await,
                None => state.create_physical_plan(&plan).await,
            }
        })
    }
}

/// A scan is planned before the query around it. Sent by itself, it would ship its cells, and not their sums.
fn without_distribution(state: &dyn Session) -> Option<SessionState> {
    let state = state.as_any().downcast_ref::<SessionState>()?;
    let mut rules = state.physical_optimizers().to_vec();
    rules.remove(rules.iter().position(|rule| rule.name() == DISTRIBUTING_RULE)?);
    Some(SessionStateBuilder::new_from_existing(state.clone()).with_physical_optimizer_rules(rules).build())
}
