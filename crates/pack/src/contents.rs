//! A pack's tables as typed values, with every name resolved.

use std::collections::{BTreeMap, HashMap};

use super::timeline::Timeline;

#[derive(Debug, Default)]
pub struct Contents {
    pub places: Vec<Place>,
    pub variants: Vec<Variant>,
    pub series: Vec<Series>,
    /// By name and place; a scalar with no place holds everywhere.
    pub scalars: HashMap<(String, Option<usize>), Timeline>,
    pub curves: Vec<Curve>,
    /// Each family's paths, lowest first: the path's name in cm, and its height by year.
    pub sea_levels: BTreeMap<String, Vec<(f64, Timeline)>>,
    pub sea_curves: Vec<SeaCurve>,
    pub default_temp_c: Timeline,
    pub default_slr_cm: Timeline,
    pub default_gdp_usd: Timeline,
    /// By place, or empty.
    pub default_population: Vec<Timeline>,
    /// By place, or empty: its share of the nation, of the contiguous US and of its region.
    pub population_shares: Vec<[Timeline; 3]>,
}

impl Contents {
    pub fn scalar(&self, name: &str, place: usize) -> Option<&Timeline> {
        self.scalars.get(&(name.to_owned(), Some(place))).or_else(|| self.scalars.get(&(name.to_owned(), None)))
    }
}

#[derive(Debug, Clone)]
pub struct Place {
    pub region: String,
    pub state: Option<String>,
    pub postal: Option<String>,
}

impl Place {
    /// What the pack's other tables call it.
    pub fn name(&self) -> &str {
        self.state.as_deref().unwrap_or(&self.region)
    }
}

#[derive(Debug)]
pub struct Variant {
    pub sector: String,
    pub name: String,
    pub sector_primary: bool,
    pub in_total: bool,
    pub overlap: Option<String>,
}

/// One impact type of one variant.
#[derive(Debug, Default)]
pub struct Series {
    pub variant: usize,
    pub impact_type: String,
    pub physical_measure: Option<String>,
    pub per_person: bool,
    /// The scalars that turn a curve's value into a physical impact.
    pub scalars: Vec<String>,
    pub extend_from_c: f64,
    pub extend_to_c: f64,
    pub bounded: bool,
    /// Present if sea level drives it.
    pub sea_family: Option<String>,
    /// The years of its two estimates, if it has two.
    pub impact_years: Option<(i32, i32)>,
    pub valuations: Vec<Valuation>,
}

impl Series {
    /// FrEDI's word for what drives it: a climate model's warming, or sea-level rise.
    pub fn model_type(&self) -> &'static str {
        if self.sea_family.is_some() { "SLR" } else { "GCM" }
    }
}

/// One term of the dollars per unit of physical impact.
#[derive(Debug)]
pub struct Valuation {
    pub years: std::ops::RangeInclusive<i32>,
    pub coefficient: f64,
    pub price: Option<String>,
    pub driver: Option<Driver>,
    pub base_year: Option<i32>,
    /// `None` for the run's elasticity.
    pub exponent: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Driver {
    GdpPerPerson,
    Gdp,
    Population,
}

/// One climate model's impacts by degree, from the origin up.
#[derive(Debug)]
pub struct Curve {
    pub series: usize,
    pub place: usize,
    pub impact_year: Option<i32>,
    pub model: String,
    pub points: Vec<(f64, f64)>,
}

impl Curve {
    pub fn last_degree(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.0)
    }
}

/// One place's impacts along each path of a sea-level family.
#[derive(Debug)]
pub struct SeaCurve {
    pub series: usize,
    pub place: usize,
    pub paths: Vec<Timeline>,
    /// The intercept and slope from the highest path up.
    pub extreme: Option<[Timeline; 2]>,
}
