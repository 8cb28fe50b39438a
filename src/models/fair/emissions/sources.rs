//! From what the reader found to FaIR's species.

use std::sync::Arc;

use itertools::Itertools;

use crate::models::fair::pathway::{Gases, Series};
use crate::models::fair::species::{self, CO2, CO2_AFOLU, CO2_FFI, MINOR};
use crate::models::host::Host;
use bydegree_core::error::{Error, Result};
use bydegree_core::sync::lock;
use bydegree_scenario::gases::{CO2_TERMS, REGIONS, SECTORS};
use bydegree_scenario::tidy::Scenario;
use bydegree_scenario::{InputReader, Quantity, Tidy};

/// The source that each of the reader's other terms of CO2 is a part of, and its sign. The first two make up what the
/// IAMC also gives as one.
const TERMS: [(usize, f64); CO2_TERMS.len()] = [
    (CO2_FFI, 1.0),
    (CO2_FFI, 1.0),
    (CO2_FFI, 1.0),
    (CO2_FFI, 1.0),
    (CO2_FFI, 1.0),
    (CO2_FFI, 1.0),
    (CO2_FFI, -1.0),
    (CO2_AFOLU, -1.0),
];
const ENERGY_AND_INDUSTRY: [usize; 2] = [MINOR.end, MINOR.end + 1];

/// Values are in the model's units, but for the gases whose unit has been asked for.
pub async fn read(quantity: Quantity, source: &str, host: &Host<'_>) -> Result<Tidy> {
    let reader = InputReader { gases: Arc::new(species::gases()), ..host.reader(quantity) };
    Tidy::read(reader, &host.opener.stores, source).await
}

/// Makes one question of those about each gas's unit, and says whether there is one. `likely` gives a gas's unit by its values.
pub fn ask_for_units(tidy: &Tidy, likely: impl Fn(usize) -> Option<String>) -> bool {
    let reader = &tidy.reader;
    let flag = reader.unit_flag();
    let mut questions = lock(&reader.questions);
    let mut of_units = questions.iter_mut().flatten().filter(|question| question.flag == flag).collect_vec();
    let latest = of_units.iter().rev().unique_by(|question| &question.key).collect_vec();
    let units = latest.into_iter().rev().map(|question| {
        let gas = reader.gases.find(&bydegree_io::header::bare(&question.key)).filter(|_| question.is_guess);
        (question.key.clone(), gas.and_then(&likely).unwrap_or_else(|| question.answers[0].clone()))
    });
    let units = units.collect_vec();
    // The usual unit is given once, unless it would also bear on gases that were not in doubt.
    let is_plain = |unit: &&String| {
        reader.unit.is_none() && !unit.contains("cumulative") && !unit.contains("e AR") && !unit.contains("SAR")
    };
    let counts = units.iter().map(|(_, unit)| unit).counts();
    let usual = units.iter().map(|(_, unit)| unit).max_by_key(|unit| counts[unit]).filter(is_plain);
    let named = units.iter().filter(|(_, unit)| Some(unit) != usual).map(|(gas, unit)| format!("{gas}={unit}"));
    let answer = reader.unit.iter().cloned().chain(named).chain(usual.cloned()).join(",");
    let place = of_units.first().map(|question| question.place.clone()).unwrap_or_default();
    let problems = of_units.iter().map(|question| question.problem.clone()).unique().take(2).collect_vec();
    for question in &mut of_units {
        if !problems.contains(&question.problem) {
            (question.place, question.problem) = (place.clone(), problems[0].clone());
        }
        (question.key, question.answers) = (String::new(), vec![answer.clone()]);
    }
    !units.is_empty()
}

/// A scenario's series by species. `is_whole` says that they are all that is emitted, and not a change in it.
pub fn species(tidy: &Tidy, scenario: &Scenario, is_whole: bool) -> Result<Gases> {
    let (gases, flag) = (&tidy.reader.gases, &tidy.reader.flag);
    let place = scenario.id.as_ref().map_or_else(|| tidy.name.clone(), |id| format!("{}, scenario {id}", tidy.name));
    let filled = scenario.tracks.iter().filter(|(_, points)| !points.is_empty());
    let mut own: Gases = filled.map(|(gas, points)| (usize::from(*gas), Series(points.clone()))).collect();
    let mut terms = own.split_off(&MINOR.end);
    let are_both_given = ENERGY_AND_INDUSTRY.iter().all(|term| terms.contains_key(term));
    if own.contains_key(&CO2_FFI) {
        terms.retain(|term, _| !ENERGY_AND_INDUSTRY.contains(term));
    } else if are_both_given && !own.contains_key(&CO2) {
        own.extend(terms.remove(&ENERGY_AND_INDUSTRY[0]).map(|energy| (CO2_FFI, energy)));
    }
    for (term, series) in terms {
        let (source, sign) = TERMS[term - MINOR.end];
        let series = Series(series.0.into_iter().map(|(year, value)| (year, sign * value)).collect());
        match (own.remove(&source), own.contains_key(&CO2)) {
            (Some(whole), _) => drop(own.insert(source, whole.plus(&series, is_whole))),
            // The total has it.
            (None, true) => {}
            (None, false) if !is_whole => drop(own.insert(source, series)),
            (None, false) => {
                let problem = format_args!(
                    "it has {}, but neither the total of CO2 nor {}. Add one",
                    gases.name(term),
                    gases.name(source)
                );
                return Err(Error::at(place, problem));
            }
        }
    }
    for mark in scenario.tracks.keys().filter(|area| !gases.is_counted(**area)) {
        let gas = usize::from(mark & !(SECTORS | REGIONS));
        let has = |species| own.contains_key(&species);
        let is_of_co2 = gas <= CO2 || gas >= MINOR.end;
        if !(has(gas) || is_of_co2 && (has(CO2) || gas != CO2_AFOLU && has(CO2_FFI))) {
            let rows = if mark & REGIONS > 0 {
                "rows for regions, and none for the World"
            } else {
                "parts, such as sectors, and no total"
            };
            return Err(Error::at(
                place,
                format_args!("{} has {rows}. Sum them, or leave them out with {flag}-pick", gases.name(gas)),
            ));
        }
    }
    if own.is_empty() { Err(Error::at(place, "it has no values")) } else { Ok(own) }
}
