//! The models, each described by a [`Model`]. To add one, make its folder and put it in [`MODELS`].

pub mod fair;
pub mod flex;
pub mod fredi;
pub mod fund;
mod gas;
pub mod generated;
pub mod goods;
mod host;
mod lanes;
pub mod methane;
mod model;
pub mod rule;
mod schema;
pub mod sv;

pub use gas::Gas;
pub use host::{Host, ModelInputs};
pub use model::{Model, OpenModel};
pub use schema::ModelSchema;

use bydegree_core::error::{Error, Result};

pub static MODELS: &[&Model] =
    &[&fair::MODEL, &fredi::MODEL, &sv::MODEL, &flex::MODEL, &fund::MODEL, &methane::MODEL, &rule::MODEL];

pub fn named(name: &str) -> Result<&'static Model> {
    MODELS.iter().copied().find(|model| model.name == name).ok_or_else(|| Error::at(name, "there is no such model"))
}
