//! What models give one another. Each says what it needs and gives, and is opened after those that it needs.

use std::any::{Any, TypeId};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::fredi::PackSchema;
use super::{Model, ModelSchema};
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notices;
use bydegree_core::sync::lock;
use bydegree_pack::Pack;
use bydegree_scenario::Simulation;

/// The temperatures that a climate model makes.
pub struct Climates {
    pub base: Arc<dyn Simulation>,
    /// The same scenarios under other emissions, such as a `policy`.
    pub arms: Vec<(&'static str, Arc<dyn Simulation>)>,
}

/// The climate, economy and last year of the session's first pack.
pub struct PackDefaults {
    pub pack: Arc<Pack>,
    /// What a model must call before it takes anything from that pack.
    pub usage: Option<Arc<Usage>>,
}

/// The schema of the session's first pack.
pub struct Damages(pub Arc<PackSchema>);

/// The schema of the methane module.
pub struct Ozone(pub Arc<ModelSchema>);

/// What happens when a pack is used.
#[derive(Debug)]
pub struct Usage {
    /// Why it may not be, if it only holds the place of one that is yet to be chosen.
    pub refusal: Option<String>,
    pub notices: Notices,
    pub has_begun: AtomicBool,
}

impl Usage {
    pub fn begin(&self) -> Result<()> {
        if let Some(refusal) = &self.refusal {
            return Err(Error::Usage(refusal.clone()));
        } else if !self.has_begun.swap(true, Ordering::Relaxed) {
            self.notices.raise();
        }
        Ok(())
    }
}

type Shared = Arc<dyn Any + Send + Sync>;

/// Each is known by its type.
#[derive(Default)]
pub struct Goods {
    given: Mutex<Vec<(TypeId, Shared)>>,
    /// Those that the model that is being opened has said that it needs.
    shown: Vec<Shared>,
}

impl Goods {
    pub fn give<T: Any + Send + Sync>(&self, thing: T) {
        lock(&self.given).push((TypeId::of::<T>(), Arc::new(thing)));
    }

    pub fn show_only(&mut self, needs: &[TypeId]) {
        let given = lock(&self.given);
        self.shown = given.iter().filter(|(id, _)| needs.contains(id)).map(|(_, thing)| Arc::clone(thing)).collect();
    }

    /// It is absent if no model that gives it was asked for.
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.shown.iter().find_map(|thing| thing.downcast_ref())
    }
}

/// Each model after all that give what it needs.
pub fn in_order(models: &[&'static Model]) -> Vec<&'static Model> {
    let (mut waiting, mut ordered) = (models.to_vec(), Vec::new());
    while !waiting.is_empty() {
        let awaited: Vec<_> = waiting.iter().flat_map(|model| model.gives).collect();
        let ready = waiting.iter().position(|model| model.needs.iter().all(|need| !awaited.contains(&need)));
        ordered.push(waiting.remove(ready.expect("no models need each other")));
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::{Goods, TypeId, in_order};
    use crate::models::MODELS;

    #[test]
    fn the_order_of_the_list_does_not_matter() {
        let backwards: Vec<_> = MODELS.iter().rev().copied().collect();
        let names: Vec<_> = in_order(&backwards).iter().map(|model| model.name).collect();
        assert_eq!(names, ["fund", "flex", "fair", "public", "methane", "rule", "sv"]);
    }

    #[test]
    fn a_model_sees_only_what_it_says_that_it_needs() {
        let mut goods = Goods::default();
        goods.give(1_u8);
        goods.give("two");
        goods.show_only(&[TypeId::of::<u8>()]);
        assert_eq!((goods.get::<u8>(), goods.get::<&str>()), (Some(&1), None));
    }
}
