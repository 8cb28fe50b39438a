//! `--economy`: the US economy under each of the five SSPs, to 2300.
//!
//! Only their growth is used, which needs no price index. A model keeps its own economy to 2015, and from then on its GDP
//! and each place's people grow as the SSP's do.

use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::options::Inputs;
use super::pairing::Pairing;
use super::quantity::Quantity;
use super::read::reader::InputReader;
use super::simulation::Design;
use super::store::attributes::Attributes;
use super::store::input::OpenInput;
use super::store::points::{PointTable, Track};
use bydegree_core::error::{At, Error, Result, require};
use bydegree_io::Id;
use bydegree_pack::dataset::{Dataset, Files, RepositoryFiles};
use bydegree_pack::{Home, LAST_YEAR, Timeline};

const SSPS: [&str; 5] = ["SSP1", "SSP2", "SSP3", "SSP4", "SSP5"];
const MATCHED: &str = "matched";
const START: i32 = 2015;
const FILE: &str = "usa.csv";

/// Where the economies come from, for any result that rests on them.
pub const CREDIT: &str = "To 2100 that is the OECD's projection in IIASA's SSP database 2.0. After that it is a statistical \
    extension, from openmodels/SSP-Extensions";

pub static DATASET: Dataset = Dataset {
    name: "ssp-economies",
    title: "US GDP and population under the five SSPs, to 2300",
    licence: "GPL 3.0, from openmodels/SSP-Extensions. To 2100, from the OECD's projections in IIASA's SSP database 2.0",
    usage: "bydegree run --economy SSP2",
    parts,
    archive: None,
    convert: keep_usa,
};

fn file_names(ssp: &str) -> [String; 2] {
    ["gdppc-usd", "pop-million"].map(|measure| format!("ssp2.0-OECD Env-Growth-{ssp}-{measure}.csv"))
}

fn parts() -> Vec<RepositoryFiles> {
    let commit = "fb64ed8eae5f7c0aa00b80586a77fd0cb99f7ffd";
    vec![RepositoryFiles {
        folder: String::new(),
        names: SSPS.into_iter().flat_map(file_names).collect(),
        url: Some(format!("https://raw.githubusercontent.com/openmodels/SSP-Extensions/{commit}/results")),
        sha256: "58738d09ebef3f6282ff8fae18e2deebb95142046163b5a3a8101205c68d10c0",
        is_required: true,
    }]
}

/// A row of the installed file.
#[derive(Serialize, Deserialize)]
struct Year {
    ssp: String,
    year: i32,
    gdp_per_person: f64,
    million_people: f64,
}

/// The publisher's files have every country, each in order of year.
fn keep_usa(files: &mut Files) -> Result<()> {
    let mut kept = csv::Writer::from_writer(Vec::new());
    for ssp in SSPS {
        let [incomes, people] = file_names(ssp).map(|name| {
            let rows = csv::Reader::from_reader(&files[&name][..]).into_records().filter_ok(|row| &row[0] == "USA");
            rows.map(|row| row?.deserialize::<(String, i32, f64)>(None)).collect::<Result<Vec<_>, _>>().at(&name)
        });
        for ((_, year, gdp_per_person), (_, _, million_people)) in incomes?.into_iter().zip(people?) {
            kept.serialize(Year { ssp: ssp.into(), year, gdp_per_person, million_people }).at(FILE)?;
        }
    }
    *files = Files::from([(FILE.into(), kept.into_inner().at(FILE)?.into())]);
    Ok(())
}

impl Inputs {
    fn is_economy_matched(&self) -> bool {
        self.economy.iter().any(|name| name.eq_ignore_ascii_case(MATCHED))
    }

    /// The SSPs that `--economy` names, in order.
    pub fn economies(&self) -> Vec<&'static str> {
        let is_named = |ssp: &&str| self.economy.iter().any(|name| name.eq_ignore_ascii_case(ssp));
        let is_every = self.is_economy_matched() || self.economy.iter().any(|name| name.eq_ignore_ascii_case("all"));
        SSPS.into_iter().filter(|ssp| is_every || is_named(ssp)).collect()
    }

    /// Whether several economies are each to run with every climate.
    pub fn lists_economies(&self) -> bool {
        self.economies().len() > 1 && !self.is_economy_matched()
    }

    pub(super) fn check_economy(&self) -> Result<()> {
        for name in &self.economy {
            require(
                SSPS.iter().chain(&["all", MATCHED]).any(|known| name.eq_ignore_ascii_case(known)),
                format!(
                    "--economy: there is no economy named \"{name}\". Give some of {}, or all, or {MATCHED}",
                    SSPS.join(", ")
                ),
            )?;
        }
        require(
            self.economy.is_empty() || self.gdp.is_none() && self.pop.is_none(),
            "--economy gives both GDP and population, and cannot be used with --gdp or --pop",
        )?;
        require(
            !self.is_economy_matched() || self.economy.len() == 1 && self.has_emissions() && !self.cross,
            "--economy matched gives each SSP of --emissions its own economy. It needs those, and takes no other economy and no --cross",
        )
    }
}

/// The economies that were asked for.
pub struct Economies<'a> {
    inputs: &'a Inputs,
    years: Vec<Year>,
}

impl<'a> Economies<'a> {
    pub fn installed(inputs: &'a Inputs, home: &Home) -> Result<Option<Self>> {
        if inputs.economy.is_empty() {
            return Ok(None);
        }
        let path = DATASET.checked(home)?.ok_or_else(|| DATASET.absent())?.join(FILE);
        let years = csv::Reader::from_path(&path).and_then(|file| file.into_deserialize().collect());
        Ok(Some(Self { inputs, years: years.at(path.display())? }))
    }

    /// In proportion to an SSP's GDP or population.
    fn level(&self, ssp: &str, quantity: Quantity) -> Timeline {
        let income = |row: &Year| if quantity == Quantity::Gdp { row.gdp_per_person } else { 1.0 };
        self.years.iter().filter(|row| row.ssp == ssp).map(|row| (row.year, row.million_people * income(row))).collect()
    }

    /// A model's own GDP or population, grown as in each SSP. `design` has the pathways, if there are any.
    pub fn input(&self, own: &PointTable, reader: InputReader, design: Option<&Arc<Design>>) -> Result<OpenInput> {
        let ssps = self.inputs.economies();
        let has_ids = ssps.len() > 1;
        let ids = ssps.iter().map(|ssp| if has_ids { Id::from_label(ssp) } else { Id::ONLY }).collect_vec();
        let mut table =
            PointTable { origin: format!("--economy {}", self.inputs.economy.join(",")), ..PointTable::default() };
        for (ssp, id) in ssps.into_iter().zip(&ids) {
            let level = self.level(ssp, reader.quantity);
            for track in &own.tracks {
                let points = track.points.clone().map(|point| (i32::from(own.years[point]), own.values[point]));
                let first = table.years.len();
                for (year, value) in grown(&points.collect(), &level) {
                    table.years.push(year as i16);
                    table.values.push(value);
                }
                table.tracks.push(Track { id: id.clone(), area: track.area, points: first..table.years.len() });
            }
        }
        let unmatched = |pathway| {
            Error::Usage(format!(
                "--economy matched: the pathway {pathway} is not named for an SSP. Give one economy for all, such as SSP2"
            ))
        };
        let design = design.filter(|_| self.inputs.is_economy_matched());
        let by_pathway = design.map(|design| Pairing::new(design, &ids).map_err(unmatched)).transpose()?;
        Ok(OpenInput {
            has_ids: has_ids && by_pathway.is_none(),
            has_text_ids: has_ids,
            attributes: has_ids.then(|| Attributes::new(Vec::new(), Vec::new(), std::iter::empty())),
            by_pathway,
            ..OpenInput::of_table(reader, table)
        })
    }
}

/// Its own values to 2015, or to its first year if that is later, and then in step with a level.
fn grown(own: &Timeline, level: &Timeline) -> impl Iterator<Item = (i32, f64)> {
    let start = START.max(own.years[0]);
    (own.years[0]..=LAST_YEAR)
        .map(move |year| (year, own.at(year.min(start)) * (level.at(year.max(start)) / level.at(start))))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{Inputs, grown};

    #[test]
    fn an_economy_is_its_own_to_2015_and_then_grows() {
        let level = [(2015, 2.0), (2020, 4.0), (2300, 8.0)].into_iter().collect();
        let at = |own: [(i32, f64); 2], years: [i32; 3]| {
            let own = own.into_iter().collect();
            grown(&own, &level).filter(|(year, _)| years.contains(year)).map(|(_, value)| value).collect_vec()
        };
        assert_eq!(at([(2010, 10.0), (2020, 30.0)], [2011, 2015, 2300]), [12.0, 20.0, 80.0]);
        assert_eq!(at([(2020, 10.0), (2030, 30.0)], [2019, 2020, 2300]), [10.0, 20.0]);
    }

    #[test]
    fn names_are_put_in_order_and_checked() {
        let given =
            |names: &[&str]| Inputs { economy: names.iter().map(|name| (*name).into()).collect(), ..Inputs::default() };
        assert_eq!(given(&["ssp5", "SSP2", "SSP5"]).economies(), ["SSP2", "SSP5"]);
        assert!(given(&["ssp245"]).check_economy().is_err() && given(&["matched"]).check_economy().is_err());
    }
}
