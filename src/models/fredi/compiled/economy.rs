//! The twin of `sql/economy.sql`, with the ratio and the power that `unit_values` takes of it.

use serde::{Deserialize, Serialize};

use crate::models::fredi::assumptions::kinds::ELASTICITY;
use bydegree_core::vectors::{extend_scaled, raise};
use bydegree_pack::{Contents, Driver};
use bydegree_scenario::{Economy, Formula, Quantity};

/// A driver, or its ratio to a base year's value, to a power.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Growth {
    pub driver: Driver,
    /// Whose population, if that is the driver.
    pub place: usize,
    pub base_year: Option<i32>,
    /// None for each scenario's own elasticity.
    pub exponent: Option<f64>,
}

impl Growth {
    /// What `EXPLAIN` calls it.
    pub fn name(&self, contents: &Contents) -> String {
        let driver = match self.driver {
            Driver::GdpPerPerson => "gdp_percap".into(),
            Driver::Gdp => "gdp_usd".into(),
            Driver::Population => format!("pop of {}", contents.places[self.place].name()),
        };
        let base = self.base_year.map_or(String::new(), |year| format!(" over {year}'s"));
        format!("({driver}{base})^{}", self.exponent.map_or(ELASTICITY.into(), |exponent| exponent.to_string()))
    }
}

impl Formula for Growth {
    fn recipe(&self) -> Option<String> {
        serde_json::to_string(self).ok()
    }

    fn needs(&self) -> &'static [Quantity] {
        match self.driver {
            Driver::Gdp => &[Quantity::Gdp],
            Driver::GdpPerPerson => &[Quantity::Gdp, Quantity::Pop],
            Driver::Population => &[Quantity::Pop],
        }
    }

    fn base_year(&self) -> Option<i32> {
        self.base_year
    }

    fn extend(&self, economy: &Economy, out: &mut Vec<f64>) {
        let start = out.len();
        let base = self.base_year.map_or(1.0, |year| match self.driver {
            Driver::Gdp => economy.gdp_in(year),
            Driver::GdpPerPerson => economy.gdp_in(year) / economy.national_pop_in(year),
            Driver::Population => economy.pop_in(self.place, year),
        });
        // Multiplying is several times as quick as dividing, and at most one unit in the last place from it.
        let scale = base.recip();
        match self.driver {
            Driver::Gdp => extend_scaled(out, economy.gdp_usd, scale),
            Driver::GdpPerPerson => extend_scaled(out, economy.gdp_per_person, scale),
            Driver::Population => extend_scaled(out, economy.pop_of(self.place), scale),
        }
        let exponent = self.exponent.or_else(|| economy.assumed?.number(ELASTICITY)).unwrap_or(f64::NAN);
        if exponent != 1.0 {
            raise(&mut out[start..], exponent);
        }
    }
}
