//! The SQL schema of one pack: its tables, its scenarios and the views over them.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use datafusion::arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch, StringViewArray};
use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{MemTable, SchemaProvider, TableProvider};
use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::TableType;
use itertools::Itertools;

use super::user_table::Opener;
use super::views::VIEWS;
use crate::optimizer::{Cube, Model};
use crate::pack::FIRST_YEAR;
use crate::scenario::climate::SEA_ORIGIN_YEAR;
use crate::scenario::{Column, DriverTable, Ensemble};

type Tables = BTreeMap<String, Arc<dyn TableProvider>>;

#[derive(Debug)]
pub struct PackSchema {
    pub name: String,
    pub ensemble: Arc<Ensemble>,
    pub elasticity: f64,
    /// The tables that come with the pack, and each view once it has been planned.
    built_in: Mutex<Tables>,
    /// The user's own tables and views.
    added: Mutex<Tables>,
    /// Views are planned with the session's first settings, whatever the user has since set.
    planning: SessionState,
    opener: Opener,
}

fn lock(tables: &Mutex<Tables>) -> MutexGuard<'_, Tables> {
    tables.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn in_memory(batch: RecordBatch) -> Result<Arc<dyn TableProvider>> {
    Ok(Arc::new(MemTable::try_new(batch.schema(), vec![vec![batch]])?))
}

impl PackSchema {
    pub fn new(
        name: String,
        ensemble: Arc<Ensemble>,
        elasticity: f64,
        is_plain: bool,
        mut planning: SessionState,
        opener: Opener,
    ) -> Result<Self> {
        let (pack, mut tables) = (&ensemble.pack, Tables::new());
        for (name, table) in &pack.tables {
            tables.insert(format!("pack_{name}"), in_memory(table.batch.clone())?);
        }
        let settings: [(_, ArrayRef); 4] = [
            ("pack", Arc::new(StringViewArray::from(vec![&*pack.manifest().name]))),
            ("dollar_year", Arc::new(Int32Array::from(vec![pack.dollar_year()]))),
            ("elasticity", Arc::new(Float64Array::from(vec![elasticity]))),
            ("max_year", Arc::new(Int32Array::from(vec![ensemble.last_year]))),
        ];
        tables.insert("settings".into(), in_memory(RecordBatch::try_from_iter(settings)?)?);

        let terms = pack
            .contents
            .series
            .iter()
            .flat_map(|series| &series.valuations)
            .filter(|term| *term.years.start() <= ensemble.last_year);
        let horizon = terms.filter_map(|term| term.base_year).fold(ensemble.last_year, i32::max);
        let annual = |first, columns: &[(&str, Column)]| {
            Arc::new(DriverTable::new(
                &ensemble,
                first..=horizon,
                columns.iter().map(|(name, column)| ((*name).into(), *column)),
            ))
        };
        let inputs = [
            ("temp_c", Column::TempC),
            ("temp_global_c", Column::TempGlobalC),
            ("slr_cm", Column::GivenSlrCm),
            ("gdp_usd", Column::GdpUsd),
        ];
        tables.insert("annual_inputs".into(), annual(SEA_ORIGIN_YEAR, &inputs));
        tables
            .insert("annual_population".into(), annual(FIRST_YEAR, &[("place", Column::Place), ("pop", Column::Pop)]));
        if !is_plain {
            let model = Arc::new(Model::new(&ensemble, elasticity));
            tables.insert("drivers".into(), Arc::clone(&model.drivers) as _);
            tables.extend(VIEWS.iter().filter_map(|view| {
                Some((view.name.to_owned(), Arc::new(Cube::new(view.name, view.sql, &model, view.grain?)) as _))
            }));
        }
        planning.config_mut().options_mut().catalog.default_schema.clone_from(&name);
        Ok(Self { name, ensemble, elasticity, built_in: Mutex::new(tables), added: Mutex::default(), planning, opener })
    }

    fn is_built_in(&self, name: &str) -> bool {
        VIEWS.iter().any(|view| view.name == name) || lock(&self.built_in).contains_key(name)
    }
}

#[async_trait]
impl SchemaProvider for PackSchema {
    fn table_names(&self) -> Vec<String> {
        let views = VIEWS.iter().map(|view| view.name.to_owned());
        views.chain(lock(&self.built_in).keys().cloned()).chain(lock(&self.added).keys().cloned()).unique().collect()
    }

    async fn table(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        if let Some(table) =
            [&self.built_in, &self.added].into_iter().find_map(|tables| lock(tables).get(name).cloned())
        {
            return Ok(Some(table));
        } else if let Some(view) = VIEWS.iter().find(|view| view.name == name) {
            let table =
                Arc::new(ViewTable::new(self.planning.create_logical_plan(view.sql).await?, Some(view.sql.into())));
            return Ok(Some(Arc::clone(lock(&self.built_in).entry(name.into()).or_insert(table))));
        } else if name.contains(['.', '/']) {
            return Ok(Some(self.opener.open(name).await?));
        }
        Ok(None)
    }

    async fn table_type(&self, name: &str) -> Result<Option<TableType>> {
        if VIEWS.iter().any(|view| view.name == name) {
            return Ok(Some(TableType::View));
        }
        Ok(self.table(name).await?.map(|table| table.table_type()))
    }

    fn register_table(&self, name: String, table: Arc<dyn TableProvider>) -> Result<Option<Arc<dyn TableProvider>>> {
        if self.table_exist(&name) {
            return plan_err!("there is already a table named \"{name}\". Choose another name");
        }
        Ok(lock(&self.added).insert(name, table))
    }

    fn deregister_table(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        if self.is_built_in(name) {
            return plan_err!("\"{name}\" is part of the model, and cannot be dropped or replaced");
        }
        Ok(lock(&self.added).remove(name))
    }

    fn table_exist(&self, name: &str) -> bool {
        self.is_built_in(name) || lock(&self.added).contains_key(name)
    }
}
