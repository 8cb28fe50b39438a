//! The global cost of a tonne: from EPA's table, from FUND, or from the user's own.

use std::collections::HashSet;

use clap::ValueEnum;
use itertools::Itertools;

use super::inputs::RuleInputs;
use super::rates;
use super::table::{self, Cost};
use crate::models::fair::Tonnes;
use crate::models::host::Host;
use crate::models::{Gas, fund};
use bydegree_core::error::{Error, Result, in_words, require};
use bydegree_io::read::{Decimal, Reading, columns};
use bydegree_pack::dataset::{Dataset, RepositoryFiles};

const FILE: &str = "scghg_annual.csv";
const EPA_DOLLAR_YEAR: i32 = 2020;

pub static DATASET: Dataset = Dataset {
    name: "scghg-2023",
    title: "EPA's 2023 social costs of CO2, CH4 and N2O, for 2020 to 2080",
    licence: "MIT, copyright 2022 US Federal Government",
    usage: "bydegree rule --emissions-change rule.csv --social-cost scghg-2023",
    parts: || {
        let commit = "23e26d8279ec68d4c948c1178c1d486c243f60e6";
        vec![RepositoryFiles {
            folder: String::new(),
            names: vec![FILE.into()],
            url: Some(format!("https://raw.githubusercontent.com/USEPA/scghg/{commit}/EPA/output")),
            sha256: "f23cacb0568a3ead10b6349db5269d042a6b4a66380f055b637c587451569268",
            is_required: true,
        }]
    },
    archive: None,
    convert: |_| Ok(()),
};

pub struct Global {
    /// Of each gas and year that the rule changes, at every rate.
    pub costs: Vec<Cost>,
    pub dollar_year: i32,
    /// Where they are from, as a sentence.
    pub source: String,
}

/// CO2 from land has the cost of any other.
fn priced_as(gas: &str) -> &str {
    gas.strip_suffix(" AFOLU").unwrap_or(gas)
}

impl Global {
    pub async fn read(source: &str, inputs: &RuleInputs, changes: &[Tonnes<'_>], host: &Host<'_>) -> Result<Self> {
        let wanted = changes.iter().map(|row| (row.gas, row.year)).unique().collect_vec();
        let is_named = |dataset: &Dataset| source.eq_ignore_ascii_case(dataset.name);
        let is_of_fund = is_named(&fund::DATASET) || source.eq_ignore_ascii_case("fund");
        require(
            inputs.social_cost_dollar_year.is_none() || !is_of_fund && !is_named(&DATASET),
            "--social-cost-dollar-year is for a table of your own. For results in another year's dollars, use --dollar-year",
        )?;
        let all = if is_of_fund {
            Self::of_fund(&wanted, host).await?
        } else if is_named(&DATASET) {
            let path = DATASET.checked(host.home)?.ok_or_else(|| DATASET.absent())?.join(FILE);
            let source = "EPA's table of 2023 (Report on the Social Cost of Greenhouse Gases; scghg_annual.csv in USEPA/scghg), at its \
                near-term Ramsey rates. That is not the federal government's present figure";
            let reading = Reading { notes: host.notes().clone(), decimal: Some(Decimal::Point), ..Reading::default() };
            let table = Self::of_table(&path.to_string_lossy(), Some(EPA_DOLLAR_YEAR), &reading, host).await?;
            Self { source: source.into(), ..table }
        } else {
            Self::of_table(source, inputs.social_cost_dollar_year, &host.opener.reading, host).await?
        };
        let costs = all.of(&wanted).map_err(|problem| Error::at(bydegree_io::shown(source), problem))?;
        Ok(Self { costs, ..all })
    }

    async fn of_table(source: &str, dollar_year: Option<i32>, reading: &Reading, host: &Host<'_>) -> Result<Self> {
        let tables = columns::tables(source, table::GAS, &host.opener.stores, reading).await?;
        let name = bydegree_io::shown(source);
        let [table] = &tables[..] else { return Err(Error::at(name, "it is several files. Give one table of costs")) };
        let (mut costs, own_year) = (table::costs(table)?, table::dollar_year(table, dollar_year)?);
        let conversion = host.conversion(own_year, "the table of social costs")?;
        costs.iter_mut().for_each(|cost| cost.dollars *= conversion.map_or(1.0, |conversion| conversion.factor));
        let dollar_year = conversion.map_or(own_year, |conversion| conversion.year);
        Ok(Self { costs, dollar_year, source: format!("the user's own table, {name}") })
    }

    async fn of_fund(wanted: &[(&str, i32)], host: &Host<'_>) -> Result<Self> {
        let pulse = |(gas, year): &(&str, i32)| Some((Gas::from_str(priced_as(gas), true).ok()?, *year));
        let pulses = wanted.iter().filter_map(pulse).unique_by(|(gas, year)| (*gas as usize, *year)).collect_vec();
        let (dollars, dollar_year) = fund::at_rates(&pulses, &rates(), host).await?;
        let mut costs = Vec::new();
        for ((gas, year), dollars) in pulses.into_iter().zip(dollars) {
            let known = rates().into_iter().zip(dollars).filter(|(_, dollars)| dollars.is_finite());
            costs.extend(known.map(|(rate, dollars)| Cost { gas: gas.formula().into(), year, rate, dollars }));
        }
        let source = "FUND 3.10's best guess to 2300, at constant rates, for a pulse over the ten years from each year of emission";
        Ok(Self { costs, dollar_year, source: source.into() })
    }

    /// Its costs of some gases and years. None may be missing at any of its rates.
    fn of(&self, wanted: &[(&str, i32)]) -> Result<Vec<Cost>, String> {
        let rates: HashSet<_> = self.costs.iter().map(|cost| cost.rate.to_bits()).collect();
        let by_key = self.costs.iter().into_group_map_by(|cost| (cost.gas.as_str(), cost.year));
        let mut costs = Vec::new();
        for &(gas, year) in wanted {
            let found = by_key.get(&(priced_as(gas), year)).map_or(&[][..], Vec::as_slice);
            if found.is_empty() || found.len() < rates.len() {
                return Err(self.lack(priced_as(gas), year, found.is_empty()));
            }
            costs.extend(found.iter().map(|cost| Cost { gas: gas.into(), ..(*cost).clone() }));
        }
        Ok(costs)
    }

    fn lack(&self, gas: &str, year: i32, is_at_every_rate: bool) -> String {
        let years = self.costs.iter().filter(|cost| cost.gas == gas).map(|cost| cost.year).minmax().into_option();
        let Some((first, last)) = years else {
            let gases = self.costs.iter().map(|cost| &cost.gas).unique().take(10).collect_vec();
            let has = if gases.is_empty() { String::new() } else { format!(" It has {}.", in_words(&gases)) };
            return format!(
                "it has no cost for {gas}, which the rule changes.{has} Take {gas} out of the rule, or give a table that has it"
            );
        };
        format!(
            "it has no cost for {gas} in {year}{}, a year of the rule. Its years for {gas} lie from {first} to {last}, and none is filled in. \
             Take that year out of the rule, or give a table that has it",
            if is_at_every_rate { "" } else { " at one of its rates" }
        )
    }
}
