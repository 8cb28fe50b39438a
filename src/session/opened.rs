//! The models of one session, with their inputs.

use std::any::Any;
use std::sync::Arc;

use datafusion::catalog::{CatalogProvider, MemoryCatalogProvider, MemorySchemaProvider};
use datafusion::execution::SessionState;
use futures::future::OptionFuture;
use tracing::Instrument;

use super::options::Options;
use crate::models::fredi::Packs;
use crate::models::goods::{Goods, PackDefaults, in_order};
use crate::models::{Host, MODELS, ModelSchema, OpenModel};
use bydegree_core::error::Result;
use bydegree_io::Opener;
use bydegree_pack::Pack;
use bydegree_scenario::Progress;
use bydegree_scenario::prices::Prices;
use bydegree_sql::DEFAULT_SCHEMA;

#[derive(Default)]
pub struct Opened(pub Vec<(&'static str, Arc<dyn OpenModel>)>);

impl Opened {
    /// Opens each model that the options ask for.
    pub async fn new(options: &Options, bare: SessionState, opener: &Opener, progress: &Progress) -> Result<Self> {
        let prices = options.dollar_year.map(|year| Prices::read(year, options.price_index.as_ref(), opener));
        let prices = OptionFuture::from(prices).await.transpose()?;
        Self::with(options, prices, None, bare, opener, progress).await
    }

    /// The same, with the prices already read. `pack` lends its defaults if the options ask for no pack.
    pub async fn with(
        options: &Options,
        prices: Option<Prices>,
        pack: Option<Arc<Pack>>,
        bare: SessionState,
        opener: &Opener,
        progress: &Progress,
    ) -> Result<Self> {
        let mut host = Host {
            prices: prices.as_ref(),
            inputs: &options.model_inputs(),
            scenarios: &options.inputs,
            max_year: options.max_year,
            elasticity: options.elasticity,
            goods: Goods::default(),
            bare,
            opener,
            home: &options.home,
            progress,
            memory_limit: options.memory_bytes(),
            is_plain: options.plain,
            schemas: MODELS.iter().map(|model| model.name).collect(),
        };
        let mut opened = Self::default();
        pack.into_iter().for_each(|pack| host.goods.give(PackDefaults { pack, usage: None }));
        for model in in_order(MODELS) {
            host.goods.show_only(model.needs);
            let opening = (model.open)(&host).instrument(tracing::debug_span!("model", schema = model.name));
            opened.0.extend(opening.await?.map(|open| (model.name, open)));
        }
        Ok(opened)
    }

    pub fn get<T: OpenModel>(&self, name: &str) -> Option<&T> {
        let (_, model) = self.0.iter().find(|(other, _)| *other == name)?;
        (&**model as &dyn Any).downcast_ref()
    }

    /// FrEDI's, which only a command that runs another model alone goes without.
    pub fn packs(&self) -> Option<&Packs> {
        self.get(DEFAULT_SCHEMA)
    }

    /// Those of the models beside FrEDI.
    pub fn schemas(&self) -> impl Iterator<Item = &ModelSchema> {
        self.0.iter().filter_map(|(name, _)| self.get(name))
    }

    pub fn confined(&self, elasticity: Option<f64>) -> Result<Self> {
        let models = self.0.iter().map(|(name, model)| Ok((*name, Arc::clone(model).confined(elasticity)?)));
        models.collect::<Result<_>>().map(Self)
    }

    pub fn catalog(&self) -> Result<Arc<dyn CatalogProvider>> {
        let catalog = MemoryCatalogProvider::new();
        catalog.register_schema(DEFAULT_SCHEMA, Arc::new(MemorySchemaProvider::new()))?;
        for (name, schema) in self.0.iter().flat_map(|(_, model)| Arc::clone(model).schemas()) {
            catalog.register_schema(&name, schema)?;
        }
        Ok(Arc::new(catalog))
    }
}
