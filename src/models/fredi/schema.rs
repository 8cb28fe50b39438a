//! The SQL schema of one pack: its tables, its scenarios and the views over them.

use std::any::Any;
use std::sync::{Arc, Mutex, Weak};

use bydegree_fold::Cube;
use datafusion::arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch, StringViewArray};
use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{SchemaProvider, Session, TableProvider};
use datafusion::common::{ScalarValue, plan_datafusion_err, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{TableType, ident, lit};
use futures::future::BoxFuture;
use itertools::Itertools;

use super::assumptions::kinds::ELASTICITY;
use super::assumptions::long;
use super::views::VIEWS;
use super::{compiled, notices};
use crate::models::goods::Usage;
use bydegree_core::arrays::in_memory;
use bydegree_core::boxed::forward;
use bydegree_core::error::Error;
use bydegree_core::sync::lock;
use bydegree_io::{Opener, names_a_file};
use bydegree_pack::{FIRST_YEAR, Pack};
use bydegree_scenario::climate::SEA_ORIGIN_YEAR;
use bydegree_scenario::{Column, DriverTable, Ensemble, Inputs, ScenarioTable, Simulation};
use bydegree_sql::{self as sql, DEFAULT_SCHEMA, Tables, View, built_in, state_over};

/// What the schemas of one pack share.
#[derive(Debug)]
pub struct Setting {
    /// The pack's place among the session's.
    pub number: usize,
    pub elasticity: f64,
    /// Global warming from pre-industrial times to 1986-2005.
    pub preindustrial_c: f64,
    pub is_plain: bool,
    /// The session as it began, with no tables. Views are planned with it, whatever the user has since set.
    pub bare: SessionState,
    /// Absent where SQL may not name files.
    pub opener: Option<Opener>,
    /// The user's own tables and views.
    pub added: Mutex<Tables>,
    pub weights: Option<Arc<dyn TableProvider>>,
    pub has_unequal_weights: bool,
    /// The columns of `scenarios` within each of whose values the weights are equal.
    pub evenly_weighted: Vec<String>,
    /// The first year in which the temperatures of `--pulse` differ from the others.
    pub pulse_seen_in: Option<i32>,
    pub usage: Arc<Usage>,
}

#[derive(Debug)]
pub struct PackSchema {
    pub ensemble: Arc<Ensemble>,
    pub setting: Arc<Setting>,
    /// The same scenarios under other climates, such as `policy`, by schema name.
    pub arms: Vec<(&'static str, Arc<Self>)>,
    /// The tables that come with the pack, and each view once it has been planned.
    built_in: Mutex<Tables>,
    this: Weak<Self>,
}

impl PackSchema {
    pub fn new(ensemble: Ensemble, arms: Vec<(&'static str, Arc<Self>)>, setting: &Arc<Setting>) -> Result<Arc<Self>> {
        let ensemble = Arc::new(ensemble);
        let pack = &ensemble.pack;
        let mut tables = Tables::new();
        for (name, table) in &pack.tables {
            tables.insert(format!("pack_{name}"), in_memory(table.batch.clone())?);
        }
        let settings: [(_, ArrayRef); 4] = [
            ("pack", Arc::new(StringViewArray::from(vec![&*pack.manifest().name]))),
            ("dollar_year", Arc::new(Int32Array::from(vec![pack.dollar_year()]))),
            (
                "elasticity",
                Arc::new(Float64Array::from(vec![Some(setting.elasticity).filter(|_| !ensemble.assumes(ELASTICITY))])),
            ),
            ("max_year", Arc::new(Int32Array::from(vec![ensemble.last_year]))),
        ];
        tables.insert("settings".into(), in_memory(RecordBatch::try_from_iter(settings)?)?);
        tables.insert("scenarios".into(), Arc::new(ScenarioTable::new(&ensemble)));
        tables.extend(setting.weights.clone().map(|weights| ("scenario_weights".into(), weights)));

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
                columns.iter().map(|(name, column)| ((*name).into(), column.clone())),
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
        if !setting.is_plain {
            tables.extend(compiled::tables(&ensemble, setting.elasticity));
        }
        Ok(Arc::new_cyclic(|this| Self {
            ensemble,
            setting: Arc::clone(setting),
            arms,
            built_in: Mutex::new(tables),
            this: this.clone(),
        }))
    }

    /// The schema whose tables a query names without qualifying them.
    pub fn default_of(session: &dyn Session) -> Result<Arc<Self>> {
        let schema = session
            .as_any()
            .downcast_ref::<SessionState>()
            .map(|state| state.schema_for_ref("settings"))
            .transpose()?;
        schema
            .and_then(|schema| (schema as Arc<dyn Any + Send + Sync>).downcast().ok())
            .ok_or_else(|| plan_datafusion_err!("this function needs a pack's schema to be the default one"))
    }

    pub fn tables(&self) -> Tables {
        lock(&self.built_in).clone()
    }

    /// The same schema and arms, with each one's ensemble changed.
    pub fn with(&self, change: &dyn Fn(&Ensemble) -> Ensemble) -> Result<Arc<Self>> {
        let arms = self.arms.iter().map(|(name, arm)| Ok((*name, arm.with(change)?))).collect::<Result<_>>()?;
        Self::new(change(&self.ensemble), arms, &self.setting)
    }

    /// The same schema and arms without a sector, which `pack` lacks. They keep our scans and curves, and can share work with us.
    pub fn without(&self, sector: &str, pack: &Arc<Pack>) -> Result<Arc<Self>> {
        let arms =
            self.arms.iter().map(|(name, arm)| Ok((*name, arm.without(sector, pack)?))).collect::<Result<_>>()?;
        let other = Self::new(self.ensemble.with_pack(pack), arms, &self.setting)?;
        for (name, table) in self.tables() {
            if let Some(mut cube) = table.downcast_ref::<Cube>().cloned() {
                cube.filters.push(ident("sector").not_eq(lit(ScalarValue::Utf8View(Some(sector.into())))));
                lock(&other.built_in).insert(name, Arc::new(cube));
            } else if table.is::<DriverTable>() {
                lock(&other.built_in).insert(name, table);
            }
        }
        Ok(other)
    }

    /// A schema of the same pack and economies, under some emissions and with a pulse on top of them.
    pub fn with_pulse(&self, base: &Arc<dyn Simulation>, pulsed: &Arc<dyn Simulation>) -> Result<Arc<Self>> {
        let arm = Self::new(self.ensemble.with_simulation(pulsed), Vec::new(), &self.setting)?;
        Self::new(self.ensemble.with_simulation(base), vec![("pulse", arm)], &self.setting)
    }

    /// Which sectors make no use of each input that was given.
    pub fn unused_inputs(&self, given: &Inputs) -> impl Iterator<Item = String> {
        notices::unused(&self.ensemble.pack.contents, given, self.setting.elasticity).into_iter().map(|(text, _)| text)
    }

    pub fn arm(&self, name: &str) -> Option<&Self> {
        self.arms.iter().find(|(other, _)| *other == name).map(|(_, arm)| &**arm)
    }

    /// The same schema and arms for other people's SQL: at another elasticity, and with no way to name a file.
    pub fn confined(&self, elasticity: Option<f64>) -> Result<Arc<Self>> {
        if elasticity.is_some() && self.ensemble.assumes(ELASTICITY) {
            return Err(
                Error::Usage("the elasticity cannot be set, as each scenario has its own. Reset it".into()).into()
            );
        }
        let setting = Arc::new(Setting {
            elasticity: elasticity.unwrap_or(self.setting.elasticity),
            bare: sql::confine(&self.setting.bare)?,
            opener: None,
            added: Mutex::new(lock(&self.setting.added).clone()),
            weights: self.setting.weights.clone(),
            usage: Arc::clone(&self.setting.usage),
            evenly_weighted: self.setting.evenly_weighted.clone(),
            ..*self.setting
        });
        let copy = |schema: &Self, arms| Self::new(Ensemble::clone(&schema.ensemble), arms, &setting);
        copy(self, self.arms.iter().map(|(name, arm)| Ok((*name, copy(arm, Vec::new())?))).collect::<Result<_>>()?)
    }

    /// A state in which this is the default schema.
    pub fn state(&self) -> Result<SessionState> {
        let schemas =
            self.this.upgrade().map(|this| (DEFAULT_SCHEMA, this)).into_iter().chain(self.arms.iter().cloned());
        state_over(&self.setting.bare, schemas.map(|(name, schema)| (name, schema as _)))
    }

    fn lacks(&self, view: &View) -> Option<&'static str> {
        view.arm.filter(|arm| self.arm(arm).is_none())
    }

    pub fn is_built_in(&self, name: &str) -> bool {
        VIEWS.iter().any(|view| view.name == name) || lock(&self.built_in).contains_key(name)
    }
}

impl SchemaProvider for PackSchema {
    fn table_names(&self) -> Vec<String> {
        let views = VIEWS.iter().filter(|view| self.lacks(view).is_none()).map(|view| view.name.to_owned());
        views
            .chain(lock(&self.built_in).keys().cloned())
            .chain(lock(&self.setting.added).keys().cloned())
            .unique()
            .collect()
    }

    forward!(table to boxed_table);

    forward!(table_type to boxed_table_type);

    fn register_table(&self, name: String, table: Arc<dyn TableProvider>) -> Result<Option<Arc<dyn TableProvider>>> {
        if self.table_exist(&name) {
            return plan_err!("there is already a table named \"{name}\". Choose another name");
        }
        Ok(lock(&self.setting.added).insert(name, table))
    }

    fn deregister_table(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        if self.is_built_in(name) {
            return Err(
                Error::Data(format!("\"{name}\" is part of the model, and cannot be dropped or replaced")).into()
            );
        }
        Ok(lock(&self.setting.added).remove(name))
    }

    fn table_exist(&self, name: &str) -> bool {
        self.is_built_in(name) || lock(&self.setting.added).contains_key(name)
    }
}

impl PackSchema {
    fn boxed_table<'a>(&'a self, name: &'a str) -> BoxFuture<'a, Result<Option<Arc<dyn TableProvider>>>> {
        Box::pin(async move {
            if self.is_built_in(name) {
                self.setting.usage.begin()?;
            }
            if let Some(table) =
                [&self.built_in, &self.setting.added].into_iter().find_map(|tables| lock(tables).get(name).cloned())
            {
                return Ok(Some(table));
            } else if let Some(view) = VIEWS.iter().find(|view| view.name == name) {
                // A table function may share a view's name, so one that cannot be planned is only "not found" here.
                if self.lacks(view).is_some() {
                    return Ok(None);
                }
                let text = if name == long::VIEW.name { long::sql(&self.ensemble) } else { view.sql.into() };
                let plan = built_in::as_view(sql::plan(&self.state()?, &text).await?, self.setting.number, name)?;
                let table = Arc::new(ViewTable::new(plan, Some(text)));
                return Ok(Some(Arc::clone(lock(&self.built_in).entry(name.into()).or_insert(table))));
            } else if names_a_file(name) {
                let refusal = || {
                    Error::Usage(
                        "reading a file or URL is not allowed here. The operator adds tables with --table".into(),
                    )
                };
                return Ok(Some(self.setting.opener.as_ref().ok_or_else(refusal)?.open_quoted(name).await?));
            }
            Ok(None)
        })
    }

    fn boxed_table_type<'a>(&'a self, name: &'a str) -> BoxFuture<'a, Result<Option<TableType>>> {
        Box::pin(async move {
            if VIEWS.iter().any(|view| view.name == name) {
                return Ok(Some(TableType::View));
            }
            let own =
                [&self.built_in, &self.setting.added].into_iter().find_map(|tables| lock(tables).get(name).cloned());
            Ok(own.map(|table| table.table_type()))
        })
    }
}
