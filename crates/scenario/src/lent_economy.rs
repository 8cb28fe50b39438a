//! One scenario's economy, lent to the others, so that a difference in their damages is one of climate alone.

use std::sync::Arc;

use itertools::Itertools;
use tokio::sync::OnceCell;

use super::assumed::Assumed;
use super::ensemble::Ensemble;
use super::lineage::Variation;
use super::quantity::Quantity;
use super::store::id_range::{load_around, load_whole};
use super::store::loaded::Loaded;
use bydegree_core::error::{Error, Result, in_words};
use bydegree_io::Id;

const ECONOMY: [Quantity; 2] = [Quantity::Gdp, Quantity::Pop];

#[derive(Debug)]
enum Lender {
    /// One of the ids of the economy's inputs, or of the scenarios that those pair with.
    One(Id),
    /// Each member of a simulation takes the economy that it has under this pathway.
    Pathway(String),
}

#[derive(Debug)]
pub struct LentEconomy {
    lender: Lender,
    loaded: OnceCell<Loaded>,
}

impl LentEconomy {
    /// The tables that hold the economy of a scenario, and its id there. `own` is the id of its climate.
    pub async fn of<'a>(&'a self, ensemble: &'a Ensemble, own: &Id) -> Result<(&'a Loaded, Id)> {
        let (id, is_one) = match &self.lender {
            Lender::One(id) => (id.clone(), true),
            Lender::Pathway(name) => {
                let own = own.to_string();
                (Id::Text(format!("{name}/{}", own.rsplit('/').next().unwrap_or_default()).into()), false)
            }
        };
        let load = async || {
            if is_one { load_around(ensemble, &ECONOMY, Some(&id)).await } else { load_whole(ensemble, &ECONOMY).await }
        };
        let loaded = match &ensemble.crossed {
            Some(crossed) => &**crossed,
            None => self.loaded.get_or_try_init(load).await?,
        };
        Ok((loaded, id))
    }
}

impl Ensemble {
    /// The same climates, each under the GDP and population of a reference: a scenario, a pathway, or with `--cross` or
    /// `--slr-draws` a climate. Nothing if each has the economy of its counterpart there already.
    pub fn with_economy_of(&self, reference: &str) -> Result<Option<Self>> {
        let is_pathway = self
            .simulation()
            .is_some_and(|simulation| simulation.design().pathways.iter().any(|(name, _)| name == reference));
        let is_whole = self.literal(reference).is_some();
        let undrawn = reference
            .rsplit_once('/')
            .filter(|_| is_whole && !self.sea_draws.is_empty())
            .map_or(reference, |parts| parts.0);
        let takes_turns = self.sample.as_ref().is_some_and(|sample| sample.alternatives > 1);
        let mixes_assumptions = |assumed: &Arc<Assumed>| {
            let has_counterparts = !is_whole && (is_pathway || takes_turns) && assumed.follows_keys;
            !assumed.varying.is_empty() && !has_counterparts
        };
        let lender = match &self.crossed {
            _ if !is_whole && !is_pathway && self.paired_id(reference).is_none() => {
                return Err(Error::Usage(format!(
                    "there is no scenario or pathway \"{reference}\". The table scenarios lists them"
                )));
            }
            _ if self.assumed.as_ref().is_some_and(mixes_assumptions) => {
                return Err(Error::Usage(format!(
                    "the scenarios do not assume what \"{reference}\" does ({} varying), so a difference from it would not be one of climate alone. \
                     Name a pathway as the reference, or use --sample with named climates, whose draws are shared; or give the other climate as --policy",
                    in_words(self.varying())
                )));
            }
            Some(crossed) if let Some(sample) = &self.sample => {
                sample.find(reference).map(|own| Lender::One(crossed.ids[own.economy].clone()))
            }
            Some(crossed) => {
                let is_own = |economy: &&Id| {
                    undrawn
                        .strip_suffix(&format!("/{economy}"))
                        .is_some_and(|climate| self.paired_id(climate).is_some())
                };
                crossed.ids.iter().filter(|_| is_whole).find_or_first(is_own).cloned().map(Lender::One)
            }
            None if is_pathway => Some(Lender::Pathway(reference.into())),
            None => self.paired_id(undrawn).map(Lender::One),
        };
        Ok(lender.filter(|_| self.has_several_economies()).map(|lender| {
            let mut other =
                Self { lent: Some(Arc::new(LentEconomy { lender, loaded: OnceCell::new() })), ..self.clone() };
            other.lineage.variations.push(Variation::EconomyOf(reference.into()));
            other
        }))
    }
}
