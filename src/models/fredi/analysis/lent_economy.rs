//! Damages with every scenario's climate under one economy.

use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;

use super::call::{Call, plan};
use crate::models::fredi::schema::PackSchema;

pub fn damages(call: &Call, state: &SessionState) -> Result<LogicalPlan> {
    let schema = PackSchema::default_of(state)?;
    let reference = call.argument("reference");
    let Some(ensemble) = schema.ensemble.with_economy_of(reference)? else { return plan(&schema.state()?, &call.sql) };
    schema.ensemble.notes.note_once(&format!(
        "every climate is valued under the GDP and population of {reference}, so that differences are of climate alone"
    ));
    plan(&PackSchema::new(ensemble, Vec::new(), &schema.setting)?.state()?, &call.sql)
}
