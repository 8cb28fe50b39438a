//! The SQL schema of a model beside FrEDI: some tables, and views that are planned when first named.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, Weak};

use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{SchemaProvider, TableProvider};
use datafusion::error::Result as Planned;
use datafusion::execution::SessionState;
use datafusion::logical_expr::TableType;
use datafusion::prelude::DataFrame;
use futures::future::BoxFuture;
use itertools::Itertools;
use serde::Serialize;
use serde_json::{Map, Value};

use super::host::Host;
use super::model::OpenModel;
use crate::models::generated::Generated;
use bydegree_core::arrays::{batch_of, collect, in_memory};
use bydegree_core::boxed::forward;
use bydegree_core::error::{Result, require};
use bydegree_core::notes::Notices;
use bydegree_core::sync::lock;
use bydegree_io::redact_options;
use bydegree_scenario::{DriverTable, Ensemble, ModelSpec, TableAddress};
use bydegree_sql::{DEFAULT_SCHEMA, Tables, View, built_in, state_over};

#[derive(Debug)]
pub struct ModelSchema {
    pub name: &'static str,
    pub spec: Arc<ModelSpec>,
    bare: SessionState,
    views: Mutex<Vec<&'static View>>,
    /// A table here stands in for any view of its name.
    tables: Mutex<Tables>,
    facts: Mutex<Map<String, Value>>,
    /// What it found that is no table, such as a fit's global results.
    results: Mutex<Value>,
    /// The SQL that each `$name` in a view stands for.
    constants: Mutex<Vec<(&'static str, String)>>,
    /// Tables that are another schema's, under a name of this one's. They are those of a policy or a pulse.
    borrowed: Mutex<BTreeMap<String, (Arc<Self>, &'static str)>>,
    /// Its scenarios, with a pack that lists its sectors, places and models, if the checks on queries are to know them.
    pub labelled: OnceLock<Ensemble>,
    /// The views that would mislead under these inputs, each with the reason.
    pub faults: Mutex<BTreeMap<&'static str, String>>,
    pub(crate) notices: Notices,
    this: Weak<Self>,
}

impl ModelSchema {
    /// `inputs` are kept as facts, for the provenance of results.
    pub fn new(name: &'static str, host: &Host, inputs: &impl Serialize) -> Arc<Self> {
        Self::with_facts(name, host, inputs, inputs)
    }

    pub fn with_facts(name: &'static str, host: &Host, inputs: &impl Serialize, facts: &impl Serialize) -> Arc<Self> {
        let given = serde_json::to_value(facts).map(redact_options);
        let mut facts: Map<String, Value> = given.and_then(serde_json::from_value).unwrap_or_default();
        for (name, input) in facts.clone().into_iter().filter(|(_, value)| value.get("source").is_some()) {
            let parts = [("", "source"), ("_pick", "picks"), ("_unit", "unit")];
            facts.extend(parts.map(|(suffix, part)| (format!("{name}{suffix}"), input[part].clone())));
        }
        facts.retain(|_, value| {
            !matches!(value, Value::Null | Value::Bool(false)) && value.as_array().is_none_or(|list| !list.is_empty())
        });
        Arc::new_cyclic(|this| Self {
            name,
            spec: host.spec(name, inputs),
            bare: host.bare.clone(),
            views: Mutex::default(),
            tables: Mutex::default(),
            constants: Mutex::default(),
            facts: Mutex::new(facts),
            results: Mutex::default(),
            borrowed: Mutex::default(),
            labelled: OnceLock::new(),
            faults: Mutex::default(),
            notices: Notices::new(host.notes()),
            this: this.clone(),
        })
    }

    /// A copy whose views are yet to be planned, with each table of scenarios changed.
    pub fn with_scenarios(&self, change: &dyn Fn(&Ensemble) -> Ensemble) -> Arc<Self> {
        let changed = |(name, table): (&String, &Arc<dyn TableProvider>)| {
            let drivers = (&**table as &dyn Any).downcast_ref::<DriverTable>();
            (
                name.clone(),
                drivers.map_or_else(|| Arc::clone(table), |drivers| Arc::new(drivers.over(change(&drivers.ensemble)))),
            )
        };
        let tables = lock(&self.tables).iter().filter(|(name, _)| self.view(name).is_none()).map(changed).collect();
        Arc::new_cyclic(|this| Self {
            name: self.name,
            spec: Arc::clone(&self.spec),
            bare: self.bare.clone(),
            views: Mutex::new(lock(&self.views).clone()),
            tables: Mutex::new(tables),
            constants: Mutex::new(lock(&self.constants).clone()),
            facts: Mutex::new(lock(&self.facts).clone()),
            results: Mutex::default(),
            borrowed: Mutex::default(),
            labelled: self.labelled.clone(),
            notices: self.notices.clone(),
            faults: Mutex::new(lock(&self.faults).clone()),
            this: this.clone(),
        })
    }

    /// Offers some of another schema's tables, with a prefix to their names.
    pub fn borrow(&self, prefix: &str, other: &Arc<Self>, names: &[&'static str]) {
        lock(&self.borrowed).extend(names.iter().map(|name| (format!("{prefix}_{name}"), (Arc::clone(other), *name))));
    }

    /// A copy in which one constant is another.
    pub fn with_constant(&self, name: &'static str, sql: &str) -> Arc<Self> {
        let copy = self.with_scenarios(&Ensemble::clone);
        lock(&copy.constants).insert(0, (name, sql.into()));
        let borrowed = lock(&self.borrowed).clone().into_iter();
        *lock(&copy.borrowed) =
            borrowed.map(|(table, (other, own))| (table, (other.with_constant(name, sql), own))).collect();
        copy
    }

    pub fn add_views(&self, views: impl IntoIterator<Item = &'static View>) {
        lock(&self.views).extend(views);
    }

    pub fn set_constants(&self, constants: impl IntoIterator<Item = (&'static str, String)>) {
        lock(&self.constants).extend(constants);
    }

    pub fn add(&self, name: &str, table: Arc<dyn TableProvider>) {
        lock(&self.tables).insert(name.into(), table);
    }

    /// Adds a table whose rows a cluster's executors can work out.
    pub fn add_generated(&self, name: &str, table: Generated) {
        self.add(name, Arc::new(table.at(TableAddress::Model(Arc::clone(&self.spec), name.into()))));
    }

    pub fn add_columns<'a>(&self, name: &str, columns: impl IntoIterator<Item = (&'a str, ArrayRef)>) -> Result<()> {
        self.add(name, in_memory(batch_of(columns)?)?);
        Ok(())
    }

    pub fn add_fact(&self, name: &str, value: impl Into<Value>) {
        lock(&self.facts).insert(name.into(), value.into());
    }

    pub fn set_results(&self, results: Value) {
        *lock(&self.results) = results;
    }

    pub fn results(&self) -> Value {
        lock(&self.results).clone()
    }

    /// Plans a query that names this schema's tables without qualifying them.
    pub async fn frame(&self, sql: &str) -> Planned<DataFrame> {
        let state = state_over(&self.bare, self.this.upgrade().map(|this| (DEFAULT_SCHEMA, this as _)))?;
        let plan = bydegree_sql::plan(&state, sql).await?;
        Ok(DataFrame::new(state, plan))
    }

    pub async fn rows(&self, sql: &str) -> Result<RecordBatch> {
        collect(self.frame(sql).await?).await
    }

    fn view(&self, name: &str) -> Option<&'static View> {
        lock(&self.views).iter().copied().find(|view| view.name == name)
    }
}

impl OpenModel for ModelSchema {
    fn schemas(self: Arc<Self>) -> Vec<(String, Arc<dyn SchemaProvider>)> {
        vec![(self.name.to_owned(), self)]
    }

    fn tables(&self) -> Tables {
        lock(&self.tables).clone()
    }

    fn facts(&self) -> Option<Map<String, Value>> {
        Some(lock(&self.facts).clone())
    }

    /// Its views name no file, and are planned from no client's text.
    fn confined(self: Arc<Self>, elasticity: Option<f64>) -> Result<Arc<dyn OpenModel>> {
        let has_elasticity = lock(&self.constants).iter().any(|(name, _)| *name == "elasticity");
        require(
            elasticity.is_none() || has_elasticity || !lock(&self.facts).contains_key("elasticity"),
            format!(
                "the elasticity cannot be set, as the schema {} was worked out with the server's own. Reset it",
                self.name
            ),
        )?;
        Ok(elasticity
            .filter(|_| has_elasticity)
            .map(|elasticity| self.with_constant("elasticity", &bydegree_sql::float(elasticity)))
            .unwrap_or(self))
    }
}

impl SchemaProvider for ModelSchema {
    fn table_names(&self) -> Vec<String> {
        let views = lock(&self.views).iter().map(|view| view.name.to_owned()).collect_vec();
        views
            .into_iter()
            .chain(lock(&self.tables).keys().cloned())
            .chain(lock(&self.borrowed).keys().cloned())
            .unique()
            .collect()
    }

    forward!(table to boxed_table);

    forward!(table_type to boxed_table_type);

    fn table_exist(&self, name: &str) -> bool {
        self.view(name).is_some() || lock(&self.tables).contains_key(name) || lock(&self.borrowed).contains_key(name)
    }
}

impl ModelSchema {
    fn boxed_table<'a>(&'a self, name: &'a str) -> BoxFuture<'a, Planned<Option<Arc<dyn TableProvider>>>> {
        Box::pin(async move {
            self.notices.raise();
            let borrowed = lock(&self.borrowed).get(name).cloned();
            if let Some((other, own)) = borrowed {
                return other.table(own).await;
            }
            let known = lock(&self.tables).get(name).cloned();
            let (None, Some(view)) = (&known, self.view(name)) else { return Ok(known) };
            let sql = bydegree_sql::bind(view.sql, &lock(&self.constants));
            let plan = built_in::as_view(self.frame(&sql).await?.into_unoptimized_plan(), self.name, name)?;
            let table = ViewTable::new(plan, Some(sql));
            Ok(Some(Arc::clone(lock(&self.tables).entry(name.into()).or_insert(Arc::new(table)))))
        })
    }

    fn boxed_table_type<'a>(&'a self, name: &'a str) -> BoxFuture<'a, Planned<Option<TableType>>> {
        Box::pin(async move {
            Ok(self
                .view(name)
                .map(|_| TableType::View)
                .or_else(|| lock(&self.borrowed).get(name).map(|_| TableType::View))
                .or_else(|| lock(&self.tables).get(name).map(|table| table.table_type())))
        })
    }
}
