//! Members' parameters, sixteen at a time.

use super::release::Release;
use crate::models::lanes::{Lanes, each};

/// Up to sixteen members, which are run together. Any lanes beyond them repeat the last.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub release: &'a Release,
    /// Their rows in the file of parameters.
    pub rows: &'a [usize],
}

impl Block<'_> {
    fn column(self, name: &str) -> Option<Lanes> {
        let column = self.release.parameters.column(name)?;
        Some(each!(lane => column[self.rows[lane.min(self.rows.len() - 1)]]))
    }

    pub fn parameter(self, name: &str) -> Lanes {
        self.column(name).unwrap_or(f64::NAN.into())
    }

    /// A species' property: each member's own if it has one, and otherwise the one that they share.
    pub fn property(self, name: &str, species: usize) -> Lanes {
        let own = self.column(&format!("{name}[{}]", self.release.name(species)));
        own.unwrap_or_else(|| self.release.property(name, species).into())
    }

    /// What a species' forcing is multiplied by.
    pub fn scale(self, species: usize) -> Lanes {
        self.property("forcing_scale", species) * (1.0 + self.release.property("tropospheric_adjustment", species))
    }
}
