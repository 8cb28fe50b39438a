//! The parts of the damages, each as a cost in billions of dollars.

use itertools::Itertools;

use super::ByRegion;
use super::state::{Regions, World};
use bydegree_core::error::{Error, Result, did_you_mean};

/// The publisher's name, a plain one, and the cost.
type CostPart = (&'static str, &'static str, fn(&Regions) -> ByRegion);

pub const CATEGORIES: [CostPart; 15] = [
    ("agcost", "agriculture", |regions| -regions.agcost),
    ("cooling", "cooling", |regions| -regions.cooling),
    ("heating", "heating", |regions| -regions.heating),
    ("water", "water", |regions| -regions.water),
    ("forests", "forests", |regions| -regions.forests),
    ("drycost", "dry land", |regions| regions.drycost),
    ("protcost", "coastal protection", |regions| regions.protcost),
    ("entercost", "immigration", |regions| regions.entercost),
    ("hurrdam", "tropical storms", |regions| regions.hurrdam),
    ("extratropicalstormsdam", "extratropical storms", |regions| regions.extratropicalstormsdam),
    ("species", "species", |regions| regions.species),
    ("deadcost", "mortality", |regions| regions.deadcost),
    ("morbcost", "morbidity", |regions| regions.morbcost),
    ("wetcost", "wetland", |regions| regions.wetcost),
    ("leavecost", "emigration", |regions| regions.leavecost),
];

/// What the cap on market damages takes off, and any damages that the user adds. It is usually zero.
const OTHER: CostPart = ("other", "other", |regions| regions.other);

/// They add up to `agcost` wherever its cap does not bind.
pub const AGRICULTURE: [CostPart; 3] = [
    ("agco2", "fertilization", |regions| -regions.agco2 * regions.agrish * regions.income),
    ("aglevel", "optimum temperature", |regions| -regions.aglevel * regions.agrish * regions.income),
    ("agrate", "adjustment rate", |regions| -regions.agrate * regions.agrish * regions.income),
];

pub fn parts() -> impl Iterator<Item = &'static CostPart> {
    CATEGORIES.iter().chain([&OTHER]).chain(&AGRICULTURE)
}

/// DICE-2007's damages (Nordhaus, 2008; the paper's equation 1), with a region's income as its gross output.
pub fn dice(world: &World, regions: &Regions) -> ByRegion {
    regions.income * (1.0 - 1.0 / (1.0 + 0.002_838 * world.temp.powi(2)))
}

/// The publisher's names for some categories or parts of agriculture, which may be given by either name.
pub fn named(given: &[String]) -> Result<Vec<&'static str>> {
    let all = || CATEGORIES.iter().chain(&AGRICULTURE);
    let find = |given: &String| {
        let plain = given.trim().to_lowercase().replace(['-', '_'], " ");
        all().find(|(name, label, _)| [*name, *label].contains(&&*plain)).map(|part| part.0).ok_or_else(|| {
            let hint = did_you_mean(given, all().flat_map(|part| [part.0, part.1]));
            let names = all().map(|part| part.1.replace(' ', "-")).join(", ");
            Error::Usage(format!("there is no category named \"{given}\".{hint} The categories are: {names}"))
        })
    };
    let mut names: Vec<_> = given.iter().map(find).try_collect()?;
    if names.contains(&"agcost") {
        names.retain(|name| !AGRICULTURE.iter().any(|part| part.0 == *name));
    }
    Ok(names.into_iter().unique().collect())
}
