//! What a rule adds to every pathway's emissions. A cut is below zero.

use itertools::Itertools;

use super::sources;
use crate::models::fair::experiment::Experiment;
use crate::models::fair::pathway::{self, Series};
use crate::models::fair::pulse::is_lost_in_rounding;
use crate::models::fair::species::{self, CO2, CO2_AFOLU, CO2_FFI};
use crate::models::host::Host;
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;
use bydegree_core::numbers::readable;
use bydegree_pack::LAST_YEAR;
use bydegree_scenario::climate::TEMP_BASELINE;
use bydegree_scenario::{InputReader, Inspection, Quantity, Sign, settle};

pub async fn change(source: &str, base: &Experiment, host: &Host<'_>) -> Result<(pathway::Gases, Inspection)> {
    let tidy = sources::read(Quantity::Change, source, &base.release, host).await?;
    let (reader, name) = (&*tidy.reader, &tidy.name);
    let mut added = sources::species(&tidy, &tidy.scenarios[0], false)?;
    added.iter_mut().filter(|(gas, _)| reader.is_cumulative(**gas)).for_each(|(_, series)| *series = yearly(series));
    if let Some(total) = added.remove(&CO2) {
        if added.contains_key(&CO2_FFI) || added.contains_key(&CO2_AFOLU) {
            return Err(Error::at(
                name,
                "it has CO2 both as a total and by source, which would count twice. Keep one or the other",
            ));
        }
        added.insert(CO2_FFI, total);
    }
    sources::ask_for_units(&tidy, |_| None);
    apply_sign(&mut added, reader, name)?;
    settle([reader])?;
    let mut facts = reader.facts();
    for (&species, series) in &added {
        check_series(species, series, name, base, host.notes())?;
        let tonnes: f64 = (series.first_year()..=series.last_year()).filter_map(|year| series.at(year)).sum::<f64>()
            * species::mass(species).1;
        let years = [series.first_year(), series.last_year()].iter().dedup().join(" to ");
        facts.push((
            "change",
            format!("{}: {} tonnes in all, in {years}", base.release.name(species), readable(tonnes)),
        ));
    }
    if is_lost_in_rounding(&added) {
        host.notes().stop(format!(
            "{name}: the change is so small that rounding spoils its benefits. Check its unit. If that is right, multiply it by a million, and divide the result"
        ))?;
    }
    Ok((added, Inspection { flag: reader.flag.clone(), source: name.clone(), facts }))
}

/// Each year's part of a running total, whose first value is all of its first year.
fn yearly(totals: &Series) -> Series {
    let total = |year| totals.at(year).unwrap_or_default();
    Series((totals.first_year()..=totals.last_year()).map(|year| (year, total(year) - total(year - 1))).collect())
}

fn apply_sign(added: &mut pathway::Gases, reader: &InputReader, name: &str) -> Result<()> {
    let signs = added
        .values()
        .flat_map(|series| &series.0)
        .filter(|(_, value)| *value != 0.0)
        .counts_by(|(_, value)| *value > 0.0);
    match reader.options.emissions_change_sign {
        Some(Sign::Cuts) => {
            reader.record("sign", "a value above zero is a cut, by --emissions-change-sign".into());
            added.values_mut().flat_map(|series| &mut series.0).for_each(|(_, value)| *value = -*value);
        }
        Some(Sign::Additions) => {}
        None if reader.has_asked("--emissions-change-sign") => reader.suggest(
            "--emissions-change-sign",
            if signs.get(&true) >= signs.get(&false) { "cuts" } else { "additions" },
        ),
        None if signs.keys().eq([&true]) => {
            reader.ask(reader.about_sign(name, "every value is above zero, though a cut is written below"))?
        }
        None => {}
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
