//! What a rule adds to every pathway's emissions. A cut is below zero.

use itertools::Itertools;

use super::found::Found;
use super::gases::Gases;
use super::grouping::groups;
use super::reader::{self, Request};
use crate::error::{Error, Result, in_words};
use crate::io::header::Words;
use crate::io::write::readable;
use crate::models::fair::experiment::Experiment;
use crate::models::fair::pathway::{self, Series};
use crate::models::fair::pulse::is_lost_in_rounding;
use crate::models::fair::species::{self, CO2, CO2_AFOLU, CO2_FFI};
use crate::models::host::Host;
use crate::notes::Notes;
use crate::pack::LAST_YEAR;
use crate::scenario::climate::TEMP_BASELINE;
use crate::scenario::{Inspection, listed};

/// Words under which a cut is written as a number above zero.
const OF_CUTS: &[&str] =
    &["reduction", "reductions", "reduced", "avoided", "abated", "abatement", "savings", "saved", "cut", "cuts"];

pub async fn change(source: &str, base: &Experiment, host: &Host<'_>) -> Result<(pathway::Gases, Inspection)> {
    let inputs = host.scenarios;
    let flag = "--emissions-change";
    let request = Request {
        flag,
        source,
        picks: &inputs.emissions_change_pick,
        unit: inputs.emissions_change_unit.as_deref(),
        is_global: false,
    };
    let gases = Gases::new(&base.release.species.rows);
    let found = reader::read(&request, &gases, host.opener).await?;
    let name = &found.name;
    let mut groups = groups(&found, &gases, flag)?;
    if groups.len() > 1 {
        let names = listed(groups.iter().map(|group| group.name.as_str()));
        return Err(Error::at(
            name,
            format_args!(
                "it has several changes: {names}. One is added to every pathway, so choose it with {flag}-pick KEY=VALUE"
            ),
        ));
    }
    let mut added = groups.swap_remove(0).gases;
    if let Some(total) = added.remove(&CO2) {
        if added.contains_key(&CO2_FFI) || added.contains_key(&CO2_AFOLU) {
            return Err(Error::at(
                name,
                "it has CO2 both as a total and by source, which would count twice. Keep one or the other",
            ));
        }
        added.insert(CO2_FFI, total);
    }
    check_sign(&found, &added, host.notes())?;
    let mut facts = found.report(&gases, host.notes());
    if !found.unstated.is_empty() {
        let text = format!(
            "no unit is stated for {}, so metric tonnes of each gas were assumed",
            in_words(found.unstated.iter().map(|species| gases.name(*species)))
        );
        host.notes().note("change unit", || format!("{name}: {text}. For another, pass {flag}-unit"));
        facts.push(("unit", text));
    }
    for (&species, series) in &added {
        check_series(species, series, name, base, host.notes())?;
        let tonnes: f64 = (series.first_year()..=series.last_year()).filter_map(|year| series.at(year)).sum::<f64>()
            * species::mass(species).1;
        let years = [series.first_year(), series.last_year()].iter().dedup().join(" to ");
        facts.push(("change", format!("{}: {} tonnes in all, in {years}", gases.name(species), readable(tonnes))));
    }
    if is_lost_in_rounding(&added) {
        host.notes().stop(format!(
            "{name}: the change is so small that rounding spoils its benefits. Check its unit. If that is right, multiply it by a million, and divide the result"
        ))?;
    }
    Ok((added, Inspection { flag: flag.into(), source: name.clone(), facts }))
}

fn check_sign(found: &Found, added: &pathway::Gases, notes: &Notes) -> Result<()> {
    let name = &found.name;
    let titles = found.tables.iter().flat_map(|table| &table.preamble);
    let has_cuts = added.values().flat_map(|series| &series.0).any(|(_, value)| *value < 0.0);
    let is_of_cuts = |label: &&String| Words::of(label).has(OF_CUTS);
    if let Some(label) = found.labels.iter().chain(titles.filter(|_| !has_cuts)).find(is_of_cuts) {
        let problem = format_args!(
            "\"{label}\" speaks of cuts, but the values are added to emissions. Write a cut as a number below zero, and call it a change"
        );
        return Err(Error::at(name, problem));
    } else if !has_cuts {
        notes.note("no cuts", || format!("{name}: no value is below zero, so it only adds emissions, and its benefits are below zero. A cut is written with a minus"));
    }
    Ok(())
}

fn check_series(species: usize, series: &Series, name: &str, base: &Experiment, notes: &Notes) -> Result<()> {
    let release = &base.release;
    let gas = release.name(species);
    let years = series.first_year()..=series.last_year().min(LAST_YEAR);
    if years.start() <= TEMP_BASELINE.end() || years.is_empty() {
        let problem = format_args!(
            "{gas} begins in {}. A change must begin after the baseline of 1986-2005, and by {LAST_YEAR}",
            years.start()
        );
        return Err(Error::at(name, problem));
    }
    if let Some([(from, _), (to, _)]) = series.0.array_windows().find(|[from, to]| to.0 - from.0 > 1) {
        notes.warn("gaps in change", || {
            format!("{name}: {gas} has no value between {from} and {to}, so those years were filled in along a straight line. For no change in a year, give it 0")
        });
    }
    // CO2 can be taken out of the air, but no more of another gas can be cut than is emitted.
    for (pathway, year) in base.pathways.iter().filter(|_| species > CO2).cartesian_product(years) {
        let emitted = pathway.emission(release, species, year);
        let cut = -series.at(year).unwrap_or_default();
        if cut > emitted.max(0.0) {
            let unit = species::unit(species, gas);
            let problem = format_args!(
                "it cuts {} {unit} in {year}, but the pathway {} emits only {}. Check its unit",
                readable(cut),
                pathway.name,
                readable(emitted)
            );
            return Err(Error::at(name, problem));
        }
    }
    Ok(())
}
