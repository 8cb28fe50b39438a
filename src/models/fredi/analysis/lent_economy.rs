//! Damages with every scenario's climate under one economy.

use std::sync::Arc;

use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{MemorySchemaProvider, SchemaProvider};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;

use super::call::{Call, plan};
use crate::models::fredi::schema::PackSchema;
use crate::models::fredi::views::BENEFITS;
use bydegree_sql::{DEFAULT_SCHEMA, bind, state_over};

const OTHERS: &str = "SELECT * FROM damages_in_economy_of($reference) WHERE scenario <> $reference";

/// The view `benefits`, between a reference and the other scenarios.
pub fn benefits(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let side = |sql: &str| -> Result<Arc<dyn SchemaProvider>> {
        let schema = MemorySchemaProvider::new();
        schema.register_table("damages".into(), Arc::new(ViewTable::new(plan(state, sql)?, None)))?;
        Ok(Arc::new(schema))
    };
    let sides = [(DEFAULT_SCHEMA, side(&call.sql)?), ("policy", side(&bind(OTHERS, &call.arguments))?)];
    plan(&state_over(state, sides)?, BENEFITS.sql)
}

pub fn damages(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let schema = PackSchema::default_of(state)?;
    let reference = call.argument("reference");
    let Some(ensemble) = schema.ensemble.with_economy_of(reference)? else { return plan(&schema.state()?, &call.sql) };
    schema.ensemble.notes.note_once(&format!(
        "every climate is valued under the GDP and population of {reference}, so that differences are of climate alone"
    ));
    plan(&PackSchema::new(ensemble, Vec::new(), &schema.setting)?.state()?, &call.sql)
}
