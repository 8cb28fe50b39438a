//! A scan of an ensemble's annual drivers.

use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::catalog::{Session, TableProvider};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::ensemble::{EnsembleSpec, driver_tables};
use super::expressions::Encoded;
use super::model::Sender;
use crate::models::{Model, named};
use bydegree_core::error::{Error, Result};
use bydegree_scenario::{Column, DriverTable, Ensemble, Scan, ScenarioScanExec};
use bydegree_sql::Tables;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ScanSpec {
    pub ensemble: EnsembleSpec,
    /// The table's columns after scenario and year.
    columns: Vec<(String, ColumnSpec)>,
    years: RangeInclusive<i32>,
    projection: Option<Vec<usize>>,
    filters: Encoded,
}

impl ScanSpec {
    pub fn of(exec: &ScenarioScanExec, sender: &Sender) -> Result<Self> {
        let (table, projection, filters) = &exec.scan.origin;
        let names = table.schema().fields().iter().map(|field| field.name().clone()).collect_vec();
        Ok(Self {
            ensemble: EnsembleSpec::of(&table.ensemble, sender)?,
            columns: names.into_iter().zip(table.columns.iter().map(ColumnSpec::of)).skip(DriverTable::KEYS).collect(),
            years: table.years.clone(),
            projection: projection.clone(),
            filters: Encoded::new(filters)?,
        })
    }

    /// `tables` are those of the ensemble's model.
    pub fn plan(&self, ensemble: &Arc<Ensemble>, tables: &Tables, state: &dyn Session) -> Result<ScenarioScanExec> {
        let model = named(&ensemble.lineage.model.model)?;
        let column =
            |(name, spec): &(String, ColumnSpec)| Ok::<_, Error>((name.clone(), spec.column(name, model, tables)?));
        let columns: Vec<_> = self.columns.iter().map(column).try_collect()?;
        let table = DriverTable::new(ensemble, self.years.clone(), columns);
        let scan = table.plan(state, self.projection.as_ref(), &self.filters.decode(&state.task_ctx())?)?;
        let partitions = state.config().target_partitions();
        Ok(ScenarioScanExec::new(Scan { partitions, is_in_one_process: false, ..scan })?)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
enum ColumnSpec {
    Plain(Column),
    /// A formula that a query chose, which the model's own tables need not have.
    Recipe(String),
    /// The formula of the same name in the model's own tables.
    Named,
}

impl ColumnSpec {
    fn of(column: &Column) -> Self {
        match column {
            Column::Formula(formula) => formula.recipe().map_or(Self::Named, Self::Recipe),
            other => Self::Plain(other.clone()),
        }
    }

    fn column(&self, name: &str, model: &Model, tables: &Tables) -> Result<Column> {
        match self {
            Self::Plain(column) => Ok(column.clone()),
            Self::Recipe(recipe) => (model.formula)(recipe)
                .map(Column::Formula)
                .ok_or_else(|| Error::at(name, "the model has no such formula")),
            Self::Named => driver_tables(tables)
                .find_map(|table| Some(table.columns[table.schema().index_of(name).ok()?].clone()))
                .ok_or_else(|| Error::at(name, "the model has no such column")),
        }
    }
}
