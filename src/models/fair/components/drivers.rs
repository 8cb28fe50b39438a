//! What a pathway gives every member alike, year by year.

use super::other_gases::{self, N2O_FEEDBACK};
use crate::models::fair::release::Release;
use crate::models::fair::species::{self, CO2_AFOLU, CO2_FFI, MINOR, N2O};

/// How many atoms of chlorine one of bromine is worth, in destroying ozone.
const BROMINE: f64 = 45.0;

/// One year's emissions, and what follows from them by its end.
#[derive(Debug, Clone, Default)]
pub struct Drivers {
    /// By species, up to the minor gases.
    pub emitted: [f64; MINOR.start],
    /// From both sources.
    pub co2: f64,
    /// The sum over the years before this one.
    pub earlier_co2: f64,
    /// The sum up to and including this year.
    pub land_use_co2: f64,
    pub n2o_ppb: f64,
    pub eesc_ppt: f64,
    /// These three are in W/m², before each member's own scale.
    pub minor_gases: f64,
    pub solar: f64,
    pub volcanic: f64,
}

/// `emissions` gives a species' in each of `count` years from 1750.
pub fn of(
    release: &Release,
    count: usize,
    has_n2o_feedback: bool,
    emissions: impl Fn(usize) -> Vec<f64>,
) -> Vec<Drivers> {
    let mut years = vec![Drivers::default(); count];
    for species in species::emitted().take_while(|species| *species < MINOR.start) {
        years.iter_mut().zip(emissions(species)).for_each(|(year, emitted)| year.emitted[species] = emitted);
    }
    for species in MINOR {
        add_minor_gas(release, species, &emissions(species), &mut years);
    }
    let n2o = other_gases::concentrations(release, N2O, &emissions(N2O), has_n2o_feedback.then_some(N2O_FEEDBACK));
    let mut co2 = 0.0;
    let mut land_use_co2 = 0.0;
    for (number, year) in years.iter_mut().enumerate() {
        year.co2 = year.emitted[CO2_FFI] + year.emitted[CO2_AFOLU];
        year.earlier_co2 = co2;
        co2 += year.co2;
        land_use_co2 += year.emitted[CO2_AFOLU];
        year.land_use_co2 = land_use_co2;
        year.n2o_ppb = n2o[number];
        year.solar = release.solar[number + 1];
        year.volcanic = release.volcanic[number + 1];
    }
    years
}

fn add_minor_gas(release: &Release, species: usize, emissions: &[f64], years: &mut [Drivers]) {
    let property = |name| release.property(name, species);
    let chlorine = (property("cl_atoms") + BROMINE * property("br_atoms")) * property("fractional_release");
    let per_ppt = (1.0 + property("tropospheric_adjustment")) * property("greenhouse_gas_radiative_efficiency") * 0.001;
    let baseline = property("baseline_concentration");
    for (year, ppt) in years.iter_mut().zip(other_gases::concentrations(release, species, emissions, None)) {
        year.eesc_ppt += chlorine * ppt;
        year.minor_gases += per_ppt * (ppt - baseline);
    }
}
