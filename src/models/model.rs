//! What a session asks of a model.

use std::any::{Any, TypeId};
use std::sync::Arc;

use datafusion::catalog::SchemaProvider;
use datafusion::common::ScalarValue;
use datafusion::execution::SessionState;
use datafusion::prelude::SessionContext;
use futures::future::BoxFuture;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::host::{Host, ModelInputs};
use bydegree_core::error::Result;
use bydegree_core::request::Topic;
use bydegree_fold::Cube;
use bydegree_pack::dataset::Dataset;
use bydegree_scenario::{Ensemble, Formula, Inputs};
use bydegree_sql::{Tables, View};

/// Checks and reads a model's inputs, unless it was not asked for.
type Open = for<'a> fn(&'a Host<'_>) -> BoxFuture<'a, Result<Option<Arc<dyn OpenModel>>>>;
type Arguments = Vec<Option<ScalarValue>>;

pub struct Model {
    /// The name of its SQL schema.
    pub name: &'static str,
    /// The flags with which a user asks for it, for a message.
    pub how_to_ask: &'static str,
    pub open: Open,
    /// The types of the goods that it takes from other models, if they are asked for.
    pub needs: &'static [TypeId],
    /// Those of the goods that it has for them.
    pub gives: &'static [TypeId],
    /// The topics of the options that are its alone.
    pub topics: &'static [Topic],
    /// The publishers' files that `bydegree data install` can fetch for it.
    pub datasets: &'static [&'static Dataset],
    /// Its SQL, for `bydegree views`.
    pub views: fn() -> Vec<&'static View>,
    /// Adds its SQL functions. Every session has them, whether or not the model was asked for.
    pub register_functions: fn(&SessionContext),
    /// Values with which a call of one of its table functions can be planned, before the real ones are known.
    pub example_arguments: fn(&str, &SessionState) -> Option<Arguments>,
    /// Asks for the model on an executor, by the inputs that it gave to [`Host::spec`] on the client.
    pub read_spec: fn(&mut ModelInputs, Value) -> serde_json::Result<()>,
    /// The part of a session's scenarios that an executor needs to open it.
    pub scenarios: fn(&Inputs) -> Inputs,
    /// On an executor, its tables that can be folded, from the recipe that one of them gave on the client.
    pub cubes: fn(&Arc<Ensemble>, &str) -> Vec<Cube>,
    /// The same for a column of a scan.
    pub formula: fn(&str) -> Option<Arc<dyn Formula>>,
}

impl Model {
    /// One that is asked for by inputs of the type `I`, and that shares nothing.
    pub const fn new<I: Any + Send + Sync + DeserializeOwned>(
        name: &'static str,
        how_to_ask: &'static str,
        open: Open,
    ) -> Self {
        Self {
            name,
            how_to_ask,
            open,
            needs: &[],
            gives: &[],
            topics: &[],
            datasets: &[],
            views: Vec::new,
            register_functions: |_| (),
            example_arguments: |_, _| None,
            read_spec: ModelInputs::add_json::<I>,
            scenarios: Inputs::of_base_alone,
            cubes: |_, _| Vec::new(),
            formula: |_| None,
        }
    }
}

/// A model with its inputs.
pub trait OpenModel: Any + Send + Sync {
    /// Its SQL schemas, by name.
    fn schemas(self: Arc<Self>) -> Vec<(String, Arc<dyn SchemaProvider>)>;

    /// The tables that its views begin with. An executor finds here those that a plan scans.
    fn tables(&self) -> Tables;

    /// What it says of its inputs, to be stored with results under its name.
    fn facts(&self) -> Option<Map<String, Value>> {
        None
    }

    /// The same model for other people's SQL, which may name no file, at another income elasticity if it has one.
    fn confined(self: Arc<Self>, elasticity: Option<f64>) -> Result<Arc<dyn OpenModel>>;
}
