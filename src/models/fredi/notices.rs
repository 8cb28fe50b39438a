//! Says which inputs were defaults, and which sectors make no use of one that was given.

use itertools::Itertools;

use crate::error::in_words;
use crate::notes::Notes;
use crate::pack::{Contents, Driver, Series};
use crate::scenario::{Ensemble, Inputs, Quantity};

/// The inputs that are the pack's own.
fn defaults(ensemble: &Ensemble, given: &Inputs) -> Vec<Quantity> {
    let inputs =
        ensemble.inputs.iter().flatten().filter(|input| input.simulation.is_none()).map(|input| input.reader.quantity);
    inputs.filter(|quantity| given.source(*quantity).is_none()).collect()
}

/// The sectors in which no series passes a test.
fn sectors_without(pack: &Contents, test: impl Fn(&Series) -> bool) -> Vec<&str> {
    let sector = |series: &Series| pack.variants[series.variant].sector.as_str();
    let with = pack.series.iter().filter(|series| test(series)).map(sector).collect_vec();
    pack.series.iter().map(sector).unique().filter(|name| !with.contains(name)).collect()
}

pub fn raise(ensemble: &Ensemble, given: &Inputs, elasticity: f64, notes: &Notes) {
    let name = &ensemble.pack.manifest().name;
    let nouns = defaults(ensemble, given).into_iter().map(Quantity::noun).collect_vec();
    let is_sea_modelled =
        ensemble.inputs[Quantity::Slr as usize].is_none() && !ensemble.pack.contents.sea_curves.is_empty();
    let said = [
        (!nouns.is_empty()).then(|| format!("this run uses the default {} of the pack {name}", in_words(&nouns))),
        is_sea_modelled.then(|| "sea level is worked out from the temperature".to_owned()),
    ];
    if said.iter().any(Option::is_some) {
        notes.note(&format!("defaults {name}"), || said.iter().flatten().join("; "));
    }
    for text in unused(&ensemble.pack.contents, given, elasticity) {
        notes.note(&text, || format!("in the pack {name}, {text}"));
    }
}

fn unused(pack: &Contents, given: &Inputs, elasticity: f64) -> Vec<String> {
    let uses = |series: &Series, drivers: &[Driver]| {
        let mut terms = series.valuations.iter().filter(|term| term.exponent.unwrap_or(elasticity) != 0.0);
        terms.any(|term| term.driver.is_some_and(|driver| drivers.contains(&driver)))
    };
    let all = sectors_without(pack, |_| false).len();
    let say = |flag: &str, source: &Option<String>, how: &str, sectors: Vec<&str>| {
        let which = if sectors.len() == all && all > 1 { "any sector".into() } else { sectors.join(", ") };
        (source.is_some() && !sectors.is_empty()).then(|| format!("{flag} {how} {which}"))
    };
    let no_effect = "has no effect on";
    let counts_people = |series: &Series| series.per_person || uses(series, &[Driver::Population]);
    let without_people = sectors_without(pack, |series| counts_people(series) || uses(series, &[Driver::GdpPerPerson]));
    let by_income_alone =
        sectors_without(pack, counts_people).into_iter().filter(|name| !without_people.contains(name)).collect();
    let by_sea_alone = sectors_without(pack, |series| series.sea_family.is_none() || given.slr.is_none());
    let without_sea = sectors_without(pack, |_| pack.series.iter().any(|series| series.sea_family.is_some()));
    let texts = [
        say(given.climate_flag(), &given.temp.as_ref().or(given.emissions.first()).cloned(), no_effect, by_sea_alone),
        say("--slr", &given.slr, no_effect, without_sea),
        say(
            "--gdp",
            &given.gdp,
            no_effect,
            sectors_without(pack, |series| uses(series, &[Driver::Gdp, Driver::GdpPerPerson])),
        ),
        say("--pop", &given.pop, no_effect, without_people),
        say("--pop", &given.pop, "changes income per person, but not the number of people, in", by_income_alone),
    ];
    let has_no_shares = given.pop_area.is_some() && pack.population_shares.is_empty();
    let of_area =
        has_no_shares.then(|| "--pop-area has no effect, as the pack uses one population just as it is given".into());
    texts.into_iter().chain([of_area]).flatten().collect()
}
