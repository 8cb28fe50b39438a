//! Which tracts are left out, and why.

use std::collections::HashSet;

use itertools::Itertools;

use super::census::place_of;
use super::counties::Counties;
use super::demographics::Demographics;
use super::impacts::Variant;
use crate::models::host::Host;
use crate::models::schema::ModelSchema;
use bydegree_core::arrays::texts;
use bydegree_core::error::{Error, Result};

const NO_NUMBER: &str = "has no finite impact";
const NO_DEMOGRAPHICS: &str = "is not in the demographics";
const NO_IMPACTS: &str = "is not in the impact table";
const OUTSIDE: &str = "is outside the contiguous US";
const NO_POPULATION: &str = "has no county population";

/// Adds the table `left_out`, and says how many tracts each reason covers.
pub fn report(
    variants: &[Variant],
    people: &Demographics,
    counties: &Counties,
    schema: &ModelSchema,
    host: &Host,
) -> Result<()> {
    let level = people.level;
    let noun = people.level.noun();
    let known = people.codes.iter().collect::<HashSet<_>>();
    let county_pops = people.by_county();
    let mut rows = Vec::new();
    for variant in variants {
        if variant.level != level {
            let problem = format_args!(
                "it is by {}, but the demographics are by {noun}. Give both at one level",
                variant.level.noun()
            );
            return Err(Error::at(&variant.source, problem));
        }
        let reason = |code: &u64| match (variant.rates.get(code), level.county(*code)) {
            (None, _) => Some(NO_IMPACTS),
            (Some(rates), _) if rates.iter().all(|rate| rate.is_nan()) => Some(NO_NUMBER),
            _ if !known.contains(code) => Some(NO_DEMOGRAPHICS),
            (_, county) if place_of(county).is_none() => Some(OUTSIDE),
            (_, county) if !counties.pops.contains_key(&county) || county_pops[&county] == 0.0 => Some(NO_POPULATION),
            _ => None,
        };
        let all =
            variant.rates.keys().chain(&people.codes).sorted().dedup().map(|code| (*code, reason(code))).collect_vec();
        let used = all.iter().filter(|(_, reason)| reason.is_none()).count();
        let counts = all.iter().filter_map(|(_, reason)| *reason).counts();
        let why = counts.iter().sorted().map(|(reason, count)| match count {
            1 => format!("1 {reason}"),
            _ => format!("{count} {}", reason.replace("has ", "have ").replace("is ", "are ")),
        });
        let why = why.collect_vec().join(", ");
        if used == 0 {
            return Err(Error::at(
                &variant.source,
                format_args!("no {noun} can be used: {why}. Check that all three tables use the same census's codes"),
            ));
        } else if !why.is_empty() {
            host.notes().warn(&format!("left out {}", variant.label), || {
                format!(
                    "{}: {used} {noun}s are used. Left out: {why}. The table sv.left_out lists them",
                    variant.source
                )
            });
        }
        let is_partial = |code: &u64| variant.rates[code].iter().any(|rate| rate.is_nan());
        if let count @ 1.. = all.iter().filter(|(code, reason)| reason.is_none() && is_partial(code)).count() {
            host.notes().warn(&format!("partial {}", variant.label), || {
                format!("{}: {count} of the {noun}s in use lack a number at some levels. Each is left out above its last number", variant.source)
            });
        }
        rows.extend(all.into_iter().filter_map(|(code, reason)| Some((&variant.label, code, reason?))));
    }
    schema.add_columns(
        "left_out",
        [
            ("variant", texts(rows.iter().map(|row| row.0))),
            ("tract", texts(rows.iter().map(|row| level.label(row.1)))),
            ("reason", texts(rows.iter().map(|row| row.2))),
        ],
    )
}
