//! Whose a built-in table is.

use std::sync::Arc;

use crate::models::ModelSchema;
use crate::models::fredi::register::Packs;
use crate::models::fredi::schema::PackSchema;
use bydegree_core::sync::lock;
use bydegree_pack::Pack;
use bydegree_scenario::Ensemble;

/// A session's models.
pub struct Models<'a> {
    pub packs: Option<&'a Packs>,
    pub others: Vec<&'a ModelSchema>,
}

/// One of FrEDI's packs, or the methane module, whose tables are of the same kind.
#[derive(Debug, Clone, Copy)]
pub struct Owner<'a> {
    pub ensemble: &'a Ensemble,
    /// Absent for the methane module.
    pub schema: Option<&'a PackSchema>,
}

impl<'a> From<&'a PackSchema> for Owner<'a> {
    fn from(schema: &'a PackSchema) -> Self {
        Self { ensemble: &schema.ensemble, schema: Some(schema) }
    }
}

impl<'a> Owner<'a> {
    pub fn pack(self) -> &'a Pack {
        &self.ensemble.pack
    }

    /// Its place among the session's packs, if it is one.
    pub fn number(self) -> Option<usize> {
        self.schema.map(|schema| schema.setting.number)
    }

    /// One of its tables, as a query names it.
    pub fn table(self, name: &str) -> String {
        format!("{}{name}", if self.schema.is_some() { "" } else { "methane." })
    }
}

impl<'a> Models<'a> {
    /// `name` is a pack's number or a model's name.
    pub fn owner(&self, name: &str) -> Option<Owner<'a>> {
        match name.parse() {
            Ok(number) => self.packs?.numbered(number).map(Owner::from),
            Err(_) => Some(Owner { ensemble: self.other(name)?.labelled.get()?, schema: None }),
        }
    }

    pub fn with_pack(&self, pack: &Arc<Pack>) -> Option<Owner<'a>> {
        self.packs?.with_pack(pack).map(Owner::from)
    }

    /// Why one of a model's views would mislead, if it would.
    pub fn fault_of(&self, model: &str, view: &str) -> Option<String> {
        lock(&self.other(model)?.faults).get(view).cloned()
    }

    pub fn has_unequal_weights(&self) -> bool {
        self.packs.is_some_and(|packs| packs.first().setting.has_unequal_weights)
    }

    fn other(&self, name: &str) -> Option<&'a ModelSchema> {
        self.others.iter().copied().find(|schema| schema.name == name)
    }
}
