//! Says which pack and which of its defaults a run uses, and which sectors make no use of an input that was given.

use itertools::Itertools;

use bydegree_core::error::in_words;
use bydegree_core::notes::Notes;
use bydegree_core::request::Input;
use bydegree_pack::{Contents, Driver, Series};
use bydegree_scenario::{Ensemble, Inputs, Quantity};

const NO_EFFECT: &str = "has no effect on";

/// The inputs that are the pack's own.
fn defaults(ensemble: &Ensemble, given: &Inputs) -> Vec<Quantity> {
    let inputs =
        ensemble.inputs.iter().flatten().filter(|input| input.simulation.is_none()).map(|input| input.reader.quantity);
    let is_of_ssp = |quantity: Quantity| quantity.is_of_economy() && !given.economy.is_empty();
    inputs.filter(|quantity| given.source(*quantity).is_none() && !is_of_ssp(*quantity)).collect()
}

/// The sectors in which no series passes a test.
fn sectors_without(pack: &Contents, test: impl Fn(&Series) -> bool) -> Vec<&str> {
    let sector = |series: &Series| pack.variants[series.variant].sector.as_str();
    let with = pack.series.iter().filter(|series| test(series)).map(sector).collect_vec();
    pack.series.iter().map(sector).unique().filter(|name| !with.contains(name)).collect()
}

/// One note for the pack, and one for each input that no sector uses.
pub fn raise(ensemble: &Ensemble, given: &Inputs, elasticity: f64, notes: &Notes) {
    let name = &ensemble.pack.manifest().name;
    let nouns = defaults(ensemble, given).into_iter().map(Quantity::noun).collect_vec();
    let is_sea_modelled =
        ensemble.inputs[Quantity::Slr as usize].is_none() && !ensemble.pack.contents.sea_curves.is_empty();
    let defaults = if nouns.is_empty() { String::new() } else { format!("the default {} of ", in_words(&nouns)) };
    let sea = if is_sea_modelled { "; sea level is worked out from the temperature" } else { "" };
    let remarks = ensemble.pack.remarks().iter().map(|remark| format!(" {remark}")).join("");
    let stop = if remarks.is_empty() { "" } else { "." };
    notes.note(&format!("pack {name}"), || format!("this run uses {defaults}the pack {name}{sea}{stop}{remarks}"));
    for (text, _) in unused(&ensemble.pack.contents, given, elasticity).into_iter().filter(|(_, is_wholly)| *is_wholly)
    {
        notes.note(&text, || format!("in the pack {name}, {text}"));
    }
}

/// What an input has no effect on, and whether that is every sector.
pub fn unused(pack: &Contents, given: &Inputs, elasticity: f64) -> Vec<(String, bool)> {
    let uses = |series: &Series, drivers: &[Driver]| {
        let mut terms = series.valuations.iter().filter(|term| term.exponent.unwrap_or(elasticity) != 0.0);
        terms.any(|term| term.driver.is_some_and(|driver| drivers.contains(&driver)))
    };
    let all = sectors_without(pack, |_| false).len();
    let say = |flag: &str, source: &Option<Input>, how: &str, sectors: Vec<&str>| {
        let which = if sectors.len() == all && all > 1 { "any sector".into() } else { sectors.join(", ") };
        let is_wholly = sectors.len() == all && how == NO_EFFECT;
        (source.is_some() && !sectors.is_empty()).then(|| (format!("{flag} {how} {which}"), is_wholly))
    };
    let counts_people = |series: &Series| series.per_person || uses(series, &[Driver::Population]);
    let without_people = sectors_without(pack, |series| counts_people(series) || uses(series, &[Driver::GdpPerPerson]));
    let by_income_alone =
        sectors_without(pack, counts_people).into_iter().filter(|name| !without_people.contains(name)).collect();
    let by_sea_alone = sectors_without(pack, |series| series.sea_family.is_none() || given.slr.is_none());
    let without_sea = sectors_without(pack, |_| pack.series.iter().any(|series| series.sea_family.is_some()));
    let texts = [
        say(given.climate_flag(), &given.temp.as_ref().or(given.emissions.first()).cloned(), NO_EFFECT, by_sea_alone),
        say("--slr", &given.slr, NO_EFFECT, without_sea),
        say(
            "--gdp",
            &given.gdp,
            NO_EFFECT,
            sectors_without(pack, |series| uses(series, &[Driver::Gdp, Driver::GdpPerPerson])),
        ),
        say("--pop", &given.pop, NO_EFFECT, without_people),
        say("--pop", &given.pop, "changes income per person, but not the number of people, in", by_income_alone),
    ];
    let has_no_shares = given.pop_area.is_some() && pack.population_shares.is_empty();
    let of_area = has_no_shares
        .then(|| ("--pop-area has no effect, as the pack uses one population just as it is given".into(), true));
    texts.into_iter().chain([of_area]).flatten().collect()
}
