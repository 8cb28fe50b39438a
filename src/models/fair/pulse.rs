//! A pulse of one gas in one year.

use serde::{Deserialize, Serialize};

use super::pathway::{Gases, Series};
use super::species::{self, CH4, CO2_FFI, N2O, SF6};
use crate::models::Gas;
use bydegree_core::error::{Result, require};
use bydegree_core::notes::Notes;
use bydegree_core::numbers::readable;
use bydegree_core::request;
use bydegree_core::request::{Topic, option};
use bydegree_pack::{FIRST_YEAR, LAST_YEAR};

/// Below this share of the model's own unit for a gas, rounding moves a difference of damages by more than about 0.1%.
const LEAST_SHARE: f64 = 1e-8;

pub const PULSE_OF_GAS: Topic = Topic("A pulse of emissions");

request! {
    /// More of one gas in one year, on top of every pathway of emissions.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Pulse {
        /// With --emissions: the gas of a pulse, which fills the schema "pulse" [default: co2]
        pub gas: Gas => option("GAS"),
        /// The year of that pulse
        pub year: i32 => option("YEAR").required(),
        /// Its tonnes of the gas [default: a billion of CO2, a million of CH4 or N2O, a thousand of SF6]
        pub tonnes: Option<f64> => option("X"),
    }
}

impl Pulse {
    /// A pulse that is large enough for rounding not to matter, and small beside the world's emissions.
    pub fn new(gas: Gas, year: i32) -> Self {
        Self { gas, year, tonnes: None }
    }

    fn species(self) -> usize {
        match self.gas {
            Gas::Co2 => CO2_FFI,
            Gas::Ch4 => CH4,
            Gas::N2o => N2O,
            Gas::Sf6 => SF6,
        }
    }

    /// In tonnes, whether they were given or not.
    pub(crate) fn size(self) -> f64 {
        self.tonnes.unwrap_or(species::mass(self.species()).1)
    }

    pub(crate) fn describe(self) -> String {
        format!("{} tonnes of {} in {}", readable(self.size()), self.gas.formula(), self.year)
    }

    /// What it adds to a pathway.
    pub(super) fn emissions(self, notes: &Notes) -> Result<Gases> {
        require(
            (FIRST_YEAR..=LAST_YEAR).contains(&self.year),
            format!("--pulse-year must be from {FIRST_YEAR} to {LAST_YEAR}"),
        )?;
        require(self.size() > 0.0 && self.size().is_finite(), "--pulse-tonnes must be a number above zero")?;
        let amount = self.size() / species::mass(self.species()).1;
        let added = Gases::from([(self.species(), Series(vec![(self.year, amount)]))]);
        if is_lost_in_rounding(&added) {
            notes.stop(format!(
                "a pulse of {} is so small that rounding spoils its damages. Leave out --pulse-tonnes: the result is still for one tonne",
                self.describe()
            ))?;
        }
        Ok(added)
    }
}

/// Whether some added emissions are too few for their damages to be told from rounding.
pub(super) fn is_lost_in_rounding(added: &Gases) -> bool {
    let years = |series: &Series| series.first_year()..=series.last_year();
    let total: f64 =
        added.values().flat_map(|series| years(series).filter_map(|year| series.at(year))).map(f64::abs).sum();
    total > 0.0 && total < LEAST_SHARE
}
