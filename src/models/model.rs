//! What a session asks of a model.

use std::any::{Any, TypeId};
use std::sync::Arc;

use datafusion::catalog::SchemaProvider;
use datafusion::common::ScalarValue;
use datafusion::execution::SessionState;
use datafusion::prelude::SessionContext;
use futures::future::BoxFuture;
use serde_json::{Map, Value};

use super::host::{Host, ModelInputs};
use bydegree_core::error::Result;
use bydegree_core::request::Topic;
use bydegree_fold::Cube;
use bydegree_pack::dataset::Dataset;
use bydegree_scenario::{Ensemble, Formula, Inputs};
use bydegree_sql::{Tables, View};

pub trait Model: Sync {
    /// The name of its SQL schema.
    fn name(&self) -> &'static str;

    /// The flags with which a user asks for it, for a message.
    fn how_to_ask(&self) -> &'static str;

    /// Its SQL, for `bydegree views`.
    fn views(&self) -> Vec<&'static View> {
        Vec::new()
    }

    /// The publishers' files that `bydegree data install` can fetch for it.
    fn datasets(&self) -> Vec<&'static Dataset> {
        Vec::new()
    }

    /// Adds its SQL functions. Every session has them, whether or not the model was asked for.
    fn register_functions(&self, _: &SessionContext) {}

    /// Values with which a call of one of its table functions can be planned, before the real ones are known.
    fn example_arguments(&self, _function: &str, _: &SessionState) -> Option<Vec<Option<ScalarValue>>> {
        None
    }

    /// The types of the goods that it takes from other models, if they are asked for.
    fn needs(&self) -> Vec<TypeId> {
        Vec::new()
    }

    /// Those of the goods that it has for them.
    fn gives(&self) -> Vec<TypeId> {
        Vec::new()
    }

    /// On an executor, its tables that can be folded, from the recipe that one of them gave on the client.
    fn cubes(&self, _: &Arc<Ensemble>, _recipe: &str) -> Vec<Cube> {
        Vec::new()
    }

    /// The same for a column of a scan.
    fn formula(&self, _recipe: &str) -> Option<Arc<dyn Formula>> {
        None
    }

    /// The topics of the options that are its alone.
    fn topics(&self) -> &'static [Topic] {
        &[]
    }

    /// Asks for the model on an executor, by the inputs that it gave to [`Host::spec`] on the client.
    fn read_spec(&self, given: Value, inputs: &mut ModelInputs) -> serde_json::Result<()>;

    /// The part of a session's scenarios that an executor needs to open it.
    fn scenarios(&self, all: &Inputs) -> Inputs {
        all.of_base_alone()
    }

    /// Checks and reads its inputs, unless it was not asked for.
    fn open<'a>(&'a self, host: &'a Host<'_>) -> BoxFuture<'a, Result<Option<Arc<dyn OpenModel>>>>;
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
