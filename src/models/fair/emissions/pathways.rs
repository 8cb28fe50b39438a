//! A user's pathways, and how each joins its background.

use std::collections::BTreeSet;
use std::path::Path;

use itertools::Itertools;

use super::found::Found;
use super::gases::Gases;
use super::grouping::{Group, groups};
use super::reader::{self, Request};
use crate::error::{Error, Result, in_words};
use crate::io::write::readable;
use crate::models::fair::FIRST_YEAR;
use crate::models::fair::pathway::Pathway;
use crate::models::fair::release::{Release, SSPS};
use crate::models::fair::species::{self, CO2, CO2_AFOLU, CO2_FFI, MINOR};
use crate::models::host::Host;
use crate::notes::Notes;
use crate::pack::LAST_YEAR;

/// A step is large beyond this share of the background, and for a minor gas beyond so many kt too.
const LARGE_STEP: f64 = 0.2;
const LARGE_MINOR_KT: f64 = 10.0;
/// A series this many times its background, or this many times less, is likely to be in another unit.
const OTHER_UNIT: f64 = 30.0;

/// Reads a source's pathways, and adds to `facts` how it did so.
pub async fn pathways(
    source: &str,
    background: usize,
    release: &Release,
    host: &Host<'_>,
    facts: &mut Vec<(&'static str, String)>,
) -> Result<Vec<Pathway>> {
    let inputs = host.scenarios;
    let request = Request {
        flag: "--emissions",
        source,
        picks: &inputs.emissions_pick,
        unit: inputs.emissions_unit.as_deref(),
        is_global: true,
    };
    let gases = Gases::new(&release.species.rows);
    let found = reader::read(&request, &gases, host.opener).await?;
    let groups = groups(&found, &gases, request.flag)?;
    if groups.len() > 1 && groups.iter().any(|group| group.name.is_empty()) {
        return Err(Error::at(&found.name, "some rows name their scenario, and some do not. Fill in the empty cells"));
    }
    let pathway = |Group { name, labels, gases }| Pathway {
        name: if name.is_empty() { name_of(source) } else { name },
        labels,
        source: Some(found.name.clone()),
        background,
        own: gases,
    };
    let pathways = groups.into_iter().map(pathway).collect_vec();
    let plain = |pathway: &&Pathway| pathway.name.to_lowercase().trim_end_matches(['.', ',', ';', '*']).to_owned();
    if let Some(twin) = pathways.iter().duplicates_by(plain).next() {
        host.notes().warn("twin pathways", || {
            format!("{}: \"{}\" is run as a pathway of its own, though another has nearly that name. If they are one, spell them alike", found.name, twin.name)
        });
    }
    facts.extend(found.report(&gases, host.notes()));
    for pathway in &pathways {
        let join = Join { pathway, release, found: &found, notes: host.notes() };
        join.check_steps()?;
        join.check_co2();
    }
    if !found.unstated.is_empty() {
        let units = found.unstated.iter().map(|species| {
            format!("{} in {}", release.name(*species), species::unit(*species, release.name(*species)))
        });
        let text = format!("no unit is stated, so FaIR's own were assumed: {} a year", in_words(units));
        host.notes().warn("emissions unit", || {
            format!("{}: {text}. Add a column \"unit\", or pass --emissions-unit", found.name)
        });
        facts.push(("unit", text));
    }
    let filled = from_background(&pathways, release);
    host.notes().note(&format!("background {}", found.name), || format!("{}: {filled}", found.name));
    facts.push(("background", filled));
    Ok(pathways)
}

/// The name of a pathway that its table does not name: that of its file, if it has one.
fn name_of(source: &str) -> String {
    let source = &crate::io::redact(source);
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

struct Join<'a> {
    pathway: &'a Pathway,
    release: &'a Release,
    found: &'a Found,
    notes: &'a Notes,
}

impl Join<'_> {
    fn place(&self) -> String {
        format!("{}, pathway {}", self.found.name, self.pathway.name)
    }

    /// A species' emissions in a year, in this pathway and in its background. CO2's are of both sources.
    fn beside_background(&self, species: usize, year: i32) -> [f64; 2] {
        let sources = if species <= CO2 { vec![CO2_FFI, CO2_AFOLU] } else { vec![species] };
        [self.pathway, &Pathway::of_ssp(self.pathway.background)]
            .map(|pathway| sources.iter().map(|source| pathway.emission(self.release, *source, year)).sum())
    }

    /// Nothing is harmonized, so each series may begin far from where its background was.
    fn check_steps(&self) -> Result<()> {
        for (&species, series) in &self.pathway.own {
            let gas = self.release.name(if species <= CO2 { CO2 } else { species });
            let unit = species::unit(species, self.release.name(species));
            let year = series.first_year().max(FIRST_YEAR);
            if year > LAST_YEAR {
                return Err(Error::at(
                    self.place(),
                    format_args!("{gas} begins in {year}, after {LAST_YEAR}, the last year that can be run"),
                ));
            }
            let [own, usual] = self.beside_background(species, year);
            let is_far = !(usual.abs() / OTHER_UNIT..=usual.abs() * OTHER_UNIT).contains(&own.abs());
            let step = (own - usual).abs();
            if step <= LARGE_STEP * usual.abs()
                || species >= MINOR.start && step <= LARGE_MINOR_KT
                || year == FIRST_YEAR && !is_far
            {
                continue;
            }
            let both = format!(
                "{} {unit} in {year}, where the background {} has {}",
                readable(own),
                SSPS[self.pathway.background],
                readable(usual)
            );
            if is_far && self.found.unstated.contains(&species) {
                let advice = "Add a column \"unit\", put the unit in the header, or pass --emissions-unit";
                return Err(Error::at(
                    self.place(),
                    format_args!("{gas} states no unit, and in FaIR's own it would be {both}. {advice}"),
                ));
            } else if year > FIRST_YEAR {
                self.notes.warn(&format!("step {gas} {}", self.found.name), || {
                    format!("{}: {gas} steps to {both}. Nothing smooths the step. Check its unit and that it is the whole world's, or choose another --background", self.place())
                });
            }
        }
        Ok(())
    }

    fn check_co2(&self) {
        let own = &self.pathway.own;
        let Some(total) = own.get(&CO2) else { return };
        let name = &self.found.name;
        let say = |text: String| self.notes.note(&text, || format!("{name}: {text}"));
        match [CO2_FFI, CO2_AFOLU].map(|source| own.contains_key(&source)) {
            [false, false] => say(format!(
                "CO2 is not split by source. It is taken as the total: land use (AFOLU) is that of {}, and the rest is from fossil fuels and industry",
                SSPS[self.pathway.background]
            )),
            [true, true] => {
                let years = total.0.iter().filter(|(year, _)| (FIRST_YEAR..=LAST_YEAR).contains(year));
                let mut sums = years.map(|(year, total)| (year, total, self.beside_background(CO2, *year)[0]));
                if let Some((year, total, sum)) =
                    sums.find(|(_, total, sum)| (*total - sum).abs() > 0.02 * total.abs().max(5.0))
                {
                    self.notes.warn("sum of CO2", || {
                        format!("{}: in {year} the total of CO2 is {} Gt, but its two sources add up to {}. The sources were run. To run the total, leave out the one for fossil fuels and industry", self.place(), readable(*total), readable(sum))
                    });
                }
            }
            _ => say("one source of CO2 is not given, so it is the total less the other".into()),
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
