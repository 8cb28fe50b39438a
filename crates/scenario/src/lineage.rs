//! How a model and its scenarios came to be, so that another process can make the same ones.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::options::Inputs;
use crate::prices::Prices;

/// What one model was opened with.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ModelSpec {
    /// Tells one reading of the files from another, since they may change in between.
    pub id: u64,
    /// Its name in the list of models.
    pub model: String,
    /// Its own inputs.
    pub inputs: Value,
    pub scenarios: Inputs,
    pub max_year: Option<i32>,
    pub elasticity: Option<f64>,
    pub prices: Option<Prices>,
    /// The source and the checksum of the pack that it may take defaults from.
    pub pack: Option<(String, String)>,
    pub is_plain: bool,
    pub is_unchecked: bool,
}

/// An ensemble is its model's own, changed by each variation in turn.
#[derive(Debug, Clone)]
pub struct Lineage {
    pub model: Arc<ModelSpec>,
    pub variations: Vec<Variation>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Variation {
    FixedClimate {
        temp_c: f64,
        slr_cm: f64,
    },
    Climate {
        flag: String,
        temp: String,
        slr: Option<String>,
    },
    /// A scenario or a pathway.
    EconomyOf(String),
    /// What [`super::Simulation::variant`] gave.
    Simulation(Value),
}
