//! The areas that population may be given for, and how they sum or share out to a pack's places.

use std::collections::HashMap;
use std::sync::LazyLock;

use itertools::Itertools;

use bydegree_core::error::did_you_mean;
use bydegree_io::header::Words;
use bydegree_pack::{Contents, FIRST_YEAR, LAST_YEAR, Place};

/// Each state's postal code, region in the National Climate Assessment (none outside the contiguous US) and FIPS code.
const STATES: &str = include_str!("../../../data/states.csv");
const NATION_NAMES: [&str; 9] =
    ["nation", "national", "nationaltotal", "nat", "us", "usa", "unitedstates", "total", "all"];
const CONUS_NAMES: [&str; 3] = ["conus", "contiguousus", "contiguousunitedstates"];

pub type AreaId = u16;
pub const NATION: AreaId = 0;
pub const CONUS: AreaId = 1;

/// Finest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    State,
    Region,
    Conus,
    Nation,
}

impl Level {
    pub fn noun(self) -> &'static str {
        ["by state", "by region", "for the contiguous US", "for the nation"][self as usize]
    }
}

#[derive(Debug)]
pub struct Area {
    pub name: String,
    pub level: Level,
    /// Whether it is a state or a region of the US, and not a place of some pack's own.
    pub is_of_us: bool,
}

/// Where one place's population comes from.
#[derive(Debug)]
pub enum Rule {
    Sum(Vec<AreaId>),
    /// An area, and the place's share of it in each year from the first.
    Share(AreaId, Vec<f64>),
    /// For a state that is in no region: its own area if that is given, and otherwise this share of all the regions.
    Outlying(AreaId, Vec<AreaId>, Vec<f64>),
}

#[derive(Debug, Default)]
pub struct Geography {
    pub areas: Vec<Area>,
    by_name: HashMap<String, AreaId>,
    /// By level: a rule for each place, if the pack can take that level.
    rules: [Option<Vec<Rule>>; 4],
    /// The area of each of the pack's places.
    places: Vec<AreaId>,
    /// For ozone: each climate model's name, and its own area for each place.
    models: Vec<(String, Vec<AreaId>)>,
}

/// State, postal code and region.
pub fn states() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> + Clone {
    STATES.lines().skip(1).filter_map(|line| line.split(',').next_tuple())
}

/// The name and region of the state with this FIPS code, if it is in the contiguous US.
pub fn state_by_code(code: u64) -> Option<(&'static str, &'static str)> {
    static BY_CODE: LazyLock<HashMap<u64, (&str, &str)>> = LazyLock::new(|| {
        let lines = STATES.lines().filter_map(|line| line.split(',').collect_tuple());
        lines.filter_map(|(state, _, region, code)| Some((code.parse().ok()?, (state, region)))).collect()
    });
    BY_CODE.get(&code).copied().filter(|(_, region)| !region.is_empty())
}

/// Whether a label means the whole country, or its contiguous part.
pub fn is_national(name: &str) -> bool {
    let words = Words::of(name);
    words.is(&NATION_NAMES) || words.is(&CONUS_NAMES)
}

impl Geography {
    pub fn new(pack: &Contents) -> Self {
        let mut geography = Self::default();
        geography.add("the nation", Level::Nation, &NATION_NAMES);
        geography.add("the contiguous US", Level::Conus, &CONUS_NAMES);
        let is_whole = matches!(&pack.places[..], [only] if is_national(only.name()));
        for place in pack.places.iter().filter(|_| !is_whole) {
            if let Some(state) = &place.state {
                geography.add(state, Level::State, place.postal.as_deref().as_slice());
            }
            geography.add(&place.region, Level::Region, &[]);
        }
        for (state, postal, region) in states() {
            geography.add(state, Level::State, &[postal, if postal == "DC" { "Washington DC" } else { postal }]);
            if !region.is_empty() {
                geography.add(region, Level::Region, &[&region.replace(" Plains", " Great Plains")]);
            }
        }
        geography.rules = [Level::State, Level::Region, Level::Conus, Level::Nation]
            .map(|level| (0..pack.places.len()).map(|place| geography.rule(pack, place, level, is_whole)).collect());
        geography.places = pack.places.iter().filter_map(|place| geography.find(place.name())).collect();
        geography
    }

    /// Adds an area for each place under each climate model.
    pub fn with_models(mut self, models: &[String]) -> Self {
        for model in models {
            let first = self.areas.len() as AreaId;
            let area = |place: &AreaId| Area {
                name: format!("{} under {model}", self.area(*place).name),
                level: Level::State,
                is_of_us: true,
            };
            let added = self.places.iter().map(area).collect_vec();
            self.areas.extend(added);
            self.models.push((model.clone(), (first..self.areas.len() as AreaId).collect()));
        }
        self
    }

    /// Each place's area, under a climate model or under none.
    pub fn places(&self, model: Option<usize>) -> &[AreaId] {
        model.map_or(&self.places, |model| &self.models[model].1)
    }

    pub fn model_of(&self, area: AreaId) -> Option<usize> {
        self.models.iter().position(|(_, areas)| areas.contains(&area))
    }

    /// A place's area under the model of some name. The error says what is wrong with the name.
    pub fn under_model(&self, area: AreaId, model: &str) -> Result<AreaId, String> {
        let names = || self.models.iter().map(|(name, _)| name.as_str());
        let key = Words::of(model).stem;
        let Some((_, areas)) = self.models.iter().find(|(name, _)| Words::of(name).stem == key) else {
            // That is what FrEDI calls ozone with no model.
            let unknown = || {
                format!(
                    "unknown climate model \"{model}\".{} The models are {}",
                    did_you_mean(model, names()),
                    names().join(", ")
                )
            };
            return if key == "userdefined" { Ok(area) } else { Err(unknown()) };
        };
        Ok(self.places.iter().position(|place| *place == area).map_or(area, |place| areas[place]))
    }

    /// Whether an area is a state that counts as a region too, as Alaska and Hawaii may.
    pub fn is_outlying(&self, area: AreaId) -> bool {
        self.rules(Level::Region)
            .unwrap_or_default()
            .iter()
            .any(|rule| matches!(rule, Rule::Outlying(own, ..) if *own == area))
    }

    fn add(&mut self, name: &str, level: Level, aliases: &[&str]) {
        let id = self.find(name).unwrap_or_else(|| {
            let is_of_us = states().any(|(state, _, region)| [state, region].contains(&name));
            self.areas.push(Area { name: name.to_owned(), level, is_of_us });
            (self.areas.len() - 1) as AreaId
        });
        for name in aliases.iter().chain([&name]) {
            self.by_name.entry(Words::of(name).stem).or_insert(id);
        }
    }

    fn rule(&self, pack: &Contents, index: usize, level: Level, is_whole: bool) -> Option<Rule> {
        let place = &pack.places[index];
        let inside = || states().filter(|(.., region)| !region.is_empty() && (is_whole || *region == place.region));
        let sum = |names: Vec<&str>| {
            names
                .into_iter()
                .unique()
                .map(|name| self.find(name))
                .collect::<Option<Vec<_>>>()
                .filter(|areas| !areas.is_empty())
                .map(Rule::Sum)
        };
        let share = |area, kind: usize, is_peer: &dyn Fn(&Place) -> bool| {
            let years = FIRST_YEAR..=LAST_YEAR;
            if let Some(shares) = pack.population_shares.get(index) {
                return Some(Rule::Share(area, years.map(|year| shares[kind].at(year)).collect()));
            }
            // The default population gives shares only if the pack's places cover the whole area.
            let covered = |(state, _, region): (&str, &str, &str)| {
                pack.places.iter().any(|place| place.name() == state || place.name() == region)
            };
            let mut wanted =
                states().filter(|(.., region)| !region.is_empty() && (area <= CONUS || *region == place.region));
            let own = pack.default_population.get(index).filter(|_| wanted.all(covered))?;
            let peers =
                pack.places.iter().zip(&pack.default_population).filter(|(other, _)| is_peer(other)).collect_vec();
            Some(Rule::Share(
                area,
                years.map(|year| own.at(year) / peers.iter().map(|(_, pop)| pop.at(year)).sum::<f64>()).collect(),
            ))
        };
        match level {
            Level::State if place.state.is_some() && !is_whole => sum(vec![place.name()]),
            Level::State => sum(inside().map(|(state, ..)| state).collect()),
            Level::Region if is_whole => sum(inside().map(|(.., region)| region).collect()),
            Level::Region if place.state.is_none() => sum(vec![place.name()]),
            Level::Region if states().any(|(state, _, region)| state == place.region && region.is_empty()) => {
                let regions = states().filter_map(|(.., region)| self.find(region)).unique().collect();
                let Rule::Share(_, shares) = share(CONUS, 1, &|_| true)? else { return None };
                Some(Rule::Outlying(self.find(&place.region)?, regions, shares))
            }
            Level::Region => share(self.find(&place.region)?, 2, &|other| other.region == place.region),
            Level::Conus if is_whole => Some(Rule::Sum(vec![CONUS])),
            Level::Nation if is_whole => Some(Rule::Sum(vec![NATION])),
            Level::Conus => share(CONUS, 1, &|_| true),
            Level::Nation => share(NATION, 0, &|_| true),
        }
    }

    /// The area with this name or postal code, whatever its case and punctuation.
    pub fn find(&self, name: &str) -> Option<AreaId> {
        self.by_name.get(&Words::of(name).stem).copied()
    }

    pub fn suggest(&self, name: &str) -> String {
        did_you_mean(name, self.areas[2..].iter().map(|area| area.name.as_str()))
    }

    pub fn area(&self, id: AreaId) -> &Area {
        &self.areas[usize::from(id)]
    }

    pub fn rules(&self, level: Level) -> Option<&[Rule]> {
        self.rules[level as usize].as_deref()
    }
}
