//! A user's pathways, and how each joins its background.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::Path;

use itertools::Itertools;

use super::sources;
use crate::models::fair::FIRST_YEAR;
use crate::models::fair::pathway::{Pathway, Series};
use crate::models::fair::release::{Release, SSPS};
use crate::models::fair::species::{self, CH4, CO2, CO2_AFOLU, CO2_FFI, MINOR, N2O, NH3, NOX, SULFUR};
use crate::models::host::Host;
use bydegree_core::error::{Error, Result, in_words};
use bydegree_core::numbers::readable;
use bydegree_pack::LAST_YEAR;
use bydegree_scenario::tidy::Scenario;
use bydegree_scenario::{Extend, InputReader, Quantity, ends_too_soon, settle};

/// A step is large beyond this share of the background, and for a minor gas beyond so many kt too.
const LARGE_STEP: f64 = 0.2;
const LARGE_MINOR_KT: f64 = 10.0;
/// A series this many times its background, or this many times less, is likely to be in another unit.
const OTHER_UNIT: f64 = 30.0;
/// The years in which the world's emissions are known, and those of CO2, methane and nitrous oxide to within this factor.
const KNOWN_YEARS: RangeInclusive<i32> = 1950..=2025;
const OTHER_PLACE: f64 = 2.0;

/// Reads a source's pathways, and adds to `facts` how it did so.
pub async fn pathways(
    source: &str,
    background: usize,
    release: &Release,
    host: &Host<'_>,
    facts: &mut Vec<(&'static str, String)>,
) -> Result<Vec<Pathway>> {
    let tidy = sources::read(Quantity::Emissions, source, host).await?;
    let (reader, file) = (&*tidy.reader, &tidy.name);
    let pathway = |scenario: &Scenario| {
        let name = scenario.id.as_ref().map_or_else(|| name_of(source), ToString::to_string);
        let mut own = sources::species(&tidy, scenario, true)?;
        if own.keys().any(|gas| reader.is_cumulative(*gas)) {
            return Err(Error::at(
                file,
                "a pathway is of each year's emissions. Give the differences of its running totals",
            ));
        }
        let ends = own.iter().map(|(species, series)| (series.last_year(), *species));
        let end =
            ends.min().map(|(year, species)| (year, format!("{file}, pathway {name}, for {}", release.name(species))));
        if host.scenarios.extend == Some(Extend::Trend) {
            own.iter_mut().for_each(|(species, series)| series.follow_trend(LAST_YEAR, *species <= CO2));
        }
        let labels = scenario.labels.iter().map(|(column, label)| (column.clone(), label.to_string()));
        Ok(Pathway {
            labels: labels.filter(|(_, label)| *label != name).collect(),
            name,
            source: Some(file.clone()),
            end,
            background,
            own,
        })
    };
    let mut pathways: Vec<Pathway> = tidy.scenarios.iter().map(pathway).try_collect()?;
    let likely =
        |gas| pathways.iter().find_map(|pathway| likely_unit(gas, pathway.own.get(&gas)?, background, release));
    if !sources::ask_for_units(&tidy, likely) {
        for pathway in &mut pathways {
            join_co2(pathway, file, release, reader);
            Join { pathway, release, reader, file }.check_levels()?;
        }
    }
    let last_year = host.max_year.unwrap_or(bydegree_pack::FIRST_YEAR);
    if let Some((end, place)) =
        pathways.iter().filter_map(|pathway| pathway.end.as_ref()).min().filter(|(end, _)| *end < last_year)
        && host.scenarios.extension().is_none()
    {
        reader.ask(ends_too_soon(place, "the series", *end, last_year, Extend::Flat))?;
    }
    settle([reader])?;
    let plain = |pathway: &&Pathway| pathway.name.to_lowercase().trim_end_matches(['.', ',', ';', '*']).to_owned();
    if let Some(twin) = pathways.iter().duplicates_by(plain).next() {
        host.notes().warn("twin pathways", || {
            format!("{file}: \"{}\" is run as a pathway of its own, though another has nearly that name. If they are one, spell them alike", twin.name)
        });
    }
    facts.extend(reader.facts());
    pathways.iter().for_each(|pathway| Join { pathway, release, reader, file }.warn_of_steps());
    let filled = from_background(&pathways, release);
    host.notes().note(&format!("background {file}"), || format!("{file}: {filled}"));
    facts.push(("background", filled));
    Ok(pathways)
}

/// The name of a pathway that its table does not name: that of its file, if it has one.
fn name_of(source: &str) -> String {
    let source = &bydegree_io::redact(source);
    let file = Path::new(source)
        .file_name()
        .and_then(|name| name.to_str())
        .filter(|name| name.contains('.') && !name.contains(['*', ' ', '?']));
    file.and_then(|name| name.split('.').next()).filter(|stem| !stem.is_empty()).unwrap_or("emissions").to_owned()
}

/// Which gases and years come from the background.
fn from_background(pathways: &[Pathway], release: &Release) -> String {
    let lacks = |species: &usize| {
        let is_of_total = |pathway: &Pathway| {
            pathway.own.contains_key(&CO2)
                && (*species == CO2_FFI || *species == CO2_AFOLU && pathway.own.contains_key(&CO2_FFI))
        };
        pathways.iter().any(|pathway| !pathway.own.contains_key(species) && !is_of_total(pathway))
    };
    let (main, minor): (Vec<_>, Vec<_>) = species::emitted().filter(lacks).partition(|species| *species < MINOR.start);
    let mut names = main.iter().map(|species| release.name(*species).to_owned()).collect_vec();
    match minor.len() {
        count if count == MINOR.len() => names.push(format!("all {count} minor gases")),
        _ => names.extend(minor.iter().map(|species| release.name(*species).to_owned())),
    }
    let first_years: BTreeSet<_> =
        pathways.iter().flat_map(|pathway| pathway.own.values()).map(|series| series.first_year()).collect();
    let years = match first_years.iter().exactly_one() {
        Ok(year) => format!("the years before {year}"),
        Err(_) => "the years before each gas's first".into(),
    };
    let are_alike = pathways.iter().map(|pathway| pathway.own.keys().collect_vec()).all_equal();
    let gases = match (names.is_empty(), are_alike) {
        (true, _) => String::new(),
        (false, true) => format!(", and every year of {}", in_words(names)),
        (false, false) => format!(", and in some pathways every year of {}", in_words(names)),
    };
    format!("the background {} gives {years}{gases}", SSPS[pathways[0].background])
}

/// The unit in which a series would be nearest to the background, in the latest year that is known or else in its first.
fn likely_unit(species: usize, series: &Series, background: usize, release: &Release) -> Option<String> {
    let years =
        series.first_year().max(FIRST_YEAR)..=series.last_year().min(2014).max(series.first_year()).min(LAST_YEAR);
    let sources = if species == CO2 { vec![CO2_FFI, CO2_AFOLU] } else { vec![species] };
    let usual: f64 =
        years.clone().cartesian_product(sources).map(|(year, source)| release.emission(background, source, year)).sum();
    let tonnes = (usual / years.filter_map(|year| series.at(year)).sum::<f64>()).abs() * species::mass(species).1;
    let weighed_as = match species {
        CO2_FFI | CO2_AFOLU | CO2 => Some((" C", 3.664)),
        N2O => Some((" N", 1.571)),
        NOX => Some((" N", 3.284)),
        NH3 => Some((" N", 1.216)),
        SULFUR => Some((" S", 1.998)),
        _ => None,
    };
    let masses = [("tonnes", 1.0), ("kt", 1e3), ("Mt", 1e6), ("Gt", 1e9)];
    let units = masses.into_iter().cartesian_product([("", 1.0)].into_iter().chain(weighed_as));
    let distances =
        units.map(|((mass, size), (of, share))| ((size * share / tonnes).ln().abs(), format!("{mass}{of}")));
    let nearest = distances.filter(|(distance, _)| distance.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0));
    Some(nearest.map_or_else(|| species::mass(species).0.into(), |(_, unit)| unit))
}

/// The total of CO2 is what reaches the air, and has any part that is not given apart. So it is always what is run.
fn join_co2(pathway: &mut Pathway, file: &str, release: &Release, reader: &InputReader) {
    let Some(total) = pathway.own.get(&CO2).cloned() else { return };
    let say = |text: String| reader.notes().note(&text, || format!("{file}: {text}"));
    match [CO2_FFI, CO2_AFOLU].map(|source| pathway.own.contains_key(&source)) {
        [false, false] => say(format!(
            "CO2 is not split by source. It is taken as the total: land use (AFOLU) is that of {}, and the rest is from fossil fuels and industry",
            SSPS[pathway.background]
        )),
        [true, true] => {
            let sum =
                |year| [CO2_FFI, CO2_AFOLU].map(|source| pathway.emission(release, source, year)).iter().sum::<f64>();
            let mut years = total.0.iter().filter(|(year, _)| (FIRST_YEAR..=LAST_YEAR).contains(year));
            if let Some((year, all)) = years.find(|(year, all)| (all - sum(*year)).abs() > 0.02 * all.abs().max(5.0)) {
                reader.warn("sum of CO2", || {
                    format!("{file}, pathway {}: in {year} the total of CO2 is {} Gt, but its parts add up to {}. The total was run", pathway.name, readable(*all), readable(sum(*year)))
                });
            }
            // It still gives any years before the total begins.
            let mut fossil = pathway.own.remove(&CO2_FFI).unwrap_or(Series(Vec::new()));
            fossil.0.retain(|(year, _)| *year < total.first_year());
            if !fossil.0.is_empty() {
                let years = total.first_year()..=total.last_year().min(LAST_YEAR);
                fossil.0.extend(years.map(|year| (year, pathway.emission(release, CO2_FFI, year))));
                pathway.own.insert(CO2_FFI, fossil);
            }
        }
        _ => say("one source of CO2 is not given, so it is the total less the other".into()),
    }
}

struct Join<'a> {
    pathway: &'a Pathway,
    release: &'a Release,
    reader: &'a InputReader,
    file: &'a str,
}

impl Join<'_> {
    fn place(&self) -> String {
        format!("{}, pathway {}", self.file, self.pathway.name)
    }

    fn gas(&self, species: usize) -> &str {
        self.release.name(if species <= CO2 { CO2 } else { species })
    }

    /// As in "40 Gt CO2 in 2020, where the background ssp245 has 41".
    fn both(&self, species: usize, year: i32) -> String {
        let [own, usual] = self.beside_background(species, year).map(readable);
        let unit = species::unit(species, self.release.name(species));
        format!("{own} {unit} in {year}, where the background {} has {usual}", SSPS[self.pathway.background])
    }

    /// A species' emissions in a year. CO2's are of both sources.
    fn in_year(&self, pathway: &Pathway, species: usize, year: i32) -> f64 {
        let sources = if species <= CO2 { &[CO2_FFI, CO2_AFOLU][..] } else { &[species] };
        sources.iter().map(|source| pathway.emission(self.release, *source, year)).sum()
    }

    /// The same in this pathway and in its background.
    fn beside_background(&self, species: usize, year: i32) -> [f64; 2] {
        [self.pathway, &Pathway::of_ssp(self.pathway.background)].map(|pathway| self.in_year(pathway, species, year))
    }

    /// Stops what cannot be the world's emissions in its unit, in any year. Zero is always a modeller's own choice.
    fn check_levels(&self) -> Result<()> {
        for (&species, series) in &self.pathway.own {
            let (gas, first) = (self.gas(species), series.first_year());
            if first > LAST_YEAR {
                return Err(Error::at(
                    self.place(),
                    format_args!("{gas} begins in {first}, after {LAST_YEAR}, the last year that can be run"),
                ));
            }
            let is_main = species <= CO2 || [CH4, N2O].contains(&species);
            let usual = |year| self.in_year(&Pathway::of_ssp(self.pathway.background), species, year);
            let most = (1950..=2100).step_by(10).map(usual).fold(0.0, f64::max);
            let is_odd = |(year, value): &&(i32, f64)| {
                let [own, usual] = self.beside_background(species, *year).map(f64::abs);
                // A pathway that begins soon has had little time to part from the others.
                let factor = match *year {
                    year if KNOWN_YEARS.contains(&year) && is_main => OTHER_PLACE,
                    year if year == first && (2025..=2035).contains(&year) && is_main => 2.0 * OTHER_PLACE,
                    year if KNOWN_YEARS.contains(&year) || year == first && year > 2025 && species > CO2 => OTHER_UNIT,
                    _ => f64::INFINITY,
                };
                // Inventories differ widely over when a minor gas came into use.
                let (is_over, is_under) = match species >= MINOR.start {
                    true => (
                        own > LARGE_MINOR_KT.max(OTHER_UNIT * most),
                        usual > LARGE_MINOR_KT && own < usual / (10.0 * factor),
                    ),
                    false => (own > OTHER_UNIT * most || own > factor * usual, own < usual / factor),
                };
                *value != 0.0 && (is_over || is_under)
            };
            if let Some((year, _)) =
                series.0.iter().filter(|(year, _)| (FIRST_YEAR..=LAST_YEAR).contains(year)).find(is_odd)
            {
                let problem = format_args!(
                    "{gas} is {}, which is not plausible for the world. Check its unit, and that it is no one country's or sector's",
                    self.both(species, *year)
                );
                return self.reader.ask_for_unchecked(self.place(), problem);
            }
        }
        Ok(())
    }

    /// Nothing is harmonized, so each series may begin some way from where its background was.
    fn warn_of_steps(&self) {
        for (&species, series) in self.pathway.own.iter().filter(|(_, series)| series.first_year() > FIRST_YEAR) {
            let (gas, year) = (self.gas(species), series.first_year());
            let [own, usual] = self.beside_background(species, year);
            let step = (own - usual).abs();
            if step > LARGE_STEP * usual.abs()
                && (species < MINOR.start || step > LARGE_MINOR_KT)
                && year >= *KNOWN_YEARS.start()
            {
                self.reader.warn(&format!("step {gas} {}", self.file), || {
                    format!("{}: {gas} steps to {}. Nothing smooths the step. Check its unit, or choose another --background", self.place(), self.both(species, year))
                });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_pathway_with_no_name_takes_its_files() {
        let names = ["plans/net-zero.csv.gz", "parts/*.csv", "SELECT * FROM 'a.csv'", "the frame for emissions"]
            .map(super::name_of);
        assert_eq!(names, ["net-zero", "emissions", "emissions", "emissions"]);
    }
}
