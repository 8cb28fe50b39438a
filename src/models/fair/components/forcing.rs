//! The forcing of each agent, in W/m². That of the three main gases is from Meinshausen et al. (2020).

use super::State;
use super::drivers::Drivers;
use crate::models::fair::members::Block;
use crate::models::fair::species::{
    BC, CH4, CO, CO2, CO2_AFOLU, EESC, LAND_USE, MINOR, N2O, NH3, NOX, OC, OZONE, SNOW, SOLAR, SULFUR, VOC, VOLCANIC,
    WATER_VAPOUR,
};
use crate::models::lanes::{Bounded, Lanes};

const OF_CLOUDS: [usize; 3] = [SULFUR, BC, OC];

#[derive(Debug, Clone, Default)]
pub struct Forcings {
    co2: Lanes,
    ch4: Lanes,
    n2o: Lanes,
    minor_gases: Lanes,
    aerosol_radiation: Lanes,
    pub(super) aerosol_cloud: Lanes,
    ozone: Lanes,
    snow: Lanes,
    water_vapour: Lanes,
    land_use: Lanes,
    solar: Lanes,
    volcanic: Lanes,
}

impl Forcings {
    pub const AGENTS: [&str; 12] = [
        "CO2",
        "CH4",
        "N2O",
        "Minor gases",
        "Aerosol-radiation interactions",
        "Aerosol-cloud interactions",
        "Ozone",
        "Black carbon on snow",
        "Stratospheric water vapour",
        "Land use",
        "Solar",
        "Volcanic",
    ];

    /// In the order of [`Self::AGENTS`].
    #[inline(always)]
    pub fn each(&self) -> [&Lanes; 12] {
        [
            &self.co2,
            &self.ch4,
            &self.n2o,
            &self.minor_gases,
            &self.aerosol_radiation,
            &self.aerosol_cloud,
            &self.ozone,
            &self.snow,
            &self.water_vapour,
            &self.land_use,
            &self.solar,
            &self.volcanic,
        ]
    }
}

/// The forcing of CO2, methane and nitrous oxide, whose bands overlap. `reference` has the three reference concentrations.
#[inline(always)]
fn of_main_gases(co2: Lanes, ch4: Lanes, n2o: f64, reference: &[f64; 3]) -> [Lanes; 3] {
    let excess = (co2 - reference[0]).at_least(0.0).at_most(7.5906e-4 / (2.0 * 2.4785e-7));
    let root_ch4 = ch4.sqrt();
    let root_n2o = n2o.sqrt();
    [
        (5.2488 + 7.5906e-4 * excess - 2.4785e-7 * excess.squared() - 2.1492e-3 * root_n2o) * (co2 / reference[0]).ln(),
        (0.045_194 - 8.9603e-5 * root_ch4 - 1.2462e-4 * root_n2o) * (root_ch4 - reference[1].sqrt()),
        (0.12173 - 3.4197e-4 * co2.sqrt() + 2.5455e-4 * root_n2o - 2.4357e-4 * root_ch4)
            * (root_n2o - reference[2].sqrt()),
    ]
}

/// A forcing that is linear in how far some emissions, and methane and nitrous oxide, are from their baselines.
#[derive(Debug)]
struct Linear {
    /// A species, its baseline and its efficiency.
    of_emissions: Vec<(usize, f64, Lanes)>,
    per_ch4: Lanes,
    per_n2o: Lanes,
}

impl Linear {
    fn new(block: Block, efficiency: &str, emitted: &[usize]) -> Self {
        let baseline = |species| block.release.property("baseline_emissions", species);
        let term = |&species: &usize| (species, baseline(species), block.property(efficiency, species));
        Self {
            of_emissions: emitted.iter().map(term).collect(),
            per_ch4: block.property(efficiency, CH4),
            per_n2o: block.property(efficiency, N2O),
        }
    }

    #[inline(always)]
    fn at(&self, year: &Drivers, more_ch4: Lanes, more_n2o: f64) -> Lanes {
        let mut sum = self.per_ch4 * more_ch4 + self.per_n2o * more_n2o;
        for (species, baseline, efficiency) in &self.of_emissions {
            sum = sum + *efficiency * (year.emitted[*species] - baseline);
        }
        sum
    }
}

#[inline(always)]
fn cloudiness(shapes: &[Lanes; 3], [sulfur, bc, oc]: [f64; 3]) -> Lanes {
    (1.0 + shapes[0] * sulfur + shapes[1] * bc + shapes[2] * oc).ln()
}

#[derive(Debug)]
pub struct Forcing {
    reference: [f64; 3],
    main_scales: [Lanes; 3],
    main_at_baseline: [Lanes; 3],
    baseline_ch4: f64,
    baseline_n2o: f64,
    baseline_eesc: f64,
    baseline_bc: f64,
    minor_scale: Lanes,
    aerosol_radiation: Linear,
    cloud_scale: Lanes,
    cloud_shapes: [Lanes; 3],
    clouds_at_baseline: Lanes,
    ozone: Linear,
    ozone_per_eesc: Lanes,
    ozone_per_degree: f64,
    snow_per_bc: Lanes,
    vapour_per_ch4: Lanes,
    land_per_co2: Lanes,
    solar_scale: Lanes,
    volcanic_scale: Lanes,
    volcanic_efficacy: f64,
}

impl Forcing {
    pub fn new(block: Block) -> Self {
        let shared = |name, species| block.release.property(name, species);
        let baseline = |species| shared("baseline_concentration", species);
        let reference = [CO2, CH4, N2O].map(|species| shared("forcing_reference_concentration", species));
        let baseline_co2 = block.property("baseline_concentration", CO2);
        let cloud_shapes = OF_CLOUDS.map(|species| block.property("aci_shape", species));
        Self {
            reference,
            main_scales: [CO2, CH4, N2O].map(|species| block.scale(species)),
            main_at_baseline: of_main_gases(baseline_co2, baseline(CH4).into(), baseline(N2O), &reference),
            baseline_ch4: baseline(CH4),
            baseline_n2o: baseline(N2O),
            baseline_eesc: baseline(EESC),
            baseline_bc: shared("baseline_emissions", BC),
            // A member has one scale for all the minor gases.
            minor_scale: block.property("forcing_scale", MINOR.start),
            // The files give EESC an efficiency here too, but FaIR passes over it.
            aerosol_radiation: Linear::new(block, "erfari_radiative_efficiency", &[SULFUR, BC, OC, NH3, NOX, VOC]),
            cloud_scale: block.parameter("aci_scale"),
            clouds_at_baseline: cloudiness(
                &cloud_shapes,
                OF_CLOUDS.map(|species| shared("baseline_emissions", species)),
            ),
            cloud_shapes,
            ozone: Linear::new(block, "ozone_radiative_efficiency", &[NOX, VOC, CO]),
            ozone_per_eesc: block.property("ozone_radiative_efficiency", EESC),
            ozone_per_degree: shared("forcing_temperature_feedback", OZONE),
            snow_per_bc: block.scale(SNOW) * shared("lapsi_radiative_efficiency", BC),
            vapour_per_ch4: block.scale(WATER_VAPOUR) * shared("h2o_stratospheric_factor", CH4),
            land_per_co2: block.scale(LAND_USE) * shared("land_use_cumulative_emissions_to_forcing", CO2_AFOLU),
            solar_scale: block.scale(SOLAR),
            volcanic_scale: block.scale(VOLCANIC),
            volcanic_efficacy: shared("forcing_efficacy", VOLCANIC),
        }
    }

    /// At the end of a year. The state has the concentrations then, and still the temperature at its start.
    #[inline(always)]
    pub fn at(&self, year: &Drivers, state: &State) -> Forcings {
        let main = of_main_gases(state.co2_ppm, state.ch4_ppb, state.n2o_ppb, &self.reference);
        let more_ch4 = state.ch4_ppb - self.baseline_ch4;
        let more_n2o = state.n2o_ppb - self.baseline_n2o;
        let clouds = cloudiness(&self.cloud_shapes, [year.emitted[SULFUR], year.emitted[BC], year.emitted[OC]]);
        Forcings {
            co2: self.main_scales[0] * (main[0] - self.main_at_baseline[0]),
            ch4: self.main_scales[1] * (main[1] - self.main_at_baseline[1]),
            n2o: self.main_scales[2] * (main[2] - self.main_at_baseline[2]),
            minor_gases: self.minor_scale * year.minor_gases,
            aerosol_radiation: self.aerosol_radiation.at(year, more_ch4, more_n2o),
            aerosol_cloud: self.cloud_scale * (clouds - self.clouds_at_baseline),
            ozone: self.ozone.at(year, more_ch4, more_n2o)
                + self.ozone_per_eesc * (state.eesc_ppt - self.baseline_eesc)
                + self.ozone_per_degree * state.surface(),
            snow: self.snow_per_bc * (year.emitted[BC] - self.baseline_bc),
            water_vapour: self.vapour_per_ch4 * more_ch4,
            land_use: self.land_per_co2 * year.land_use_co2,
            solar: self.solar_scale * year.solar,
            volcanic: self.volcanic_scale * year.volcanic,
        }
    }

    /// What drives the temperature. Volcanoes alone warm or cool by less than their forcing.
    #[inline(always)]
    pub fn effective(&self, forcings: &Forcings) -> Lanes {
        let mut sum = (self.volcanic_efficacy - 1.0) * forcings.volcanic;
        for forcing in forcings.each() {
            sum = sum + *forcing;
        }
        sum
    }
}
