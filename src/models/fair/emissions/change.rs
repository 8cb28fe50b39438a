//! What a rule adds to every pathway's emissions. A cut is below zero.

use itertools::Itertools;

use super::sources;
use crate::models::fair::pathway::{Gases, Pathway, Series};
use crate::models::fair::pulse::is_lost_in_rounding;
use crate::models::fair::release::Release;
use crate::models::fair::species::{self, CO2, CO2_AFOLU, CO2_FFI, NAMES};
use crate::models::host::Host;
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;
use bydegree_core::numbers::readable;
use bydegree_pack::LAST_YEAR;
use bydegree_scenario::climate::TEMP_BASELINE;
use bydegree_scenario::tidy::Scenario;
use bydegree_scenario::{BASELINE, InputReader, Inspection, OPTION, Quantity, Sign, Tidy, settle};

/// The name of the one option of a file that names none.
const ONLY_OPTION: &str = "rule";
const MOST_OPTIONS: usize = 100;

/// What each option of a rule adds.
pub struct Change {
    /// In order of name. There is at least one.
    pub options: Vec<String>,
    pub(in crate::models::fair) added: Vec<Gases>,
    pub inspection: Inspection,
}

/// What one option adds of one gas in one year.
pub struct Tonnes<'a> {
    pub option: &'a str,
    /// CO2 from fossil fuels and industry is plain `CO2`.
    pub gas: &'static str,
    pub year: i32,
    pub tonnes: f64,
}

impl Change {
    pub async fn read(source: &str, host: &Host<'_>) -> Result<Self> {
        let tidy = sources::read(Quantity::Change, source, host).await?;
        let (reader, name) = (&*tidy.reader, &tidy.name);
        if tidy.scenarios.len() > MOST_OPTIONS {
            return Err(Error::at(name, format_args!("it has over {MOST_OPTIONS} options, which is the limit")));
        }
        let option = |scenario: &Scenario| scenario.id.as_ref().map_or(ONLY_OPTION.into(), ToString::to_string);
        let options = tidy.scenarios.iter().map(option).collect_vec();
        if options.iter().any(|option| option.trim().is_empty()) {
            return Err(Error::at(name, "some rows have no option. Name it in every row"));
        }
        let mut added: Vec<_> = tidy.scenarios.iter().map(|scenario| of_option(&tidy, scenario)).try_collect()?;
        sources::ask_for_units(&tidy, |_| None);
        apply_sign(&mut added, reader, name)?;
        settle([reader])?;
        let mut facts = reader.facts();
        for (option, added) in options.iter().zip(&added) {
            for (&species, series) in added {
                let gas =
                    if options.len() > 1 { format!("{} in {option}", NAMES[species]) } else { NAMES[species].into() };
                check_years(&gas, series, name, host.notes())?;
                let tonnes = annual(series).map(|(_, amount)| amount).sum::<f64>() * species::mass(species).1;
                let years = [series.first_year(), series.last_year()].iter().dedup().join(" to ");
                facts.push(("change", format!("{gas}: {} tonnes in all, in {years}", readable(tonnes))));
            }
        }
        Ok(Self { options, added, inspection: Inspection { flag: reader.flag.clone(), source: name.clone(), facts } })
    }

    /// Every year of every gas, in order of option.
    pub fn tonnes(&self) -> Vec<Tonnes<'_>> {
        let mut rows = Vec::new();
        for (option, added) in self.options.iter().zip(&self.added) {
            for (&species, series) in added {
                let gas = NAMES[if species == CO2_FFI { CO2 } else { species }];
                let row = |(year, amount)| Tonnes { option, gas, year, tonnes: amount * species::mass(species).1 };
                rows.extend(annual(series).map(row));
            }
        }
        rows
    }

    /// Each pathway once for each option, if there are several. The option's name comes first in the pathway's.
    pub(in crate::models::fair) fn under_each(&self, pathways: Vec<Pathway>) -> Vec<Pathway> {
        if self.options.len() == 1 {
            return pathways;
        }
        let under = |(pathway, option): (&Pathway, &String)| Pathway {
            name: if pathways.len() > 1 { format!("{option}/{}", pathway.name) } else { option.clone() },
            labels: [
                vec![(OPTION.into(), option.clone()), (BASELINE.into(), pathway.name.clone())],
                pathway.labels.clone(),
            ]
            .concat(),
            ..pathway.clone()
        };
        pathways.iter().cartesian_product(&self.options).map(under).collect()
    }

    /// Refuses what FaIR cannot add to some pathways.
    pub(in crate::models::fair) fn check(&self, pathways: &[Pathway], release: &Release, notes: &Notes) -> Result<()> {
        let name = &self.inspection.source;
        if self.added.iter().any(is_lost_in_rounding) {
            notes.stop(format!(
                "{name}: the change is so small that rounding spoils its benefits. Check its unit. If that is right, multiply it by a million, and divide the result"
            ))?;
        }
        // CO2 can be taken out of the air, but no more of another gas can be cut than is emitted.
        for (&species, series) in self.added.iter().flatten().filter(|(species, _)| **species > CO2) {
            for (pathway, (year, amount)) in pathways.iter().cartesian_product(annual(series)) {
                let emitted = pathway.emission(release, species, year.min(LAST_YEAR));
                if year <= LAST_YEAR && -amount > emitted.max(0.0) {
                    let problem = format_args!(
                        "it cuts {} {} in {year}, but the pathway {} emits only {}. Check its unit",
                        readable(-amount),
                        species::unit(species, NAMES[species]),
                        pathway.name,
                        readable(emitted)
                    );
                    return Err(Error::at(name, problem));
                }
            }
        }
        Ok(())
    }
}

fn annual(series: &Series) -> impl Iterator<Item = (i32, f64)> + Clone {
    (series.first_year()..=series.last_year()).filter_map(|year| Some((year, series.at(year)?)))
}

fn of_option(tidy: &Tidy, scenario: &Scenario) -> Result<Gases> {
    let mut added = sources::species(tidy, scenario, false)?;
    added
        .iter_mut()
        .filter(|(gas, _)| tidy.reader.is_cumulative(**gas))
        .for_each(|(_, series)| *series = yearly(series));
    if let Some(total) = added.remove(&CO2) {
        if added.contains_key(&CO2_FFI) || added.contains_key(&CO2_AFOLU) {
            let problem = "it has CO2 both as a total and by source, which would count twice. Keep one or the other";
            return Err(Error::at(&tidy.name, problem));
        }
        added.insert(CO2_FFI, total);
    }
    Ok(added)
}

/// Each year's part of a running total, whose first value is all of its first year.
fn yearly(totals: &Series) -> Series {
    let total = |year| totals.at(year).unwrap_or_default();
    Series((totals.first_year()..=totals.last_year()).map(|year| (year, total(year) - total(year - 1))).collect())
}

fn apply_sign(added: &mut [Gases], reader: &InputReader, name: &str) -> Result<()> {
    let signs = added
        .iter()
        .flat_map(Gases::values)
        .flat_map(|series| &series.0)
        .filter(|(_, value)| *value != 0.0)
        .counts_by(|(_, value)| *value > 0.0);
    match reader.options.emissions_change_sign {
        Some(Sign::Cuts) => {
            reader.record("sign", "a value above zero is a cut, by --emissions-change-sign".into());
            added
                .iter_mut()
                .flat_map(Gases::values_mut)
                .flat_map(|series| &mut series.0)
                .for_each(|(_, value)| *value = -*value);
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

fn check_years(gas: &str, series: &Series, name: &str, notes: &Notes) -> Result<()> {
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
    Ok(())
}
