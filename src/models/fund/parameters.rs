//! The parameters, under the publisher's names, and one draw of them. Each component says what its own mean.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::ByRegion;
use super::files::{Parameter, ParameterSet, Shape};
use super::inputs::Agriculture;
use super::{FIRST_YEAR, Numbers, REGIONS, numbers};
use bydegree_core::random::Key;

numbers! {
    /// Those with one value.
    Global: f64 {
        agel, agnl, bioloss, biosens, bioshare, cbox10, cbox20, cbox30, cbox40, cbox50, ceel, cenl, ch4add, ch4ind, ch4pre,
        climatesensitivity, co2frac1, co2frac2, co2frac3, co2frac4, co2frac5, co2pre, consleak, cvlin, dbsta, dfnl,
        diamortel, diamortnl, diayldel, diayldnl, dvbm, dvydl, emcst, extratropicalstormsdamel, extratropicalstormsdeadel,
        extratropicalstormsnl, forco2, forel, fornl, heel, hurrdamel, hurrdeadel, hurrnl, hurrpar, immcst, incdens, lifech4,
        lifeco1, lifeco2, lifeco3, lifeco4, lifeco5, lifen2o, lifesea, lifesf6, lifetempconst, lifetemplin, lifetempqd,
        malnl, maxcardvasc, n2oadd, n2opre, nospecbase, plusel, rlin, roebakercsparameter, runwithoutdamage,
        runwithoutpopulationperturbation, savingsrate, seas, sf6add, sf6gdp, sf6pre, sf6ypc, slrwvpopdens0, slrwvypc0, smnl,
        spbm, terrco2sens, terrco2stock0, timeofuncertaintystart, valbase, vbel, vmorbbm, vmorbel, vmorbypc0, vslbm, vslel,
        vslypc0, watechrate, wrel, wrnl, wrpl, wvbm, wvel, wvpdl, wvsl,
    }
}

numbers! {
    /// Those with a value for each region.
    Regional: ByRegion {
        aceiadd, aeeiadd, agcbm, aglparl, aglparq, agrbm, agrish0, agtime, agtopt, area0, bregstmp, bregtmp, cardvasc90,
        ccmlbm, ccmqbm, ccplbm, ccpqbm, cebm, chmlbm, chmqbm, chplbm, chpqbm, coastpd, d2dc, d2dd, d2dm, d2dr, d2ds, d2lc,
        d2ld, d2lm, d2lr, d2ls, dfbs, dfch, diamort, diayld, dlbm, drylandlossparam, ecgradd, emissint0,
        extratropicalstormsbasedam, extratropicalstormsbasedead, extratropicalstormspar, forbm, foremadd, gdp0, gdp90, hebm,
        hurrbasedam, hurrbasedead, malbs, malch, maxlandloss, pc, pgadd, plus90, pop0, pop90, resp90, rlbm, rqbm, sf60,
        slrprtp, smbs, smch, so20, temp90, urbcorr, valinc, wetland90, wetmax, wlbm, wmbm, wrbm,
    }
}

numbers! {
    /// Those with a value for each year and region.
    Exogenous: ByRegion {
        ch4em, dead_other, eloss_other, n2oem, scenacei, scenaeei, scenforestemm, scenpgrowth, scentemp, scenypcgrowth,
        sick_other, sloss_other,
    }
}

/// Carbon taxes, which must be zero: the model has no abatement.
pub const TAXES: [&str; 3] = ["currtax", "currtaxch4", "currtaxn2o"];
/// These are among the publisher's files, but change no result. All but `henl` are for abatement.
pub const UNUSED: [(&str, Shape); 15] = [
    ("ch4par1", Shape::Regional),
    ("ch4par2", Shape::Regional),
    ("gwpch4", Shape::Single),
    ("gwpn2o", Shape::Single),
    ("henl", Shape::Single),
    ("knowgpar", Shape::Single),
    ("knowpar", Shape::Single),
    ("maxcostfall", Shape::Single),
    ("n2opar1", Shape::Regional),
    ("n2opar2", Shape::Regional),
    ("taxconstant", Shape::Single),
    ("taxdepreciation", Shape::Single),
    ("taxemint", Shape::Single),
    ("taxmp", Shape::Regional),
    ("taxthreshold", Shape::Single),
];
/// Only the Working Group's FUND 3.8 has these.
pub const OF_IWG: [&str; 2] = ["roebakercsparameter", "so20"];
/// The optimum temperature of the paper's equations 2 and 3, which no later FUND has.
pub const OPTIMUM: &str = "agtopt";

pub fn known() -> BTreeMap<&'static str, Shape> {
    let shaped = |names: &'static [&'static str], shape| names.iter().map(move |name| (*name, shape));
    let lists = [
        (Global::NAMES, Shape::Single),
        (Regional::NAMES, Shape::Regional),
        (Exogenous::NAMES, Shape::YearlyRegional),
        (&TAXES, Shape::YearlyRegional),
    ];
    lists
        .into_iter()
        .flat_map(|(names, shape)| shaped(names, shape))
        .chain(UNUSED)
        .chain([("migrate", Shape::BetweenRegions), ("rfso2", Shape::Yearly)])
        .collect()
}

/// A parameter's value in each region's cell, or NaN if there is no such parameter.
fn in_each_region(parameter: Option<&Parameter>, cell: impl Fn(usize) -> usize, key: Option<Key>) -> ByRegion {
    ByRegion(std::array::from_fn(|region| parameter.map_or(f64::NAN, |parameter| parameter.get(cell(region), key))))
}

/// What is the same in every draw of a scenario.
#[derive(Debug)]
pub struct Scenario {
    pub name: &'static str,
    pub set: ParameterSet,
    pub is_iwg: bool,
    pub agriculture: Agriculture,
    exogenous: Vec<Exogenous>,
    rfso2: Vec<f64>,
}

impl Scenario {
    pub fn new(name: &'static str, set: ParameterSet, is_iwg: bool, agriculture: Agriculture, last_year: i32) -> Self {
        let years = 0..=(last_year - FIRST_YEAR) as usize;
        let in_year = |year| {
            Exogenous::from_fn(|name| in_each_region(set.get(name), |region| year * REGIONS.len() + region, None))
        };
        let exogenous = years.clone().map(in_year).collect();
        let rfso2 = years.map(|year| set["rfso2"].get(year, None)).collect();
        Self { name, set, is_iwg, agriculture, exogenous, rfso2 }
    }

    pub fn exogenous(&self, year: i32) -> &Exogenous {
        &self.exogenous[(year - FIRST_YEAR) as usize]
    }

    /// The forcing of sulphate aerosols, in W/m².
    pub fn rfso2(&self, year: i32) -> f64 {
        self.rfso2[(year - FIRST_YEAR) as usize]
    }
}

/// Everything that one run needs.
#[derive(Debug)]
pub struct Draw {
    pub scenario: Arc<Scenario>,
    pub global: Global,
    pub regions: Regional,
    /// By origin and destination: the share of the origin's migrants who go there.
    pub migration: [ByRegion; 16],
}

impl Draw {
    /// With no key, the best guess.
    pub fn new(scenario: &Arc<Scenario>, key: Option<Key>) -> Self {
        let regional = |name, key| in_each_region(scenario.set.get(name), |region| region, key);
        let mut global =
            Global::from_fn(|name| scenario.set.get(name).map_or(f64::NAN, |parameter| parameter.get(0, key)));
        let mut regions = Regional::from_fn(|name| regional(name, key));
        if scenario.is_iwg && !global.roebakercsparameter.is_nan() {
            // Roe and Baker (2007): 1.2 °C with no feedback, amplified by a feedback factor.
            global.climatesensitivity = 1.2 / (1.0 - global.roebakercsparameter);
        }
        let denominator = match scenario.agriculture {
            Agriculture::Fund => None,
            Agriculture::Equation2 => Some(10.24 - 6.4 * regions.agtopt),
            Agriculture::Equation3 => Some(2.056.into()),
        };
        if let Some(denominator) = denominator {
            // The paper's A is the impact at 3.2 °C. Its spread is not printed, so it stays at the later versions' best guess.
            let a = 3.2 * regional("aglparl", None) + 10.24 * regional("aglparq", None);
            (regions.aglparl, regions.aglparq) = (-2.0 * a * regions.agtopt / denominator, a / denominator);
        }
        let shares = |origin| {
            let cell = |destination| destination * REGIONS.len() + origin;
            let weights = in_each_region(scenario.set.get("migrate"), cell, key);
            weights / weights.sum()
        };
        Self { scenario: Arc::clone(scenario), global, regions, migration: std::array::from_fn(shares) }
    }
}
