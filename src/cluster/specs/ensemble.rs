//! An ensemble, as its model's own and the changes that were made to that.

use std::any::Any;
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::model::{Sender, SentModel, Sources};
use bydegree_core::error::{Error, Result};
use bydegree_io::Stores;
use bydegree_pack::Pack;
use bydegree_scenario::{DriverTable, Ensemble, Variation};
use bydegree_sql::Tables;

/// A pack of damage functions, which a query may narrow.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct PackSpec {
    sha256: String,
    sectors: Vec<String>,
    in_total: Vec<bool>,
}

impl PackSpec {
    /// Nothing for one that a model made to hold its places.
    fn of(pack: &Pack) -> Option<Self> {
        (!pack.source.is_empty()).then(|| Self {
            sha256: pack.sha256().into(),
            sectors: pack.sectors().into_iter().map_into().collect(),
            in_total: pack.contents.variants.iter().map(|variant| variant.in_total).collect(),
        })
    }

    fn narrowed(&self, mut pack: Arc<Pack>) -> Result<Arc<Pack>> {
        pack.expect_checksum(&self.sha256)?;
        if pack.sectors() != self.sectors {
            pack = pack.select(&self.sectors.iter().map(String::as_str).collect_vec())?.into();
        }
        if pack.contents.variants.iter().map(|variant| &variant.in_total).ne(&self.in_total) {
            pack = pack.counting(self.in_total.clone())?.into();
        }
        Ok(pack)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct EnsembleSpec {
    pub model: SentModel,
    pack: Option<PackSpec>,
    variations: Vec<Variation>,
    /// Those of the variations.
    sources: Sources,
}

/// Those of a model's tables that are of its scenarios.
pub(super) fn driver_tables(tables: &Tables) -> impl Iterator<Item = &DriverTable> {
    tables.values().filter_map(|table| (&**table as &dyn Any).downcast_ref())
}

impl EnsembleSpec {
    pub fn of(ensemble: &Ensemble, sender: &Sender) -> Result<Self> {
        let variations = ensemble.lineage.variations.clone();
        let of_files = variations.iter().filter(|variation| matches!(variation, Variation::Climate { .. }));
        Ok(Self {
            model: sender.model(&ensemble.lineage.model)?,
            pack: PackSpec::of(&ensemble.pack),
            sources: sender.sources(&of_files.collect_vec())?,
            variations,
        })
    }

    /// `tables` and `stores` are those that its model was opened with.
    pub async fn open(&self, tables: &Tables, stores: &Stores) -> Result<Ensemble> {
        let own = driver_tables(tables).next().ok_or_else(|| Error::at("a plan", "its model has no scenarios"))?;
        self.sources.add_to(stores)?;
        let ensemble = own.ensemble.varied(&self.variations, stores).await?;
        let pack = self.pack.as_ref().map(|spec| spec.narrowed(Arc::clone(&ensemble.pack))).transpose()?;
        Ok(pack.map(|pack| ensemble.with_pack(&pack)).unwrap_or(ensemble))
    }
}
