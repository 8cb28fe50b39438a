//! CO2 in four boxes, which drain more slowly as the sinks fill and the world warms (Millar et al., 2017).

use super::drivers::Drivers;
use super::{State, gas_box};
use crate::models::fair::members::Block;
use crate::models::fair::species::CO2;
use crate::models::lanes::{Bounded, Lanes};

/// The most of a century for which a pulse can stay in the air.
const MOST_YEARS: f64 = 100.0;

#[derive(Debug)]
pub struct CarbonCycle {
    fractions: [f64; 4],
    lifetimes: [f64; 4],
    g0: f64,
    g1: f64,
    ppm_per_gt: f64,
    baseline_ppm: Lanes,
    iirf_0: Lanes,
    iirf_uptake: Lanes,
    iirf_temperature: Lanes,
    iirf_airborne: Lanes,
}

impl CarbonCycle {
    pub fn new(block: Block) -> Self {
        let shared = |name: &str| block.release.property(name, CO2);
        Self {
            fractions: std::array::from_fn(|number| shared(&format!("partition_fraction{number}"))),
            lifetimes: std::array::from_fn(|number| shared(&format!("unperturbed_lifetime{number}"))),
            g0: shared("g0"),
            g1: shared("g1"),
            ppm_per_gt: gas_box::concentration_per_mass(block.release, CO2),
            baseline_ppm: block.property("baseline_concentration", CO2),
            iirf_0: block.property("iirf_0", CO2),
            iirf_uptake: block.property("iirf_uptake", CO2),
            iirf_temperature: block.property("iirf_temperature", CO2),
            iirf_airborne: block.property("iirf_airborne", CO2),
        }
    }

    #[inline(always)]
    pub fn step(&self, year: &Drivers, state: &mut State) {
        let airborne = total(&state.co2_boxes);
        let years_in_air = self.iirf_0
            + self.iirf_uptake * (year.earlier_co2 - airborne)
            + self.iirf_temperature * state.surface()
            + self.iirf_airborne * airborne;
        let alpha = self.g0 * (years_in_air.at_most(MOST_YEARS) / self.g1).exp();
        for (number, stock) in state.co2_boxes.iter_mut().enumerate() {
            *stock = gas_box::after_a_year(*stock, self.fractions[number] * year.co2, alpha * self.lifetimes[number]);
        }
        state.co2_alpha = alpha;
        state.co2_ppm = self.baseline_ppm + total(&state.co2_boxes) * self.ppm_per_gt;
    }
}

#[inline(always)]
fn total(boxes: &[Lanes; 4]) -> Lanes {
    boxes[0] + boxes[1] + boxes[2] + boxes[3]
}
