//! Who lives in each tract: a plain table of shares, or CDC's Social Vulnerability Index (SVI) file.

use std::collections::{HashMap, HashSet};

use datafusion::arrow::array::Float64Array;
use itertools::{Itertools, izip};

use super::census::{CODE_NAMES, Level, codes, place_of};
use super::counties::Counties;
use crate::models::host::Host;
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_io::header::bare;
use bydegree_io::read::columns;
use bydegree_io::read::whole::Whole;
use bydegree_io::redact;

const POP_NAMES: &[&str] = &["tractpop", "pop", "population", "etotpop"];
/// Columns that are never a group.
const LABELS: [&str; 6] = ["county", "countyfips", "state", "region", "ncaabbr", ""];
const WEIGHTS: [&str; 2] = ["children", "highrisklabor"];

/// Each share, the SVI columns that may hold it, and whether they are percentages. The races came with the 2020 edition.
const FROM_SVI: [(&str, &[&str], bool); 12] = [
    ("children", &["eage17"], false),
    ("sv_lowIncome", &["eppov", "eppov150"], true),
    ("sv_bipoc", &["eminrty"], false),
    ("sv_noHS", &["epnohsdp"], true),
    ("sv_plus65", &["eage65"], false),
    ("race_amInd", &["eaian"], false),
    ("race_asian", &["easian"], false),
    ("race_black", &["eafam"], false),
    ("race_pacIsl", &["enhpi"], false),
    ("race_multiRacial", &["etwomore"], false),
    ("race_otherRace", &["eotherrace"], false),
    ("race_hispanic", &["ehisp"], false),
];

/// Named shares, a number for each row.
type Shares = Vec<(String, Float64Array)>;

#[derive(Debug)]
pub struct Demographics {
    pub level: Level,
    pub groups: Vec<String>,
    /// The weight's column, as the file spells it.
    pub weight: Option<String>,
    pub codes: Vec<u64>,
    pub pops: Vec<f64>,
    pub weights: Vec<f64>,
    /// Tract after tract, a share for each group.
    pub shares: Vec<f64>,
}

fn svi_shares(table: &Whole, pops: &Float64Array, host: &Host) -> Result<Shares> {
    host.notes().note("svi", || {
        format!(
            "{} was read as CDC's SVI. Its low-income line is lower than EPA's, so results are not EPA's own",
            table.name
        )
    });
    let mut shares = Shares::new();
    let found =
        FROM_SVI.iter().filter_map(|(name, columns, is_percent)| Some((*name, table.find(columns)?, *is_percent)));
    for (name, column, is_percent) in found.chain(table.find(&["eminrty"]).map(|column| ("race_white", column, false)))
    {
        // The SVI writes -999 for a number that it does not have.
        let share = |(number, pop): (Option<f64>, Option<f64>)| {
            let number = number.filter(|number| *number >= 0.0)?;
            let pop = pop.filter(|pop| *pop > 0.0)?;
            Some(if is_percent {
                number / 100.0
            } else if name == "race_white" {
                (pop - number) / pop
            } else {
                number / pop
            })
        };
        shares.push((name.to_owned(), table.numbers(column)?.iter().zip(pops).map(share).collect()));
    }
    Ok(shares)
}

fn plain_shares(table: &Whole, weight: Option<&str>, host: &Host) -> Result<Shares> {
    let mut shares = Shares::new();
    let mut skipped = Vec::new();
    for (column, header) in table.headers().enumerate() {
        if [CODE_NAMES, POP_NAMES, &LABELS].concat().contains(&&*bare(header)) {
            continue;
        }
        let numbers = table.numbers(column).and_then(|numbers| {
            match numbers.iter().find_position(|share| {
                share.is_some_and(|share| !share.is_nan() && !(0.0..=1.0 + 1e-9).contains(&share))
            }) {
                Some((row, share)) => Err(table.fault(
                    row,
                    format_args!("{header} is {}, but must be a share from 0 to 1", share.unwrap_or_default()),
                )),
                None => Ok(numbers),
            }
        });
        // A column that is mostly shares is meant as one, so a stray cell in it is a fault.
        let is_share = |cell: &str| table.decimal.parse(cell).is_some_and(|share| share > 0.0 && share < 1.0);
        let is_meant = is_group(header)
            || weight.is_some_and(|weight| bare(weight) == bare(header))
            || numbers.is_err()
                && table.labels(column)?.iter().flatten().filter(|cell| is_share(cell)).count() * 10 > table.len() * 8;
        match numbers {
            Ok(numbers) => shares.push((header.to_owned(), numbers)),
            Err(error) if is_meant => return Err(error),
            Err(_) => skipped.push(header),
        }
    }
    if !skipped.is_empty() {
        host.notes().warn("not shares", || {
            format!(
                "{}: these columns are not shares from 0 to 1, so they are not groups: {}",
                table.name,
                skipped.join(", ")
            )
        });
    }
    Ok(shares)
}

/// Whether a name is one of EPA's kind for a group.
fn is_group(name: &str) -> bool {
    ["sv_", "race_"].iter().any(|start| name.to_lowercase().starts_with(start))
}

fn check_regions(table: &Whole, codes: &[u64], level: Level, host: &Host) -> Result<()> {
    let Some(column) = table.find(&["region"]) else { return Ok(()) };
    for (row, (given, code)) in table.labels(column)?.iter().zip(codes).enumerate() {
        if let Some((given, (state, region))) = given.zip(place_of(level.county(*code)))
            && given != region
            && bare(given) != bare(region)
        {
            let problem =
                format_args!("the region is \"{given}\", but regions follow the state, and {state} is in {region}");
            host.notes().warn("region column", || table.fault(row, problem).to_string());
            break;
        }
    }
    Ok(())
}

fn from_table(table: &Whole, weight: Option<&str>, counties: &Counties, host: &Host) -> Result<Demographics> {
    let column = table.require("fips", CODE_NAMES)?;
    let pops = table.numbers(table.require("tract_pop", POP_NAMES)?)?;
    let codes = codes(table, column)?;
    let is_svi = table.find(&["etotpop"]).is_some();
    let level = Level::of(&codes, table.header(column), |county| counties.pops.contains_key(&county));
    check_regions(table, &codes, level, host)?;
    if let Some(row) = pops.iter().position(|pop| !pop.is_some_and(|pop| pop.is_finite() && (pop >= 0.0 || is_svi))) {
        return Err(table.fault(row, "the population must be a number, zero or more"));
    }
    let mut shares = if is_svi { svi_shares(table, &pops, host)? } else { plain_shares(table, weight, host)? };
    let is_missing = |(share, pop): &(Option<f64>, &f64)| share.is_none_or(f64::is_nan) && **pop > 0.0;
    let missing: usize =
        shares.iter().map(|(_, shares)| shares.iter().zip(pops.values()).filter(is_missing).count()).sum();
    if missing > 0 {
        host.notes().warn(&format!("missing {}", table.name), || {
            format!("{}: {missing} missing shares were taken as 0, as EPA takes them", table.name)
        });
    }
    let filled = |shares: &Float64Array| {
        shares.iter().map(|share| share.filter(|share| !share.is_nan()).unwrap_or(0.0)).collect_vec()
    };
    let chosen = weight.map(|weight| {
        let names = || shares.iter().map(|(name, _)| name.as_str());
        let problem = || {
            format!(
                "it has no shares named \"{weight}\" for --weight.{} It has: {}",
                did_you_mean(weight, names()),
                names().join(", ")
            )
        };
        let (name, weights) = shares
            .iter()
            .find(|(name, _)| bare(name) == bare(weight))
            .ok_or_else(|| Error::at(&table.name, problem()))?;
        Ok::<_, Error>((name.clone(), filled(weights)))
    });
    let (weight, weights) = chosen.transpose()?.unzip();
    shares.retain(|(name, _)| is_group(name) || !WEIGHTS.contains(&&*bare(name)) && Some(name) != weight.as_ref());
    if shares.is_empty() {
        return Err(table.lacks("for each group, such as sv_lowIncome, with its share of the people from 0 to 1"));
    }
    let columns = shares.iter().map(|(_, shares)| filled(shares)).collect_vec();
    Ok(Demographics {
        level,
        groups: shares.into_iter().map(|(name, _)| name).collect(),
        weight,
        pops: pops.values().iter().map(|pop| pop.max(0.0)).collect(),
        weights: weights.unwrap_or_else(|| vec![1.0; codes.len()]),
        shares: (0..codes.len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect(),
        codes,
    })
}

pub async fn read(source: &str, weight: Option<&str>, counties: &Counties, host: &Host<'_>) -> Result<Demographics> {
    let mut all: Option<Demographics> = None;
    let mut seen = HashSet::new();
    for table in columns::tables(source, CODE_NAMES, &host.opener.stores, &host.opener.reading).await? {
        let part = from_table(&table, weight.filter(|weight| !weight.eq_ignore_ascii_case("none")), counties, host)?;
        if let Some((row, code)) = izip!(0.., &part.codes).find(|(_, code)| !seen.insert(**code)) {
            return Err(table.fault(
                row,
                format_args!("{} {} is repeated. Keep one row", part.level.noun(), part.level.label(*code)),
            ));
        }
        match &mut all {
            None => all = Some(part),
            Some(all) if (all.level, &all.groups) == (part.level, &part.groups) => {
                all.codes.extend(part.codes);
                all.pops.extend(part.pops);
                all.weights.extend(part.weights);
                all.shares.extend(part.shares);
            }
            Some(all) => {
                return Err(Error::at(
                    &table.name,
                    format_args!(
                        "its groups or its kind of code differ from the other files', which have: {}",
                        all.groups.join(", ")
                    ),
                ));
            }
        }
    }
    all.ok_or_else(|| Error::at(redact(source), "it has no table"))
}

impl Demographics {
    /// The people in each county's tracts.
    pub fn by_county(&self) -> HashMap<u64, f64> {
        self.codes.iter().map(|code| self.level.county(*code)).zip(self.pops.iter().copied()).into_grouping_map().sum()
    }

    /// Whether a group can be told from the people whom the weight picks out. Children have no diplomas and are not over 65.
    pub fn applies(&self, group: &str) -> bool {
        let weight = self.weight.as_deref().map(bare).unwrap_or_default();
        let group = bare(group);
        weight != group && !(weight == "children" && ["svnohs", "svplus65"].contains(&&*group))
    }
}
