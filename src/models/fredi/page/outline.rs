//! What a page's reader can choose among, and the words for each choice.

use itertools::Itertools;
use serde::Serialize;

use crate::charts::shapes::{Shape, shapes};
use crate::models::fredi::Discounter;
use crate::models::fredi::answers::comparison::Comparison;
use crate::models::fredi::answers::lens::Lens;
use crate::models::fredi::assumptions::choices::counted_sectors;
use crate::session::Session;
use crate::session::focus::{Area, Per};
use bydegree_core::error::{Result, require};
use bydegree_core::numbers::tick;
use bydegree_pack::{FIRST_YEAR, Pack, USUAL_LAST_YEAR};

/// Every place has its own columns in the page's queries.
const MOST_PLACES: usize = 200;

#[derive(Serialize)]
pub struct Outline {
    pub years: Vec<i32>,
    /// The nation comes first.
    pub places: Vec<Place>,
    /// The sectors that count, and then their choices of adaptation.
    pub parts: Vec<Part>,
    /// Dollars come first.
    pub measures: Vec<Measure>,
    pub start: View,
    /// " avoided", or nothing.
    pub avoided: &'static str,
    /// What the present values are of, if there are any.
    pub present: Option<String>,
    /// What the share that is extrapolated is of.
    pub extrapolated: &'static str,
    pub incomes: String,
}

/// A position in each list of choices.
#[derive(Serialize, Clone, Copy)]
pub struct View {
    pub place: usize,
    pub year: usize,
    pub side: usize,
    pub measure: usize,
    sector: Option<usize>,
}

#[derive(Serialize)]
pub struct Place {
    #[serde(flatten)]
    pub area: Area,
    /// What it is listed under. It is empty for the nation, and for several places that were asked for together.
    #[serde(skip)]
    pub group: &'static str,
    /// What is written on the map.
    label: String,
    /// The places on the map that are within it.
    members: Vec<usize>,
    pub shape: Option<Shape>,
}

#[derive(Serialize)]
pub struct Part {
    /// As the pack and SQL have it.
    pub sector: String,
    pub name: String,
    pub variant: Option<String>,
}

#[derive(Serialize)]
pub struct Measure {
    pub key: &'static str,
    pub name: &'static str,
    pub unit: String,
    /// What follows a number on a card.
    pub label: String,
    /// What stands before and after a number.
    before: &'static str,
    after: &'static str,
    /// The answer, with `{year}`, `{place}` and `{amount}` to be filled in.
    pub wording: String,
}

impl Measure {
    pub fn written(&self, value: f64) -> String {
        format!("{}{}{}{}", if value < 0.0 { "−" } else { "" }, self.before, tick(&value.abs()), self.after)
    }
}

impl Outline {
    pub fn of(
        session: &Session,
        comparison: &Comparison,
        lens: &Lens,
        year: i32,
        discounting: Option<Discounter>,
    ) -> Result<Self> {
        let (pack, last) = (session.pack(), session.max_year());
        let years = years_to(last, year);
        let places = places(session, &lens.area)?;
        let start = View {
            place: places.iter().position(|place| place.area == lens.area).unwrap_or_default(),
            year: years.partition_point(|shown| *shown < year),
            side: 0,
            measure: lens.per.map_or(0, |per| if per == Per::Person { 1 } else { 2 }),
            sector: None,
        };
        let avoided = if comparison.is_of_benefits() { " avoided" } else { "" };
        let parts = parts(session);
        let has_deaths = pack.contents.series.iter().any(|series| {
            series.physical_measure.as_deref() == Some("Premature Mortality")
                && parts.iter().any(|part| part.sector == pack.contents.variants[series.variant].sector)
        });
        let present = discounting
            .map(|given| format!("present value in {}, to {last}, at {}", given.base_year, given.rate_in_words()));
        let measures =
            measures(pack, comparison).into_iter().filter(|measure| has_deaths || measure.key != "deaths").collect();
        let extrapolated = match comparison.reference() {
            Some(_) => "of the damages are extrapolated, on the side that has more",
            None => "of the damages are extrapolated",
        };
        Ok(Self {
            years,
            extrapolated,
            places,
            parts,
            measures,
            start,
            avoided,
            present,
            incomes: lens.incomes_in_words(),
        })
    }

    pub fn sectors(&self) -> impl Iterator<Item = (usize, &Part)> {
        self.parts.iter().enumerate().filter(|(_, part)| part.variant.is_none())
    }
}

/// Every tenth year to 2100 and every fiftieth after it, with the last year and one more.
fn years_to(last: i32, asked: i32) -> Vec<i32> {
    let is_round = |year: &i32| year % if *year <= USUAL_LAST_YEAR { 10 } else { 50 } == 0;
    (FIRST_YEAR..=last).filter(|year| is_round(year) || [last, asked].contains(year)).collect()
}

fn places(session: &Session, asked: &Area) -> Result<Vec<Place>> {
    let own = &session.pack().contents.places;
    require(
        own.len() <= MOST_PLACES,
        format!("a report holds at most {MOST_PLACES} places, and this pack has {}. Use run and plot", own.len()),
    )?;
    let regions =
        own.iter().map(|place| &place.region).unique().sorted().map(|region| (Area::region(region), "Regions"));
    let states =
        own.iter().filter_map(|place| place.state.as_ref()).sorted().map(|state| (Area::state(state), "States"));
    let mut areas = regions.chain(states).filter(|_| own.len() > 1).collect_vec();
    if areas.iter().all(|(area, _)| area != asked) && !asked.is_nation() {
        areas.insert(0, (asked.clone(), ""));
    }
    areas.insert(0, (Area::nation(), ""));
    let position = |place: &bydegree_pack::Place| {
        let area = place.state.as_deref().map_or_else(|| Area::region(&place.region), Area::state);
        areas.iter().position(|(other, _)| *other == area)
    };
    let place = |(area, group): &(Area, &'static str)| Place {
        members: own.iter().filter(|place| !area.is_nation() && area.holds(place)).filter_map(position).collect(),
        area: area.clone(),
        group,
        label: String::new(),
        shape: None,
    };
    let mut places = areas.iter().map(place).collect_vec();
    let names = own.iter().map(bydegree_pack::Place::name).collect_vec();
    let shapes = if own.len() > 1 { shapes(&names, &session.options().home)? } else { None };
    for (own, shape) in own.iter().zip(shapes.into_iter().flatten()) {
        if let Some(place) = position(own).map(|at| &mut places[at]) {
            (place.label, place.shape) = (own.postal.as_deref().unwrap_or(own.name()).into(), Some(shape));
        }
    }
    Ok(places)
}

/// As in the view `adaptation`.
pub const IS_ADAPTATION: &str = "variant ILIKE '%Adaptation'";

fn parts(session: &Session) -> Vec<Part> {
    let sectors = counted_sectors(&session.first_pack().ensemble);
    // These letters stand for a study's authors, which mean nothing to most readers.
    let plain = |sector: &str| {
        ["ATS ", "CIL "].iter().find_map(|start| sector.strip_prefix(start)).unwrap_or(sector).to_owned()
    };
    let part = |sector: &str, variant: Option<&String>| {
        let is_alone = sectors.iter().filter(|other| plain(other) == plain(sector)).count() == 1;
        Part {
            sector: sector.into(),
            name: if is_alone { plain(sector) } else { sector.into() },
            variant: variant.cloned(),
        }
    };
    let choices = session.pack().contents.variants.iter().filter(|variant| {
        variant.name.to_lowercase().ends_with("adaptation") && sectors.iter().any(|sector| *sector == variant.sector)
    });
    let own = sectors.iter().map(|sector| part(sector, None)).sorted_by(|one, other| one.name.cmp(&other.name));
    own.chain(choices.map(|variant| part(&variant.sector, Some(&variant.name)))).collect()
}

fn measures(pack: &Pack, comparison: &Comparison) -> [Measure; 4] {
    let dollars = format!("{} dollars", pack.dollar_year());
    let wording = |what: &str, ending: &str| match comparison.is_of_benefits() {
        true => format!("In {{year}}, the {what} avoided in {{place}} are projected at {{amount}} {ending}."),
        false => format!("In {{year}}, {what} in {{place}} are projected at {{amount}} {ending}."),
    };
    let avoided = if comparison.is_of_benefits() { " avoided" } else { "" };
    let of_dollars = |key, name, unit: &str, label: &str, ending| Measure {
        key,
        name,
        unit: format!("{dollars} {unit}"),
        label: label.trim_start().into(),
        before: "$",
        after: "",
        wording: wording("climate damages", ending),
    };
    let of_gdp = of_dollars("gdp", "Share of GDP", "", &format!("of GDP{avoided}"), "of GDP");
    let of_deaths = of_dollars("deaths", "Deaths", "", &format!("deaths{avoided} a year"), "");
    [
        of_dollars("dollars", "Dollars", "a year", &format!("{avoided} a year, in {dollars}"), "a year"),
        of_dollars(
            "person",
            "Dollars per person",
            "per person",
            &format!("{avoided} for each person"),
            "a year for each person",
        ),
        Measure { unit: "percent of GDP".into(), before: "", after: "%", ..of_gdp },
        Measure {
            unit: "deaths a year".into(),
            before: "",
            wording: wording("deaths from climate change", "a year"),
            ..of_deaths
        },
    ]
}

#[cfg(test)]
mod tests {
    use super::years_to;

    #[test]
    fn the_years_are_round_ones_with_the_last_and_the_one_asked_for() {
        assert_eq!(years_to(2035, 2027), [2010, 2020, 2027, 2030, 2035]);
        assert_eq!(years_to(2300, 2300)[8..], [2090, 2100, 2150, 2200, 2250, 2300]);
    }
}
