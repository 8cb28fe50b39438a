//! The model's equations, a file for each part. Each has its parameters, and what it does in a year.
//!
//! [`drivers`] works out what is the same in every member. [`run`] then steps sixteen members on at once.

mod carbon_cycle;
pub mod drivers;
pub mod energy_balance;
pub mod forcing;
mod gas_box;
mod matrix;
mod methane;
pub mod other_gases;

use carbon_cycle::CarbonCycle;
use drivers::Drivers;
use energy_balance::EnergyBalance;
use forcing::{Forcing, Forcings};
use methane::Methane;

use super::members::Block;
use super::species::{CH4, CO2, EESC, N2O};
use crate::models::lanes::Lanes;
use bydegree_core::vectors::vectorized;

/// The parameters of a block of members.
#[derive(Debug)]
pub struct Parameters {
    carbon_cycle: CarbonCycle,
    methane: Methane,
    forcing: Forcing,
    pub energy_balance: EnergyBalance,
}

impl Parameters {
    pub fn new(block: Block) -> Self {
        Self {
            carbon_cycle: CarbonCycle::new(block),
            methane: Methane::new(block.release),
            forcing: Forcing::new(block),
            energy_balance: EnergyBalance::new(block),
        }
    }
}

/// A block of members at one bound.
#[derive(Debug, Clone, Default)]
pub struct State {
    /// What is in the air beyond the baseline, in Gt and Mt.
    co2_boxes: [Lanes; 4],
    ch4_box: Lanes,
    pub co2_ppm: Lanes,
    pub ch4_ppb: Lanes,
    pub n2o_ppb: f64,
    pub eesc_ppt: f64,
    /// What the lifetimes were multiplied by in the year before.
    pub co2_alpha: Lanes,
    pub ch4_alpha: Lanes,
    pub forcings: Forcings,
    /// The lagged forcing, and then the warming since 1750 of the surface and of the two layers below it.
    pub layers: [Lanes; 4],
}

impl State {
    pub fn in_1750(block: Block) -> Self {
        let baseline = |species| block.release.property("baseline_concentration", species);
        Self {
            co2_ppm: block.property("baseline_concentration", CO2),
            ch4_ppb: baseline(CH4).into(),
            n2o_ppb: baseline(N2O),
            eesc_ppt: baseline(EESC),
            ..Self::default()
        }
    }

    #[inline(always)]
    pub fn surface(&self) -> Lanes {
        self.layers[1]
    }

    /// Why a member's temperature is no number, at the first bound where that is so.
    pub fn fault(&self, lane: usize) -> &'static str {
        if self.ch4_alpha[lane].is_nan() {
            "it has warmed by over 24.5 °C, where methane's lifetime falls below zero"
        } else if self.co2_ppm[lane] <= 0.0 {
            "the concentration of CO2 falls below zero"
        } else if self.ch4_ppb[lane] < 0.0 {
            "the concentration of methane falls below zero"
        } else if self.n2o_ppb < 0.0 {
            "the concentration of nitrous oxide falls below zero"
        } else if self.forcings.aerosol_cloud[lane].is_nan() {
            "the emissions of sulfur, black carbon or organic carbon are too far below zero"
        } else {
            "its emissions are too large to give a number"
        }
    }
}

vectorized! {
    /// Steps through some years, and shows `seen` the state at the end of each. A member that fails has NaN from then on.
    pub fn run(parameters: &Parameters, years: &[Drivers], state: &mut State, seen: &mut dyn FnMut(&State)) {
        for year in years {
            parameters.carbon_cycle.step(year, state);
            parameters.methane.step(year, state);
            state.n2o_ppb = year.n2o_ppb;
            state.eesc_ppt = year.eesc_ppt;
            state.forcings = parameters.forcing.at(year, state);
            state.layers = parameters.energy_balance.step(&state.layers, parameters.forcing.effective(&state.forcings));
            seen(state);
        }
    }
}
