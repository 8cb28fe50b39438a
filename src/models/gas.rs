//! The gases of which a model can be given a pulse.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// A greenhouse gas.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Gas {
    /// Carbon dioxide
    #[default]
    Co2,
    /// Methane
    Ch4,
    /// Nitrous oxide
    #[value(name = "n2o")]
    N2o,
    /// Sulphur hexafluoride
    Sf6,
}

bydegree_core::choices!(Gas);

impl Gas {
    pub(crate) fn formula(self) -> &'static str {
        ["CO2", "CH4", "N2O", "SF6"][self as usize]
    }
}
