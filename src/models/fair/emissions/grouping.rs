//! Which of a source's series belong together, and what each such group is called.
//!
//! Columns such as `scenario` and `model` always tell groups apart. Any other column, a file's name or a sheet's title does so
//! only if a gas would otherwise have one year twice. So `low.csv` and `high.csv` are two groups, and `co2.csv` and `ch4.csv` one.

use indexmap::IndexMap;
use itertools::Itertools;

use super::found::{Found, Keys, Point, TITLE};
use super::gases::Gases;
use super::layout::names_pathway;
use crate::error::{Error, Result};
use crate::io::header::Words;
use crate::models::fair::pathway::{self, Series};
use crate::models::fair::species::{CO2, CO2_AFOLU, CO2_FFI};
use crate::scenario::headers;

/// Columns whose rows are parts of one whole.
const PARTS: &[&str] =
    &["sector", "subsector", "source", "category", "fuel", "activity", "industry", "region", "state", "country"];

pub struct Group {
    /// Empty if nothing names it.
    pub name: String,
    pub labels: Keys,
    pub gases: pathway::Gases,
}

fn chosen(keys: &Keys, names: &[&str]) -> Keys {
    keys.iter().filter(|(name, _)| names.contains(&name.as_str())).cloned().collect()
}

/// Two points of one species and year.
type Clash = (usize, [Point; 2]);

fn gather(found: &Found, names: &[&str]) -> Result<IndexMap<Keys, pathway::Gases>, Clash> {
    let mut groups = IndexMap::<Keys, Vec<(usize, Point)>>::new();
    for (keys, gases) in &found.series {
        let points = gases.iter().flat_map(|(species, points)| points.iter().map(|point| (*species, *point)));
        groups.entry(chosen(keys, names)).or_default().extend(points);
    }
    let series = |(keys, mut points): (Keys, Vec<(usize, Point)>)| {
        points.sort_by_key(|(species, point)| (*species, point.year));
        if let Some([(species, first), (_, second)]) =
            points.array_windows().find(|[a, b]| (a.0, a.1.year) == (b.0, b.1.year))
        {
            return Err((*species, [*first, *second]));
        }
        let one = |points: &[(usize, Point)]| {
            (points[0].0, Series(points.iter().map(|(_, point)| (point.year, point.value)).collect()))
        };
        Ok((keys, points.chunk_by(|a, b| a.0 == b.0).map(one).collect()))
    };
    groups.into_iter().map(series).collect()
}

pub fn groups(found: &Found, gases: &Gases, flag: &str) -> Result<Vec<Group>> {
    let all = found.series.keys().flatten().map(|(name, _)| name.as_str()).unique().collect_vec();
    let is_part = |name: &&str| Words::of(name).has(PARTS);
    let named = all.iter().copied().filter(|name| headers::is_key_name(name)).collect_vec();
    let titled = [&[TITLE], &named[..]].concat();
    let wider = all.iter().copied().filter(|name| !is_part(name)).collect_vec();
    let mut tried = gather(found, &named).map(|groups| (groups, &named));
    for names in [&titled, &wider] {
        tried = tried.or_else(|_| gather(found, names).map(|groups| (groups, names)));
    }
    let (groups, names) = tried.map_err(|(species, [first, second])| {
        let earlier = found.tables[first.place.0].whole.rows.place(first.place.1);
        let advice = match all.iter().copied().filter(is_part).find(|_| gather(found, &all).is_ok()) {
            Some(part) => format!("Sum the rows over \"{part}\", as a query can, or keep some with {flag}-pick"),
            None => format!(
                "Keep one row, tell them apart with a column named \"scenario\", or choose with {flag}-pick KEY=VALUE"
            ),
        };
        found.fault(
            &second,
            format_args!("{} has the year {} again, after {earlier}. {advice}", gases.name(species), second.year),
        )
    })?;
    check_whole(found, &groups, names, gases, flag)?;
    let value = |keys: &Keys, name: &str| {
        keys.iter().find(|(other, _)| other == name).map(|(_, value)| value.clone()).unwrap_or_default()
    };
    let is_enough = |name: &&str| groups.keys().map(|keys| value(keys, name)).all_unique();
    let varies = |name: &&str| !groups.keys().map(|keys| value(keys, name)).all_equal();
    let alone = names.iter().copied().filter(|name| names_pathway(name)).find(is_enough);
    let parts = alone.map_or_else(|| names.iter().copied().filter(varies).collect_vec(), |name| vec![name]);
    let group = |(keys, gases): (Keys, _)| Group {
        name: parts.iter().map(|name| value(&keys, name)).join("/"),
        labels: keys.into_iter().filter(|(name, value)| !value.is_empty() && parts != [name]).collect(),
        gases,
    };
    Ok(groups.into_iter().map(group).collect())
}

/// Refuses a gas of which a group has only some sectors or regions, as it would be passed over.
fn check_whole(
    found: &Found,
    groups: &IndexMap<Keys, pathway::Gases>,
    names: &[&str],
    gases: &Gases,
    flag: &str,
) -> Result<()> {
    for ((keys, species), rows) in &found.partial {
        let keys = chosen(keys, names);
        let has = |species| groups.get(&keys).is_some_and(|own| own.contains_key(&species));
        let is_covered =
            has(*species) || *species == CO2 && has(CO2_FFI) || [CO2_FFI, CO2_AFOLU].contains(species) && has(CO2);
        if !is_covered {
            let of = keys
                .iter()
                .filter(|(_, value)| !value.is_empty())
                .map(|(name, value)| format!(", {name} {value}"))
                .join("");
            let problem =
                format_args!("{} has {rows}. Sum them, or leave them out with {flag}-pick", gases.name(*species));
            return Err(Error::at(format_args!("{}{of}", found.name), problem));
        }
    }
    Ok(())
}
