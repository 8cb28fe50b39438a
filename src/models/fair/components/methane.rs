//! Methane, whose lifetime depends on the air's chemistry and temperature (Thornhill et al., 2021).

use super::drivers::Drivers;
use super::{State, gas_box};
use crate::models::fair::release::Release;
use crate::models::fair::species::{CH4, EESC, N2O, NOX, VOC};
use crate::models::lanes::{Bounded, each};

/// No one species can shorten the lifetime to less than this share.
const LEAST_FACTOR: f64 = 0.01;

/// What one species does to the lifetime.
#[derive(Debug)]
struct Effect {
    sensitivity: f64,
    baseline: f64,
}

impl Effect {
    #[inline(always)]
    fn factor(&self, level: f64) -> f64 {
        (1.0 + self.sensitivity * (level - self.baseline)).at_least(LEAST_FACTOR)
    }
}

#[derive(Debug)]
pub struct Methane {
    lifetime: f64,
    baseline_emissions: f64,
    ppb_per_mt: f64,
    per_degree: f64,
    own: Effect,
    n2o: Effect,
    eesc: Effect,
    nox: Effect,
    voc: Effect,
}

impl Methane {
    pub fn new(release: &Release) -> Self {
        let effect = |baseline, species| Effect {
            sensitivity: release.property("ch4_lifetime_chemical_sensitivity", species),
            baseline: release.property(baseline, species),
        };
        Self {
            lifetime: release.property("unperturbed_lifetime0", CH4),
            baseline_emissions: release.property("baseline_emissions", CH4),
            ppb_per_mt: gas_box::concentration_per_mass(release, CH4),
            per_degree: release.property("lifetime_temperature_sensitivity", CH4),
            own: effect("baseline_concentration", CH4),
            n2o: effect("baseline_concentration", N2O),
            eesc: effect("baseline_concentration", EESC),
            nox: effect("baseline_emissions", NOX),
            voc: effect("baseline_emissions", VOC),
        }
    }

    #[inline(always)]
    pub fn step(&self, year: &Drivers, state: &mut State) {
        let of_others = self.nox.factor(year.emitted[NOX])
            * self.voc.factor(year.emitted[VOC])
            * self.n2o.factor(state.n2o_ppb)
            * self.eesc.factor(state.eesc_ppt);
        let of_itself = each!(lane => self.own.factor(state.ch4_ppb[lane]));
        let alpha = of_others * of_itself * (1.0 + self.per_degree * state.surface());
        // A lifetime below zero would give numbers, but meaningless ones.
        state.ch4_alpha = each!(lane => if alpha[lane] > 0.0 { alpha[lane] } else { f64::NAN });
        let inflow = year.emitted[CH4] - self.baseline_emissions;
        state.ch4_box = gas_box::after_a_year(state.ch4_box, inflow, state.ch4_alpha * self.lifetime);
        state.ch4_ppb = self.own.baseline + state.ch4_box * self.ppb_per_mt;
    }
}
