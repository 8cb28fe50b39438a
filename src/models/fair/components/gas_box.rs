//! A stock of gas that decays, while a year's emissions flow into it at a steady rate.

use crate::models::fair::release::Release;
use crate::models::lanes::Lanes;

/// In g/mol, and in units of 10^18 kg.
const AIR_MOLECULAR_WEIGHT: f64 = 28.97;
const ATMOSPHERE_MASS: f64 = 5.1352;

/// The ppm in a Gt of a gas, the ppb in a Mt, or the ppt in a kt.
pub fn concentration_per_mass(release: &Release, species: usize) -> f64 {
    AIR_MOLECULAR_WEIGHT / (ATMOSPHERE_MASS * release.property("molecular_weight", species))
}

/// The stock a year later. `1 - exp(-x)` would lose half of its digits for the box that lasts a billion years.
#[inline(always)]
pub fn after_a_year(stock: Lanes, inflow: f64, lifetime: Lanes) -> Lanes {
    stock + (stock - inflow * lifetime) * (-1.0 / lifetime).exp_m1()
}

/// The same, for a gas that is alike in every member.
pub struct Decay {
    lifetime: f64,
    change: f64,
}

impl Decay {
    pub fn new(lifetime: f64) -> Self {
        Self { lifetime, change: (-1.0 / lifetime).exp_m1() }
    }

    pub fn after_a_year(&self, stock: f64, inflow: f64) -> f64 {
        stock + (stock - inflow * self.lifetime) * self.change
    }
}

#[cfg(test)]
mod tests {
    use super::{Decay, after_a_year};

    #[test]
    fn a_stock_decays_toward_its_inflow_times_its_lifetime() {
        assert_eq!(Decay::new(10.0).after_a_year(30.0, 3.0), 30.0);
        assert!((after_a_year(8.0.into(), 0.0, 2.0.into())[5] - 8.0 * (-0.5_f64).exp()).abs() < 1e-14);
    }

    #[test]
    fn a_box_that_lasts_keeps_every_digit_of_its_inflow() {
        assert!((after_a_year(0.0.into(), 1.0, 1e9.into())[0] - (1.0 - 0.5e-9)).abs() < 1e-15);
    }
}
