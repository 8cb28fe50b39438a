//! A scan of a table that a model works out, such as FUND's draws.

use std::sync::Arc;

use datafusion::catalog::{Session, TableProvider};
use datafusion::physical_plan::ExecutionPlan;
use serde::{Deserialize, Serialize};

use super::ensemble::EnsembleSpec;
use super::expressions::Encoded;
use super::model::{Sender, SentModel};
use bydegree_core::error::Result;
use bydegree_scenario::{TableAddress, TableScan};

#[derive(Debug, Serialize, Deserialize)]
pub enum TableOwner {
    /// With the table's name.
    Model(SentModel, String),
    /// The table is `scenarios`.
    Ensemble(EnsembleSpec),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct TableSpec {
    pub owner: TableOwner,
    projection: Option<Vec<usize>>,
    filters: Encoded,
    limit: Option<usize>,
}

impl TableSpec {
    pub fn of(scan: &TableScan, sender: &Sender) -> Result<Self> {
        let owner = match &scan.table {
            TableAddress::Model(model, name) => TableOwner::Model(sender.model(model)?, name.clone()),
            TableAddress::Scenarios(ensemble) => TableOwner::Ensemble(EnsembleSpec::of(ensemble, sender)?),
        };
        Ok(Self {
            owner,
            projection: scan.projection.clone(),
            filters: Encoded::new(&scan.filters)?,
            limit: scan.limit,
        })
    }

    pub async fn plan(&self, table: &dyn TableProvider, state: &dyn Session) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(table.scan(state, self.projection.as_ref(), &self.filters.decode(&state.task_ctx())?, self.limit).await?)
    }
}
