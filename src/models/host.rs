//! What a model takes from its session.

use std::any::Any;
use std::sync::Arc;

use datafusion::execution::SessionState;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::goods::{Climates, Goods, PackDefaults};
use bydegree_core::error::Result;
use bydegree_core::notes::Notes;
use bydegree_io::Opener;
use bydegree_pack::Conversion;
use bydegree_pack::Home;
use bydegree_scenario::prices::Prices;
use bydegree_scenario::{InputReader, Inputs, ModelSpec, Progress, Quantity, ReadContext};

/// The inputs of each model that was asked for. A model finds its own by their type.
#[derive(Debug, Clone, Default)]
pub struct ModelInputs(Vec<Arc<dyn Any + Send + Sync>>);

impl ModelInputs {
    /// Asks for a model, if there are inputs.
    pub fn add(&mut self, inputs: Option<impl Any + Send + Sync>) {
        self.0.extend(inputs.map(|inputs| Arc::new(inputs) as _));
    }

    /// The same, from the JSON of an `Option<T>`.
    pub fn add_json<T: Any + Send + Sync + DeserializeOwned>(&mut self, given: Value) -> serde_json::Result<()> {
        serde_json::from_value::<Option<T>>(given).map(|inputs| self.add(inputs))
    }

    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().rev().find_map(|inputs| inputs.downcast_ref())
    }
}

pub struct Host<'a> {
    pub inputs: &'a ModelInputs,
    /// The scenarios, which models may share.
    pub scenarios: &'a Inputs,
    pub max_year: Option<i32>,
    pub elasticity: Option<f64>,
    /// Present if results are wanted in some year's dollars.
    pub prices: Option<&'a Prices>,
    /// What other models have given, and where this one puts what it gives.
    pub goods: Goods,
    /// The session's functions and limits, with no tables.
    pub bare: SessionState,
    pub opener: &'a Opener,
    pub home: &'a Home,
    pub progress: &'a Progress,
    pub memory_limit: usize,
    pub is_plain: bool,
    /// The name of every model's schema.
    pub schemas: Vec<&'static str>,
}

impl Host<'_> {
    pub fn notes(&self) -> &Notes {
        &self.opener.reading.notes
    }

    /// How to turn the dollars of a model, which are those of a year, into the ones that are wanted.
    pub fn conversion(&self, from: i32, whose: &str) -> Result<Option<Conversion>> {
        self.prices.map(|prices| prices.conversion(from, whose, self.notes())).transpose()
    }

    /// For a model whose values are in its inputs' own units.
    pub fn note_unconverted(&self, schema: &str) {
        let text =
            format!("--dollar-year has no effect on the schema {schema}, whose values are in its inputs' own units");
        self.prices.iter().for_each(|_| self.notes().note_once(&text));
    }

    /// All that another process needs to open a model with these inputs.
    pub fn spec(&self, model: &str, inputs: &impl Serialize) -> Arc<ModelSpec> {
        Arc::new(ModelSpec {
            id: rand::random(),
            model: model.into(),
            inputs: serde_json::to_value(inputs).unwrap_or_default(),
            scenarios: self.scenarios.clone(),
            max_year: self.max_year,
            elasticity: self.elasticity,
            prices: self.prices.cloned(),
            pack: self.goods.get().map(|PackDefaults { pack, .. }| (pack.source.clone(), pack.sha256().to_owned())),
            is_plain: self.is_plain,
            is_unchecked: self.notes().is_unchecked(),
        })
    }

    /// A reader of what is no part of an ensemble.
    pub fn reader(&self, quantity: Quantity) -> InputReader {
        InputReader::of_small(quantity, self.scenarios, &self.opener.reading)
    }

    /// What reading a model's scenarios takes.
    pub fn scenario_context(&self, model: &Arc<ModelSpec>) -> ReadContext<'_> {
        ReadContext {
            model: Arc::clone(model),
            stores: &self.opener.stores,
            home: self.home,
            notes: self.notes(),
            progress: self.progress,
            memory_limit: self.memory_limit,
            is_last_year_chosen: self.max_year.is_some(),
            simulation: self.goods.get::<Climates>().map(|climates| &climates.base),
        }
    }
}
