//! Which place an answer is about, and whether it is in dollars, per person or as a share of GDP.

use clap::ValueEnum;
use itertools::Itertools;

use bydegree_core::error::{Error, Result, did_you_mean, in_words, require};
use bydegree_core::request::{group, option};
use bydegree_core::{choices, request};
use bydegree_io::header::bare;
use bydegree_pack::{Pack, Place};
use bydegree_scenario::geography::states;
use bydegree_sql::quoted;

request! {
    /// Some places, which count as one. With none, it is the whole of the contiguous US.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Places {
        /// Only these states, by name or postal code
        pub state: Vec<String> => option("A,B"),
        /// Only these regions
        pub region: Vec<String> => option("A,B"),
    }
}

request! {
    /// A place, and a measure of its damages.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Focus {
        /// The place.
        pub places: Places => group(),
        /// Divide the damages by the place's people, or by its GDP
        pub per: Option<Per> => option("MEASURE"),
        /// Some states' own GDP per person, as a multiple of the nation's, such as MS=0.62 [default: 1]
        pub state_income: Vec<String> => option("STATE=RATIO,..."),
    }
}

/// What damages are divided by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Per {
    /// Dollars for each person, or deaths for each 100,000
    Person,
    /// A share of GDP
    Gdp,
}

choices!(Per);

/// Some of a pack's places, taken together.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct Area {
    pub name: String,
    /// As it stands in a sentence, such as "the Midwest".
    pub phrase: String,
    /// `state` or `region`, and the values that it may have. There are none for the nation.
    #[serde(skip)]
    column: &'static str,
    #[serde(skip)]
    members: Vec<String>,
}

impl Area {
    pub fn nation() -> Self {
        Self { name: "Contiguous US".into(), phrase: "the contiguous US".into(), column: "region", members: Vec::new() }
    }

    pub fn state(name: &str) -> Self {
        let article = if name.starts_with("District") { "the " } else { "" };
        Self { name: name.into(), phrase: format!("{article}{name}"), column: "state", members: vec![name.into()] }
    }

    pub fn region(name: &str) -> Self {
        let article = if states().any(|(.., region)| region == name) { "the " } else { "" };
        Self { name: name.into(), phrase: format!("{article}{name}"), column: "region", members: vec![name.into()] }
    }

    pub fn is_nation(&self) -> bool {
        self.members.is_empty()
    }

    /// The column of the rows that [`Self::condition`] reads.
    pub fn column(&self) -> &'static str {
        self.column
    }

    pub fn condition(&self) -> String {
        match &self.members[..] {
            [] => "true".into(),
            [only] => format!("{} = {}", self.column, quoted(only)),
            several => format!("{} IN ({})", self.column, several.iter().map(|name| quoted(name)).join(", ")),
        }
    }

    pub fn holds(&self, place: &Place) -> bool {
        let name = if self.column == "state" { place.name() } else { &place.region };
        self.is_nation() || self.members.iter().any(|member| member == name)
    }
}

/// The column that tells a pack's places apart.
pub fn place_column(pack: &Pack) -> &'static str {
    if pack.contents.places.iter().any(|place| place.state.is_some()) { "state" } else { "region" }
}

pub fn find_state<'a>(pack: &'a Pack, given: &str, flag: &str) -> Result<&'a str> {
    let places = &pack.contents.places;
    let is_named = |name: &str| bare(name) == bare(given);
    let known = states().find(|(state, postal, _)| is_named(state) || is_named(postal));
    let is_it = |place: &&Place| {
        place.state.iter().chain(&place.postal).any(|name| is_named(name) || known.is_some_and(|known| known.0 == name))
    };
    if let Some(place) = places.iter().find(is_it) {
        return Ok(place.name());
    }
    let whose = &pack.manifest().name;
    Err(Error::Usage(match known {
        Some((state, _, "")) => format!("{flag}: {state} is not in the contiguous US, which is all that FrEDI covers"),
        Some((state, _, region)) if places.iter().any(|place| place.state.is_none() && place.region == region) => {
            format!(
                "{flag}: the pack {whose} has no states. For the region of {state}, use --region '{region}'. fredi-4.1 and fredi-5.0-states have states"
            )
        }
        _ if places.iter().all(|place| place.state.is_none() || place.state.as_ref() == Some(&place.region)) => {
            format!("{flag}: the pack {whose} has no states. fredi-4.1 and fredi-5.0-states have them")
        }
        _ => format!(
            "{flag}: the pack {whose} has no state \"{given}\".{}",
            did_you_mean(given, places.iter().map(Place::name))
        ),
    }))
}

fn find_region<'a>(pack: &'a Pack, given: &str) -> Result<&'a str> {
    let regions = || pack.contents.places.iter().map(|place| place.region.as_str()).unique();
    regions().find(|region| bare(region) == bare(given)).ok_or_else(|| {
        Error::Usage(format!(
            "--region: the pack {} has no region \"{given}\".{} It has: {}",
            pack.manifest().name,
            did_you_mean(given, regions()),
            regions().join(", ")
        ))
    })
}

impl Places {
    pub(crate) fn area(&self, pack: &Pack) -> Result<Area> {
        let states = self.state.iter().map(|given| find_state(pack, given, "--state").map(Area::state));
        let regions = self.region.iter().map(|given| find_region(pack, given).map(Area::region));
        let parts: Vec<Area> = states.chain(regions).try_collect()?;
        let parts = parts.into_iter().unique_by(|part| (part.column, part.name.clone())).collect_vec();
        if parts.len() <= 1 {
            return Ok(parts.into_iter().next().unwrap_or_else(Area::nation));
        }
        let inside = pack.contents.places.iter().filter(|place| parts.iter().any(|part| part.holds(place)));
        Ok(Area {
            name: in_words(parts.iter().map(|part| &part.name)),
            phrase: in_words(parts.iter().map(|part| &part.phrase)),
            column: place_column(pack),
            members: inside.map(|place| place.name().to_owned()).collect(),
        })
    }
}

impl Focus {
    /// As flags, each after a space.
    pub(crate) fn flags(&self) -> String {
        let per = self.per.and_then(|per| Some(per.to_possible_value()?.get_name().to_owned()));
        let lists = [
            ("state", &self.places.state[..]),
            ("region", &self.places.region),
            ("per", per.as_slice()),
            ("state-income", &self.state_income),
        ];
        lists
            .iter()
            .filter(|(_, list)| !list.is_empty())
            .map(|(flag, list)| format!(" --{flag} '{}'", list.join(",")))
            .join("")
    }

    /// For an answer that has only the one measure.
    pub(crate) fn check(&self) -> Result<()> {
        require(self.state_income.is_empty() || self.per == Some(Per::Gdp), "--state-income needs --per gdp")
    }
}

#[cfg(test)]
mod tests {
    use super::Area;

    #[test]
    fn an_area_is_a_condition_in_which_its_name_stays_text() {
        let conditions = [Area::nation(), Area::state("Hawai'i"), Area::region("Midwest")].map(|area| area.condition());
        assert_eq!(conditions, ["true", "state = 'Hawai''i'", "region = 'Midwest'"]);
        assert_eq!([Area::region("Midwest").phrase, Area::region("Zone 1").phrase], ["the Midwest", "Zone 1"]);
    }
}
